// A nonlinear model whose steady state is solved for at each draw.
@#include "parts/rbc.inc"
initval;
A = 1; G = g_bar; N = 0.3; K = 10; lY = 1;
Y = K^alpha*N^(1 - alpha);
C = 0.75*Y;
end;
steady;
varobs Y C;
estimation(datafile=full);
