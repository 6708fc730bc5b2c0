// More shocks than observables.
@#include "parts/nk.inc"
varobs y r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
