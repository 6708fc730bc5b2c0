// No priors.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
kappa, 0.25;
phi, 1.8, 1, 5;
rho_g;
stderr e_g, , 0, 2;
end;
estimated_params_init(use_calibration);
end;
estimation(datafile=full);
