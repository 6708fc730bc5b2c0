// Correlated measurement errors and missing values.
@#include "parts/nk.inc"
varobs y pi r;
shocks;
var pi; stderr 0.2;
var y; stderr 0.3;
corr y, pi = -0.4;
end;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=gaps);
