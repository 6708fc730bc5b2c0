// Leads and lags of shocks under lik_init=2.
@#include "parts/news.inc"
estimation(datafile=full, lik_init=2);
