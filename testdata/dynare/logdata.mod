// The data are logarithms already.
@#include "parts/rbc.inc"
@#include "parts/rbc_steady.inc"
varobs lY;
estimation(datafile=full, loglinear, logdata);
