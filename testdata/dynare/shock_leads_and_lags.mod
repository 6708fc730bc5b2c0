// Leads and lags of shocks.
@#include "parts/news.inc"
estimation(datafile=full, presample=1);
