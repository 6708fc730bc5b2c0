// Calibrated and estimated measurement errors.
@#include "parts/nk.inc"
varobs y pi r;
shocks;
var pi = 0.04;
end;
estimated_params;
@#include "parts/nk_priors.inc"
stderr y, inv_gamma_pdf, 0.2, 0.1;
end;
estimation(datafile=full);
