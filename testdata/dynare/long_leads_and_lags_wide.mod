// Long leads and lags under lik_init=2, which counts each lag as a state.
@#include "parts/long.inc"
estimation(datafile=full, lik_init=2);
