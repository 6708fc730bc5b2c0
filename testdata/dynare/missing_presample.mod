// Missing values within the presample.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=gaps, presample=4);
