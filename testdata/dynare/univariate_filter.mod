// Dynare's other filter has the same likelihood.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full, kalman_algo=2);
