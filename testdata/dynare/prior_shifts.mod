// Third and fourth parameters.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
sigma, gamma_pdf, 1.5, 0.2, 1;
rho_r, beta_pdf, 0.7, 0.1, 0.2, 0.95;
rho_u, normal_pdf, 0.4, 0.2, 0, 1;
stderr e_u, inv_gamma2_pdf, 0.3, 0.2, 0.05;
stderr e_r, inv_gamma_pdf, 0.25, 0.1, 0.1;
stderr y, weibull_pdf, 0.3, 0.1, 0.05;
end;
estimation(datafile=full, prior_trunc=0);
