// Correlated measurement errors, with a presample.
@#include "parts/nk.inc"
varobs r y pi;
shocks;
var pi; stderr 0.2;
var r; stderr 0.1;
var y; stderr 0.1;
corr pi, r = 0.3;
var y, r = 0.002;
end;
estimated_params;
@#include "parts/nk_priors.inc"
stderr y, inv_gamma_pdf, 0.2, 0.1;
corr pi, y, 0.1, beta_pdf, 0, 0.3, -1, 1;
end;
estimation(datafile=full, presample=2);
