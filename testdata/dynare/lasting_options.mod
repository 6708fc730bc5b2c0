// An option of stoch_simul is still set at the estimation.
@#include "parts/rbc.inc"
@#include "parts/rbc_steady.inc"
shocks;
var e_a = 1e-4;
end;
stoch_simul(order=1, loglinear, irf=0, noprint, nomoments);
varobs Y C;
estimation(datafile=full);
