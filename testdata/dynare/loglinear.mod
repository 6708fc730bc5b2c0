// Linear in logarithms; the data are levels.
@#include "parts/rbc.inc"
@#include "parts/rbc_steady.inc"
varobs Y C;
estimation(datafile=full, loglinear, presample=2);
