// Starting values from the calibration and from estimated_params_init, and new bounds.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
sigma, 1.2, gamma_pdf, 2, 0.5;
stderr e_u, inv_gamma_pdf, 1, inf;
stderr y, inv_gamma_pdf, 0.1, inf;
corr e_g, e_u, normal_pdf, 0.1, 0.2;
end;
estimated_params_init(use_calibration);
kappa, 0.15;
corr e_u, e_g, 0.25;
end;
estimated_params_bounds;
phi, 1.55, 3;
end;
estimation(datafile='full.csv');
