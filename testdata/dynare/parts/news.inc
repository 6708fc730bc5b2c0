// Shocks with leads and lags: news, and a moving average.
var y pi;
varexo e_news e_y e_p;
parameters a theta;
model(linear);
y = a*y(-1) + e_y + theta*e_y(-1) + e_news(-3);
pi = 0.6*pi(+1) + 0.2*y + e_p + 0.5*e_p(+1) + 0.3*e_y(+2);
end;
shocks;
var e_y; stderr 0.5;
var e_p; stderr 0.4;
end;
varobs y pi;
estimated_params;
a, beta_pdf, 0.6, 0.1;
theta, normal_pdf, 0.3, 0.2;
stderr e_news, inv_gamma_pdf, 0.3, inf;
end;
