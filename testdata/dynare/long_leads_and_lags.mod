// Long leads and lags.
@#include "parts/long.inc"
estimation(datafile=full);
