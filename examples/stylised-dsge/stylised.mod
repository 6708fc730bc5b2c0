// The stylised New Keynesian model of Fernández-Villaverde, Rubio-Ramírez and
// Schorfheide (2016), in percent. The calibration generated simulated.csv, and
// experiment.toml gives the priors.

var x pi w R phi lambda z growth labour_share inflation interest;
varexo e_phi e_lambda e_z e_r;

parameters discount pi_star gamma lambda_bar zeta_p frisch rho_phi rho_lambda rho_z
           sigma_phi sigma_lambda sigma_z sigma_r;

discount = 1;       // 100 (1/beta - 1)
pi_star = 0.5;      // 100 ln pi*
gamma = 0.5;        // 100 ln gamma
lambda_bar = 0.15;
zeta_p = 0.65;
frisch = 1;         // 1/(1 + nu)
rho_phi = 0.94;
rho_lambda = 0.88;
rho_z = 0.13;
sigma_phi = 1;
sigma_lambda = 1;
sigma_z = 1;
sigma_r = 1;

model(linear);
  # beta = 1/(1 + discount/100);
  x = x(+1) - (R - pi(+1)) + z(+1);
  pi = beta*pi(+1) + (1 - zeta_p*beta)*(1 - zeta_p)/zeta_p*(w + lambda);
  w = x/frisch + phi;
  R = pi/beta + sigma_r*e_r;
  phi = rho_phi*phi(-1) + sigma_phi*e_phi;
  lambda = rho_lambda*lambda(-1) + sigma_lambda*e_lambda;
  z = rho_z*z(-1) + sigma_z*e_z;

  growth = gamma + x - x(-1) + z;
  labour_share = w - 100*log(1 + lambda_bar);
  inflation = pi_star + pi;
  interest = pi_star + gamma - 100*log(beta) + R;
end;

steady_state_model;
  growth = gamma;
  labour_share = -100*log(1 + lambda_bar);
  inflation = pi_star;
  interest = pi_star + gamma + 100*log(1 + discount/100);
end;

shocks;
  var e_phi = 1;
  var e_lambda = 1;
  var e_z = 1;
  var e_r = 1;
end;

varobs growth labour_share inflation interest;

estimation(datafile='simulated.csv', nobs=80, prior_trunc=0);
