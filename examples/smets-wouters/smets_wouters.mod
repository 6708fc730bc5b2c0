// Smets and Wouters (2007), "Shocks and Frictions in US Business Cycles", in the paper's notation.
// A trailing _n marks the flexible-price ("natural") economy that defines the output gap.

var y c i q k ks z rk l w mc pi r
    y_n c_n i_n q_n k_n ks_n z_n rk_n l_n w_n r_n
    eps_a eps_b eps_g eps_i eps_r eps_p eps_w ma_p ma_w
    dy dc dinv dw hours infl ffr;
varexo eta_a eta_b eta_g eta_i eta_r eta_p eta_w;
parameters phi sigma_c h xi_w sigma_l xi_p iota_w iota_p psi Phi r_pi rho r_y r_dy
           pi_bar time_pref l_bar gamma_bar alpha
           rho_a rho_b rho_g rho_i rho_r rho_p rho_w mu_p mu_w rho_ga
           delta lambda_w g_y curv_p curv_w;

delta = 0.025; lambda_w = 1.5; g_y = 0.18; curv_p = 10; curv_w = 10;

model(linear);
# gamma = 1 + gamma_bar/100;
# beta = 1/(1 + time_pref/100);
# bg = beta*gamma^(1 - sigma_c);
# hg = h/gamma;
# rk_ss = gamma^sigma_c/beta - (1 - delta);
# w_ss = (alpha^alpha*(1 - alpha)^(1 - alpha)/(Phi*rk_ss^alpha))^(1/(1 - alpha));
# k_y = Phi*((1 - alpha)/alpha*rk_ss/w_ss)^(alpha - 1);
# i_y = (gamma - 1 + delta)*k_y;
# c_y = 1 - g_y - i_y;
# z_y = rk_ss*k_y;
# wl_c = (1 - alpha)/alpha*z_y/(c_y*lambda_w);
# c1 = hg/(1 + hg);
# c2 = (sigma_c - 1)*wl_c/(sigma_c*(1 + hg));
# c3 = (1 - hg)/(sigma_c*(1 + hg));
# i1 = 1/(1 + bg);
# i2 = i1/(gamma^2*phi);
# q1 = (1 - delta)/(rk_ss + 1 - delta);
# z1 = (1 - psi)/psi;
# k1 = (1 - delta)/gamma;
# k2 = (1 - k1)*gamma^2*phi;
# p3 = (1 - xi_p)*(1 - bg*xi_p)/(xi_p*((Phi - 1)*curv_p + 1));
# w4 = i1*(1 - xi_w)*(1 - bg*xi_w)/(xi_w*((lambda_w - 1)*curv_w + 1));
# r_bar = 100*((1 + pi_bar/100)*gamma^sigma_c/beta - 1);

// Sticky prices and wages
y = c_y*c + i_y*i + z_y*z + eps_g;
c = c1*c(-1) + (1 - c1)*c(+1) + c2*(l - l(+1)) - c3*(r - pi(+1)) + eps_b;
i = i1*i(-1) + (1 - i1)*i(+1) + i2*q + eps_i;
q = q1*q(+1) + (1 - q1)*rk(+1) - (r - pi(+1)) + eps_b/c3;
y = Phi*(alpha*ks + (1 - alpha)*l + eps_a);
ks = k(-1) + z;
z = z1*rk;
k = k1*k(-1) + (1 - k1)*i + k2*eps_i;
mc = alpha*rk + (1 - alpha)*w - eps_a;
pi = (iota_p*pi(-1) + bg*pi(+1) + p3*mc)/(1 + bg*iota_p) + eps_p;
rk = w + l - ks;
w = i1*(w(-1) + bg*(w(+1) + pi(+1)) - (1 + bg*iota_w)*pi + iota_w*pi(-1))
    - w4*(w - sigma_l*l - (c - hg*c(-1))/(1 - hg)) + eps_w;
r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*(y - y_n)) + r_dy*(y - y_n - y(-1) + y_n(-1)) + eps_r;

// Flexible prices and wages, without markup shocks; r_n is a real rate
y_n = c_y*c_n + i_y*i_n + z_y*z_n + eps_g;
c_n = c1*c_n(-1) + (1 - c1)*c_n(+1) + c2*(l_n - l_n(+1)) - c3*r_n + eps_b;
i_n = i1*i_n(-1) + (1 - i1)*i_n(+1) + i2*q_n + eps_i;
q_n = q1*q_n(+1) + (1 - q1)*rk_n(+1) - r_n + eps_b/c3;
y_n = Phi*(alpha*ks_n + (1 - alpha)*l_n + eps_a);
ks_n = k_n(-1) + z_n;
z_n = z1*rk_n;
k_n = k1*k_n(-1) + (1 - k1)*i_n + k2*eps_i;
eps_a = alpha*rk_n + (1 - alpha)*w_n;
rk_n = w_n + l_n - ks_n;
w_n = sigma_l*l_n + (c_n - hg*c_n(-1))/(1 - hg);

