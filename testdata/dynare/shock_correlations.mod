// An estimated correlation. A calibrated one follows an estimated stderr; a calibrated covariance does not.
@#include "parts/nk.inc"
varobs y pi r;
shocks;
corr e_g, e_u = 0.3;
var e_g, e_r = -0.01;
end;
estimated_params;
@#include "parts/nk_priors.inc"
corr e_r, e_u, 0.2, normal_pdf, 0, 0.3;
stderr e_r, gamma_pdf, 0.25, 0.1;
end;
estimation(datafile=full);
