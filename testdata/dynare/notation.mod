/* Names, tags, comments and operators.
   The three styles of comment are all here. */
VAR y $y_t$ (long_name='output; in logs'), k ${k^\prime}$, pi (long_name='inflation', unit='%') dy;  % a comment
varexo e, u; // another
varexo_det tax;
parameters a $\alpha$ b c;
parameters d unused;
predetermined_variables k;
model_local_variable m $m$;

a = 1/3; b = -a^2 + 2^-1 + 1d-2; c = max(a, b)*normcdf(0.3) + normpdf(1, 0, 2);
d = sqrt(abs(-0.04)) + log10(2)*sign(a) - atan(0.3) + erf(0.1) + (a < b)*0.1;

model;
# m = a*cos(b) + tan(0.1*c);
# n = m + LN(1 + y);
[name='capital', source='none']
k(+1) = 0.8*k + 0.1*y + tax;
[name='output'] y = m*k/2 + b*y(-1) + d*sin(pi(1)) + asin(e/2) + acos(0.5) - acos(0.5 + 0.1*y);
pi - 0.5*EXPECTATION(-1)(pi(+1) + 0.2*y) - 0.1*(n - m) - u + cbrt(1 + y) - 1 - min(0.2*y, 1);
dy = 0.5 + diff(y) + STEADY_STATE(k + y);
end;

initval;
tax = 0.001;
u = 0.01;
end;

shocks;
var u; stderr 0.4;
end;

varobs dy, pi;

estimated_params;
a, beta_pdf, 1/3, 0.1;
b, normal_pdf, 0.4, 0.1;
stderr e, inv_gamma_pdf, 1, inf;
end;

estimation(datafile = full, mode_compute = 4, optim = ('MaxIter', 200), graph_format = (eps, pdf), filter_step_ahead = [1:4]) y pi;
