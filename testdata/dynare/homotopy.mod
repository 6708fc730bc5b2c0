// A homotopy leaves its parameters at their last values.
@#include "parts/nk.inc"
homotopy_setup;
sigma, 2;
rho_u, 0.1, 0.6;
end;
steady(homotopy_mode=1, homotopy_steps=2);
varobs r y pi;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
