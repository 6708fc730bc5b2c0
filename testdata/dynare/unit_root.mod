// A unit root.
@#include "parts/walk.inc"
varobs level;
estimation(datafile=full, diffuse_filter);
