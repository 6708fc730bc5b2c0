// set_time dates a file that has no dates. Under the data command a trend counts from the start of the sample.
@#define INTERCEPT = 1
@#include "parts/trended.inc"
set_time(2000M11);
data(file=full, first_obs=2001M3, nobs=30);
estimation;