// Exogenous processes
eps_a = rho_a*eps_a(-1) + eta_a;
eps_b = rho_b*eps_b(-1) + eta_b;
eps_g = rho_g*eps_g(-1) + eta_g + rho_ga*eta_a;
eps_i = rho_i*eps_i(-1) + eta_i;
eps_r = rho_r*eps_r(-1) + eta_r;
eps_p = rho_p*eps_p(-1) + ma_p - mu_p*ma_p(-1);
eps_w = rho_w*eps_w(-1) + ma_w - mu_w*ma_w(-1);
ma_p = eta_p;
ma_w = eta_w;

// Observables
dy = gamma_bar + y - y(-1);
dc = gamma_bar + c - c(-1);
dinv = gamma_bar + i - i(-1);
dw = gamma_bar + w - w(-1);
hours = l_bar + l;
infl = pi_bar + pi;
ffr = r_bar + r;
end;

steady_state_model;
dy = gamma_bar; dc = gamma_bar; dinv = gamma_bar; dw = gamma_bar;
hours = l_bar;
infl = pi_bar;
ffr = 100*((1 + pi_bar/100)*(1 + gamma_bar/100)^sigma_c*(1 + time_pref/100) - 1);
end;

// Starting values are the posterior modes in the paper's Tables 1A and 1B.
estimated_params;
phi,       5.48, 2,     15,     normal_pdf, 4.00,  1.50;
sigma_c,   1.39, 0.25,  3,      normal_pdf, 1.50,  0.375;
h,         0.71, 0.001, 0.99,   beta_pdf,   0.70,  0.10;
xi_w,      0.73, 0.3,   0.95,   beta_pdf,   0.50,  0.10;
sigma_l,   1.92, 0.25,  10,     normal_pdf, 2.00,  0.75;
xi_p,      0.65, 0.5,   0.95,   beta_pdf,   0.50,  0.10;
iota_w,    0.59, 0.01,  0.99,   beta_pdf,   0.50,  0.15;
iota_p,    0.22, 0.01,  0.99,   beta_pdf,   0.50,  0.15;
psi,       0.54, 0.01,  1,      beta_pdf,   0.50,  0.15;
Phi,       1.61, 1,     3,      normal_pdf, 1.25,  0.125;
r_pi,      2.03, 1,     3,      normal_pdf, 1.50,  0.25;
rho,       0.81, 0.5,   0.975,  beta_pdf,   0.75,  0.10;
r_y,       0.08, 0.001, 0.5,    normal_pdf, 0.125, 0.05;
r_dy,      0.22, 0.001, 0.5,    normal_pdf, 0.125, 0.05;
pi_bar,    0.81, 0.1,   2,      gamma_pdf,  0.625, 0.10;
time_pref, 0.16, 0.01,  2,      gamma_pdf,  0.25,  0.10;
l_bar,     -0.1, -10,   10,     normal_pdf, 0.00,  2.00;
gamma_bar, 0.43, 0.1,   0.8,    normal_pdf, 0.40,  0.10;
alpha,     0.19, 0.01,  1,      normal_pdf, 0.30,  0.05;
rho_a,     0.95, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_b,     0.18, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_g,     0.97, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_i,     0.71, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_r,     0.12, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_p,     0.90, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_w,     0.97, 0.001, 0.9999, beta_pdf,   0.50,  0.20;
mu_p,      0.74, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
mu_w,      0.88, 0.01,  0.9999, beta_pdf,   0.50,  0.20;
rho_ga,    0.52, 0.01,  2,      normal_pdf, 0.50,  0.25;
stderr eta_a, 0.45, 0.01,  3, inv_gamma_pdf, 0.1, 2;
stderr eta_b, 0.24, 0.025, 5, inv_gamma_pdf, 0.1, 2;
stderr eta_g, 0.52, 0.01,  3, inv_gamma_pdf, 0.1, 2;
stderr eta_i, 0.45, 0.01,  3, inv_gamma_pdf, 0.1, 2;
stderr eta_r, 0.24, 0.01,  3, inv_gamma_pdf, 0.1, 2;
stderr eta_p, 0.14, 0.01,  3, inv_gamma_pdf, 0.1, 2;
stderr eta_w, 0.24, 0.01,  3, inv_gamma_pdf, 0.1, 2;
end;

varobs dy dc dinv dw hours infl ffr;

estimation(datafile='simulated.csv', presample=4, prior_trunc=0,
           mh_replic=250000, mh_nblocks=2, mh_drop=0.2, mh_jscale=0.3);
