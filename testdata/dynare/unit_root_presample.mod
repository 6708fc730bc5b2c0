// A unit root, with a presample longer than the diffuse phase.
@#include "parts/walk.inc"
varobs level y;
estimation(datafile=full, diffuse_filter, presample=3);
