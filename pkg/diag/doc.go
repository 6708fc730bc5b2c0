// Package diag computes posterior summaries and convergence diagnostics from the
// draws of Markov chains.
//
// R-hat, the effective sample sizes and the Monte Carlo standard error are those of
// Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and agree with R's
// posterior package. The inefficiency factors are those of Herbst and Schorfheide
// (2016). Every result is a pure function of the draws: it has the same bits on
// every processor. A statistic that is undefined is NaN.
package diag
