// Parameters from a file.
@#include "parts/nk.inc"
varobs y pi r;
load_params_and_steady_state('parts/values.txt');
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
