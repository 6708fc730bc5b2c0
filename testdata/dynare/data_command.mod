// The data command chooses by the file's own dates, which come before set_time.
@#include "parts/nk.inc"
varobs r y pi;
estimated_params;
@#include "parts/nk_priors.inc"
end;
set_time(1991Q1);
data(file='dated.csv', first_obs=1991Q2, last_obs=1996Q4);
estimation(presample=2);
