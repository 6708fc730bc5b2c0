// The small New Keynesian model of An and Schorfheide (2007), with the priors of
// Herbst and Schorfheide (2016). Model variables are in percent deviations from steady state.

var y pi R g z ygr infl ffr;
varexo e_r e_g e_z;
parameters tau kappa psi1 psi2 r_a pi_a gamma_q rho_r rho_g rho_z sigma_r sigma_g sigma_z;

tau = 2.83;     kappa = 0.78;   psi1 = 1.80;    psi2 = 0.63;
r_a = 0.42;     pi_a = 3.30;    gamma_q = 0.52;
rho_r = 0.77;   rho_g = 0.98;   rho_z = 0.88;
sigma_r = 0.22; sigma_g = 0.71; sigma_z = 0.31;

model(linear);
# beta = 1/(1 + r_a/400);

y = y(+1) - (R - pi(+1) - z(+1))/tau + g - g(+1);
pi = beta*pi(+1) + kappa*(y - g);
R = rho_r*R(-1) + (1 - rho_r)*(psi1*pi + psi2*(y - g)) + sigma_r*e_r;
g = rho_g*g(-1) + sigma_g*e_g;
z = rho_z*z(-1) + sigma_z*e_z;

ygr = gamma_q + y - y(-1) + z;
infl = pi_a + 4*pi;
ffr = pi_a + r_a + 4*gamma_q + 4*R;
end;

steady_state_model;
ygr = gamma_q;
infl = pi_a;
ffr = pi_a + r_a + 4*gamma_q;
end;

shocks;
var e_r; stderr 1;
var e_g; stderr 1;
var e_z; stderr 1;
end;

// inv_gamma_pdf takes a mean and a standard deviation. These are (s, nu) = (0.5, 4), (0.4, 4), (1, 4):
// the priors that reproduce the published estimates. The printed prior table gives (0.4, 1, 0.5) for s.
estimated_params;
tau,     2.83, 0, 100, gamma_pdf,     2.00, 0.50;
kappa,   0.78, 0, 1,   uniform_pdf,   , , 0, 1;
psi1,    1.80, 0, 100, gamma_pdf,     1.50, 0.25;
psi2,    0.63, 0, 100, gamma_pdf,     0.50, 0.25;
r_a,     0.42, 0, 100, gamma_pdf,     0.50, 0.50;
pi_a,    3.30, 0, 100, gamma_pdf,     7.00, 2.00;
gamma_q, 0.52, -9, 9,  normal_pdf,    0.40, 0.20;
rho_r,   0.77, 0, 1,   uniform_pdf,   , , 0, 1;
rho_g,   0.98, 0, 1,   uniform_pdf,   , , 0, 1;
rho_z,   0.88, 0, 1,   uniform_pdf,   , , 0, 1;
sigma_r, 0.22, 0, 100, inv_gamma_pdf, 0.6266570686577502, 0.3275681887810167;
sigma_g, 0.71, 0, 100, inv_gamma_pdf, 0.5013256549262002, 0.2620545510248134;
sigma_z, 0.31, 0, 100, inv_gamma_pdf, 1.2533141373155003, 0.6551363775620335;
end;

varobs ygr infl ffr;

// Dynare's default prior_trunc would cut sigma_z at 0.2756, inside its posterior.
estimation(datafile='us.csv', prior_trunc=0,
           mh_replic=100000, mh_nblocks=2, mh_drop=0.5, mh_jscale=0.4);
