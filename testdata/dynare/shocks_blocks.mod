// Later blocks add to earlier ones unless they overwrite them, and variances come first within a block.
@#include "parts/nk.inc"
varobs y pi;
shocks(overwrite);
corr e_g, e_u = 0.4;
var e_u = 0.2;
var e_g = 0.1;
end;
shocks;
var e_u; stderr sigma/5;
end;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
