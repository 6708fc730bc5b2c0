// A real business cycle model in levels, without its steady state.
var Y C K N A G lY;
varexo e_a e_g;
parameters alpha beta delta psi rho_a rho_g g_bar;
alpha = 0.33; beta = 0.99; delta = 0.025; psi = 1.8; rho_a = 0.9; rho_g = 0.8; g_bar = 0.02;

model;
1/C = beta/C(+1)*(alpha*Y(+1)/K + 1 - delta);
psi*C/(1 - N) = (1 - alpha)*Y/N;
Y = A*K(-1)^alpha*N^(1 - alpha);
K = (1 - delta)*K(-1) + Y - C - G;
log(A) = rho_a*log(A(-1)) + e_a;
log(G/g_bar) = rho_g*log(G(-1)/g_bar) + e_g;
lY = 1 + log(Y/steady_state(Y));
end;

estimated_params;
alpha, beta_pdf, 0.33, 0.02;
delta, gamma_pdf, 0.025, 0.005;
rho_a, beta_pdf, 0.9, 0.05;
stderr e_a, inv_gamma_pdf, 0.015, inf;
stderr e_g, inv_gamma_pdf, 0.8, inf;
end;
