// More shocks than observables, with a presample.
@#include "parts/nk.inc"
varobs pi;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full, presample=4);
