// A part of the sample.
@#include "parts/nk.inc"
varobs r y pi;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full, first_obs=5, nobs=30, presample=3);
