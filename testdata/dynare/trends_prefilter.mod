// With prefilter the trend is centred on the sample.
@#define INTERCEPT = 0
@#include "parts/trended.inc"
estimation(datafile=full, first_obs=4, nobs=40, prefilter=1);
