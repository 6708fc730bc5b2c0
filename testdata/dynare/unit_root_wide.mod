// A unit root under lik_init=2.
@#include "parts/walk.inc"
varobs level;
estimation(datafile=full, lik_init=2, presample=2);
