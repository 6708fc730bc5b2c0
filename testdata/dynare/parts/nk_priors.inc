kappa, gamma_pdf, 0.2, 0.1;
phi, normal_pdf, 1.6, 0.2;
rho_g, beta_pdf, 0.7, 0.1;
stderr e_g, inv_gamma_pdf, 0.3, inf;
