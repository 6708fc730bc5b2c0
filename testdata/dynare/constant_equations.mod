// Dynare puts the numbers in for off and twice, so under lik_init=2 their lags are not states. Those of the other two are.
var y off twice negative given;
varexo e;
parameters rho size;
size = 0.5;
model(linear);
off = 0;
2*off + 1 = twice;
negative = -1;
given = size;
y = rho*y(-1) + off(-1) + twice(-2) + negative(-1) + 0.2*given(-1) + e;
end;
varobs y;
estimated_params;
rho, beta_pdf, 0.6, 0.1;
stderr e, inv_gamma_pdf, 0.6, inf;
end;
estimation(datafile=full, lik_init=2);
