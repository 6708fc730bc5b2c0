// A unit root leaves the steady state where initval puts it.
@#include "parts/walk.inc"
varobs level;
initval;
walk = 2; level = 2;
end;
estimation(datafile=full, lik_init=2);
