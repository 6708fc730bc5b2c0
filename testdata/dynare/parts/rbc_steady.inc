// Hours are a third, and psi is what makes them so.
steady_state_model;
A = 1; G = g_bar; N = 1/3; lY = 1;
ratio = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
K = ratio*N;
Y = K^alpha*N^(1 - alpha);
C = Y - delta*K - G;
psi = (1 - alpha)*Y/N*(1 - N)/C;
end;
