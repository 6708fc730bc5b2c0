// loglinear with a solved steady state, lik_init=2 and missing values.
@#include "parts/rbc.inc"
initval;
A = 1; G = g_bar; N = 0.3; K = 10; lY = 1;
Y = K^alpha*N^(1 - alpha);
C = 0.75*Y;
end;
varobs Y C;
estimation(datafile=gaps, loglinear, lik_init=2, presample=1);
