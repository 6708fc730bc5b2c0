// A random walk and a cycle, seen through their sum. The walk drifts if DRIFT is set.
var level walk y;
varexo e_w e_y;
parameters rho mu;
rho = 0.6; mu = 0.2;

model(linear);
@#ifdef DRIFT
walk = mu + walk(-1) + e_w;
@#else
walk = walk(-1) + e_w;
@#endif
y = rho*y(-1) + e_y;
level = walk + y;
end;

estimated_params;
rho, beta_pdf, 0.6, 0.1;
stderr e_w, inv_gamma_pdf, 0.5, inf;
stderr e_y, inv_gamma_pdf, 0.6, inf;
end;
