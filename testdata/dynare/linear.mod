// As many shocks as observables, and a data file without its extension.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
