// Variants that a driver script would choose, with defaults for when none does.
@#include "parts/nk.inc"
if exist('variant') == 0
    variant = 'Sticky';
end
if ~exist('weight', 'var')
    weight = 0.25;
end
if strcmp(variant, 'sticky')
    rho_u = 0.1;
elseif strcmpi(variant, 'sticky') == 1
    rho_u = 3*weight;
else
    rho_u = 0.9;
end
varobs y pi r;
estimated_params;
kappa, gamma_pdf, 0.1, 0.05;
end;
if strcmp(variant, 'flexible')
    estimation(datafile=full, presample=8);
else
    estimation(datafile=full, presample=2);
end
