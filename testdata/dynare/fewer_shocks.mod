// Measurement error makes up for a shock with no variance.
@#include "parts/nk.inc"
varobs y pi r;
shocks;
var e_u = 0;
var pi; stderr 0.4;
end;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
