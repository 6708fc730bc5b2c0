// An autoregression about a line whose slope is estimated.
var trended y;
varexo e;
parameters rho slope;
rho = 0.6; slope = 0.1;

model(linear);
y = rho*y(-1) + e;
trended = @{INTERCEPT} + y;
end;

varobs trended;
observation_trends;
trended (slope/4);
end;

estimated_params;
rho, beta_pdf, 0.6, 0.1;
slope, normal_pdf, 0.4, 0.1;
stderr e, inv_gamma_pdf, 0.6, inf;
end;
