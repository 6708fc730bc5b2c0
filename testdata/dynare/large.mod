// 150 variables: 49 linked sectors of three, and three aggregates.
@#define N = 49
var y pi r;
varexo e_r e_y e_p;
parameters kappa rho phi;
@#for i in 1:N
var y@{i} pi@{i} a@{i};
@#endfor
model(linear);
@#for i in 1:N
y@{i} = 0.6*y@{i}(+1) + 0.3*y@{i}(-1) - 0.3*(r - pi(+1)) + a@{i};
pi@{i} = 0.9*pi@{i}(+1) + kappa*@{0.5 + i/N}*y@{i} + @{1 + sin(i)}*e_p;
a@{i} = rho*@{1 - i/(2*N)}*a@{i}(-1) + 0.1*a@{1 + mod(i, N)}(-1) + @{1 + cos(i)}*e_y;
@#endfor
@#for v in ["y", "pi"]
@{v} = (0
  @#for i in 1:N
  + @{v}@{i}
  @#endfor
)/@{N};
@#endfor
r = 0.7*r(-1) + 0.3*phi*pi + e_r;
end;
shocks;
var e_r; stderr 0.3;
var e_p; stderr 0.4;
end;
varobs y pi r;
estimated_params;
kappa, gamma_pdf, 0.1, 0.05;
rho, beta_pdf, 0.7, 0.1;
phi, normal_pdf, 1.6, 0.2;
stderr e_y, inv_gamma_pdf, 0.2, inf;
end;
estimation(datafile=full);
