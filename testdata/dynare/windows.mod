// A byte-order mark, and CRLF.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
end;
estimation(datafile=full);
