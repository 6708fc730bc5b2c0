// Each prior shape, and each length of line.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
sigma, weibull_pdf, 1.5, 0.4;
beta, 0.98, uniform_pdf, , , 0.9, 1;
rho_r, 0.6, 0.1, 0.95, UNIFORM_PDF, 0.5, 0.25;
rho_u, , 0, 0.9, normal_pdf, 0.4, 0.2, , , 0.3;
stderr e_u, 0.3, , , inv_gamma2_pdf, 0.3, 0.2;
stderr e_r, inv_gamma1_pdf, 1/4, 0.05;
stderr y, inv_gamma2_pdf, 0.1, Inf;
end;
estimation(datafile=full);
