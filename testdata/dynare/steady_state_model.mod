// A nonlinear model whose steady_state_model sets a parameter.
@#include "parts/rbc.inc"
@#include "parts/rbc_steady.inc"
steady;
check;
varobs Y C;
estimation(datafile=full);
