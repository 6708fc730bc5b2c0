// lik_init=2 with a presample, missing values and measurement error.
@#include "parts/nk.inc"
varobs y pi r;
shocks;
var y; stderr 0.2;
end;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=gaps, lik_init=2, presample=4);
