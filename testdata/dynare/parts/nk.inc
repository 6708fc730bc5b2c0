// A New Keynesian model with three shocks and a zero steady state.
var y pi r g u;
varexo e_g e_u e_r;
parameters beta sigma kappa phi rho_r rho_g rho_u;
beta = 0.99; sigma = 1.5; kappa = 0.2; phi = 1.6; rho_r = 0.7; rho_g = 0.8; rho_u = 0.4;

model(linear);
y = y(+1) - (r - pi(+1))/sigma + g;
pi = beta*pi(+1) + kappa*y + u;
r = rho_r*r(-1) + (1 - rho_r)*phi*pi + e_r;
g = rho_g*g(-1) + e_g;
u = rho_u*u(-1) + e_u;
end;

shocks;
var e_g; stderr 0.3;
var e_u = 0.09;
var e_r; stderr 0.25;
end;
