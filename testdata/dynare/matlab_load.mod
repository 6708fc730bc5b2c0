// A calibration from a MAT file, which parts/README.md describes.
@#include "parts/nk.inc"
varobs y pi r;
load parts/calibration
set_param_value('rho_r', inertia);
load('parts/calibration.mat', 'curvature');
sigma = curvature;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
