# Usage: Rscript mcmcpack.R logit|probit|tobit DATA.csv DRAWS BURN_IN PRECISION
#
# Regresses y on the other columns with MCMCpack, under normal priors of the given
# precision (0 is flat), and prints a row for each parameter. The effective sample
# size is the posterior package's, as ours is; the CPU time is the sampler's call alone.
suppressMessages(library(MCMCpack))
args <- commandArgs(TRUE)
data <- read.csv(args[2])
sampler <- switch(args[1], logit = MCMClogit, probit = MCMCprobit,
  tobit = function(...) MCMCtobit(..., c0 = 1e-9, d0 = 1e-9))
time <- system.time(draws <- sampler(y ~ ., data = data, mcmc = as.integer(args[3]),
  burnin = as.integer(args[4]), B0 = as.numeric(args[5]), seed = 1))
draws <- as.matrix(draws)
if (args[1] == "tobit") draws[, "sigma2"] <- sqrt(draws[, "sigma2"])
describe <- function(x) {
  squares <- (x - mean(x))^2
  c(mean = mean(x), mean_se = posterior::mcse_mean(x),
    variance = mean(squares), variance_se = posterior::mcse_mean(squares), ess = posterior::ess_bulk(x))
}
out <- data.frame(signif(t(apply(draws, 2, describe)), 7), cpu_seconds = time[["user.self"]] + time[["sys.self"]])
write.csv(out, row.names = FALSE, quote = FALSE)
