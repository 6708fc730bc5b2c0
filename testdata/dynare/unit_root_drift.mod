// A drift: no steady state solves the equations, and the trend carries it.
@#define DRIFT
@#include "parts/walk.inc"
steady_state_model;
walk = 0; y = 0; level = 0;
end;
varobs level;
observation_trends;
level (mu);
end;
estimation(datafile=full, diffuse_filter, first_obs=3);
