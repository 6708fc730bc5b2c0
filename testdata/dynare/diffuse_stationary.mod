// The diffuse filter on a model without a unit root.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full, diffuse_filter);
