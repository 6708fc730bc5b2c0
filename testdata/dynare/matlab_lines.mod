// MATLAB between the statements.
close all
clc;
@#include "parts/nk.inc"
annual = 4; rate = 2.^2/100, half = 1/2 ... continued
    + 0;
beta = 1/(1 + rate/annual);
labels = {'a;b', 'it''s 100%'};
table = [1 2
         3 4]';
disp('end'); fprintf('%f\n', beta)
% On a line that begins as MATLAB, this sets only MATLAB's copy of sigma.
ignored = 1; sigma = 7;
copy = sigma/10;
rho_r = copy;
if annual == 12
    rho_u = 0.1;
elseif annual ~= 1 && half < 1
    rho_u = half;
else
    rho_u = 0.9;
end
for i = 1:2
    disp(i)
end
verbatim;
% Here too.
beta = 0.5;
spread = round(2.4)*pi/60;
end;
set_param_value('sigma', 2*beta + copy);
options_.presample = 2;
options_.TeX = 0;
varobs y pi r;
estimated_params;
kappa, gamma_pdf, 2*spread, spread;
end;
estimation(datafile=full);
rho_u = 0.2;
plot(oo_.SmoothedShocks.e_g)
