// Demeaned data.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full, prefilter=1, first_obs=3, nobs=40, presample=2);
