// An observation trend counts periods from the start of the file.
@#define INTERCEPT = 1
@#include "parts/trended.inc"
estimation(datafile=full, first_obs=4, presample=2);
