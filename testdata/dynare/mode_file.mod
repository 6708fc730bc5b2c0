// Starting values from a mode file, which parts/README.md describes.
@#include "parts/nk.inc"
varobs y pi r;
estimated_params;
@#include "parts/nk_priors.inc"
corr e_r, e_u, normal_pdf, 0, 0.3;
end;
estimation(datafile=full, mode_file='parts/mode');
