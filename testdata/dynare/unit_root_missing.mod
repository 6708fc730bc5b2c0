// A unit root first seen after some periods, with measurement error.
@#include "parts/walk.inc"
varobs walk y;
shocks;
var walk; stderr 0.1;
end;
estimation(datafile=gaps, diffuse_filter, presample=1);
