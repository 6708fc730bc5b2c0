// Missing values at the start, in the middle and at the end, and an empty period.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=gaps);
