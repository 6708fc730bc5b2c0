# Summarises the kept draws that `coordinator export --kept` wrote, with R's posterior package.
suppressPackageStartupMessages(library(posterior))
table <- read.csv(commandArgs(TRUE)[1], check.names = FALSE)
names <- setdiff(names(table), c("sampler", "chain", "draw", "log_posterior"))
chains <- max(table$chain)
draws <- as_draws_array(array(unlist(table[names], use.names = FALSE),
  c(nrow(table) / chains, chains, length(names)), list(NULL, NULL, names)))
time <- system.time(result <- summarise_draws(draws,
  mean = mean, sd = sd, median = median, ~ setNames(quantile2(.x), c("q05", "q95")),
  rhat = rhat, ess_bulk = ess_bulk, ess_tail = ess_tail, mcse = mcse_mean))
write.csv(data.frame(lapply(result, as.vector)), row.names = FALSE)
cat("seconds", time[["user.self"]] + time[["sys.self"]], "\n")
