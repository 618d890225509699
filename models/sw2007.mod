// Smets and Wouters (2007): the standard medium-scale model of the US, with seven shocks
//
// Source: Frank Smets and Rafael Wouters (2007), "Shocks and Frictions in US Business Cycles". Equations,
// priors and bounds are theirs; the text of this file is dsgevar's own.
// Data: sw2007.csv, rebuilt from public-domain series of the BEA, BLS and Federal Reserve Board, as FRED gave
// them in autumn 2022. They are a later vintage than the authors', so the estimates differ from the paper's.

// The real economy exists twice: as it is, and (suffix _f) as it would be with flexible prices and wages.
@#define ECONOMIES = ["", "_f"]

@#for s in ECONOMIES
var y@{s} c@{s} i@{s}   // output, consumption, investment
    q@{s} rk@{s}        // value and rental rate of capital
    k@{s} ks@{s} u@{s}  // capital installed and in use, and its utilisation
    l@{s} w@{s};        // hours and the real wage
@#endfor
var rr_f    (long_name='natural real interest rate')
    mc      (long_name='marginal cost')
    pi      (long_name='inflation')
    r       (long_name='nominal interest rate')
    a b g v m mu_p mu_w  // the exogenous processes, in the order of their shocks
    dy      (long_name='output growth')
    dc      (long_name='consumption growth')
    dinve   (long_name='investment growth')
    labobs  (long_name='hours')
    pinfobs (long_name='inflation')
    dw      (long_name='real wage growth')
    robs    (long_name='federal funds rate');

varexo e_a (long_name='productivity')   e_b (long_name='risk premium')     e_g (long_name='spending')
       e_v (long_name='investment')     e_m (long_name='monetary policy')
       e_p (long_name='price mark-up')  e_w (long_name='wage mark-up');

parameters adjust    (long_name='investment adjustment cost')
           sigma_c   (long_name='inverse elasticity of intertemporal substitution')
           habit
           xi_w      (long_name='Calvo probability, wages')
           sigma_l   (long_name='inverse Frisch elasticity')
           xi_p      (long_name='Calvo probability, prices')
           iota_w    (long_name='wage indexation')
           iota_p    (long_name='price indexation')
           psi       (long_name='utilisation cost')
           Phi       (long_name='one plus the share of fixed costs')
           r_pi      (long_name='response to inflation')
           rho       (long_name='interest-rate smoothing')
           r_y       (long_name='response to the output gap')
           r_dy      (long_name='response to its change')
           pi_bar    (long_name='quarterly inflation target')
           beta_bar  (long_name='quarterly rate of time preference')
           l_bar     (long_name='mean of hours')
           gamma_bar (long_name='quarterly trend growth')
           alpha     (long_name='capital share')
           rho_a rho_b rho_g rho_v rho_m rho_p rho_w ma_p ma_w
           rho_ga    (long_name='response of spending to productivity')
           delta g_y markup_w kimball_p kimball_w;

delta = 0.025;  g_y = 0.18;  markup_w = 1.5;  kimball_p = 10;  kimball_w = 10;

// Rounded values near the posterior mode on the bundled data.
adjust = 5.5;   sigma_c = 1.4;  habit = 0.7;    xi_w = 0.75;    sigma_l = 1.9;
xi_p = 0.65;    iota_w = 0.6;   iota_p = 0.25;  psi = 0.55;     Phi = 1.6;
r_pi = 2;       rho = 0.8;      r_y = 0.08;     r_dy = 0.22;
pi_bar = 0.8;   beta_bar = 0.16;  l_bar = 0;    gamma_bar = 0.43;  alpha = 0.19;
rho_a = 0.95;   rho_b = 0.2;    rho_g = 0.97;   rho_v = 0.7;    rho_m = 0.12;
rho_p = 0.9;    rho_w = 0.97;   ma_p = 0.74;    ma_w = 0.88;    rho_ga = 0.5;

model(linear);
  # gamma = 1 + gamma_bar/100;
  # discount = gamma^(-sigma_c)/(1 + beta_bar/100);  // of next quarter's goods
  # bg = discount*gamma;
  # hg = habit/gamma;
  // The steady state: rental rate, wage, ratios to output, and labour income over consumption.
  # rk_ss = 1/discount - 1 + delta;
  # w_ss = (alpha^alpha*(1 - alpha)^(1 - alpha)/(Phi*rk_ss^alpha))^(1/(1 - alpha));
  # k_y = Phi*((1 - alpha)/alpha*rk_ss/w_ss)^(alpha - 1);
  # i_k = 1 - (1 - delta)/gamma;
  # i_y = i_k*gamma*k_y;
  # c_y = 1 - g_y - i_y;
  # wl_c = (1 - alpha)/alpha*rk_ss*k_y/(markup_w*c_y);
  # euler = (1 - hg)/(sigma_c*(1 + hg));  // the fall in consumption when the real rate rises
  # slope_p = (1 - xi_p)*(1 - bg*xi_p)/(xi_p*(1 + (Phi - 1)*kimball_p));
  # slope_w = (1 - xi_w)*(1 - bg*xi_w)/(xi_w*(1 + (markup_w - 1)*kimball_w));
  # rr = r - pi(+1);

@#for s in ECONOMIES
  [name='resources@{s}']
  y@{s} = c_y*c@{s} + i_y*i@{s} + rk_ss*k_y*u@{s} + g;
  [name='consumption@{s}']
  c@{s} = (hg*c@{s}(-1) + c@{s}(+1) + (1 - 1/sigma_c)*wl_c*(l@{s} - l@{s}(+1)))/(1 + hg) - euler*rr@{s} + b;
  [name='investment@{s}']
  i@{s} = (i@{s}(-1) + bg*i@{s}(+1) + q@{s}/(gamma^2*adjust))/(1 + bg) + v;
  [name='value of capital@{s}']
  q@{s} = discount*(rk_ss*rk@{s}(+1) + (1 - delta)*q@{s}(+1)) - rr@{s} + b/euler;
  [name='production@{s}']
  y@{s} = Phi*(a + alpha*ks@{s} + (1 - alpha)*l@{s});
  [name='capital in use@{s}']
  ks@{s} = k@{s}(-1) + u@{s};
  [name='utilisation@{s}']
  u@{s} = (1 - psi)/psi*rk@{s};
  [name='capital accumulation@{s}']
  k@{s} = (1 - i_k)*k@{s}(-1) + i_k*(i@{s} + gamma^2*adjust*v);
  [name='factor demand@{s}']
  rk@{s} + ks@{s} = w@{s} + l@{s};
@#endfor

  [name='flexible prices']
  alpha*rk_f + (1 - alpha)*w_f = a;
  [name='flexible wages']
  w_f = sigma_l*l_f + (c_f - hg*c_f(-1))/(1 - hg);

  [name='marginal cost']
  mc = alpha*rk + (1 - alpha)*w - a;
  [name='Phillips curve']
  pi = (iota_p*pi(-1) + bg*pi(+1) + slope_p*mc)/(1 + bg*iota_p) + mu_p;
  [name='wage setting']
  w = (w(-1) + bg*(w(+1) + pi(+1)) + iota_w*pi(-1) - (1 + bg*iota_w)*pi
       + slope_w*(sigma_l*l + (c - hg*c(-1))/(1 - hg) - w))/(1 + bg) + mu_w;
  [name='policy rule', policy_rule='robs']
  r = rho*r(-1) + (1 - rho)*(r_pi*pi + r_y*(y - y_f)) + r_dy*(y - y_f - y(-1) + y_f(-1)) + m;

  a = rho_a*a(-1) + e_a;
  b = rho_b*b(-1) + e_b;
  g = rho_g*g(-1) + e_g + rho_ga*e_a;
  v = rho_v*v(-1) + e_v;
  m = rho_m*m(-1) + e_m;
  mu_p = rho_p*mu_p(-1) + e_p - ma_p*e_p(-1);
  mu_w = rho_w*mu_w(-1) + e_w - ma_w*e_w(-1);

  dy = gamma_bar + y - y(-1);
  dc = gamma_bar + c - c(-1);
  dinve = gamma_bar + i - i(-1);
  dw = gamma_bar + w - w(-1);
  labobs = l_bar + l;
  pinfobs = pi_bar + pi;
  robs = 100*((1 + pi_bar/100)/discount - 1) + r;
end;

shocks;
  var e_a; stderr 0.45;  var e_b; stderr 0.24;  var e_g; stderr 0.52;  var e_v; stderr 0.45;
  var e_m; stderr 0.24;  var e_p; stderr 0.14;  var e_w; stderr 0.24;
end;

// The variables in which `dsgevar robust` compares rules across models, in percent and at annual rates.
@#ifdef DSGEVAR
common_variables;
  interest = 4*robs;
  inflationq = 4*pinfobs;
  outputgap = y - y_f;
  output = y;
end;
@#endif

varobs dy dc dinve labobs pinfobs dw robs;

// Name, no starting value, bounds, and the prior's shape, mean and standard deviation.
estimated_params;
  adjust,    , 2,     15,    normal_pdf, 4,     1.5;
  sigma_c,   , 0.25,  3,     normal_pdf, 1.5,   0.375;
  habit,     , 0.001, 0.99,  beta_pdf,   0.7,   0.1;
  xi_w,      , 0.3,   0.95,  beta_pdf,   0.5,   0.1;
  sigma_l,   , 0.25,  10,    normal_pdf, 2,     0.75;
  xi_p,      , 0.5,   0.95,  beta_pdf,   0.5,   0.1;
  iota_w,    , 0.01,  0.99,  beta_pdf,   0.5,   0.15;
  iota_p,    , 0.01,  0.99,  beta_pdf,   0.5,   0.15;
  psi,       , 0.01,  1,     beta_pdf,   0.5,   0.15;
  Phi,       , 1,     3,     normal_pdf, 1.25,  0.125;
  r_pi,      , 1,     3,     normal_pdf, 1.5,   0.25;
  rho,       , 0.5,   0.975, beta_pdf,   0.75,  0.1;
  r_y,       , 0.001, 0.5,   normal_pdf, 0.125, 0.05;
  r_dy,      , 0.001, 0.5,   normal_pdf, 0.125, 0.05;
  pi_bar,    , 0.1,   2,     gamma_pdf,  0.625, 0.1;
  beta_bar,  , 0.01,  2,     gamma_pdf,  0.25,  0.1;
  l_bar,     , -10,   10,    normal_pdf, 0,     2;
  gamma_bar, , 0.1,   0.8,   normal_pdf, 0.4,   0.1;
  alpha,     , 0.01,  1,     normal_pdf, 0.3,   0.05;
@#for name in ["rho_a", "rho_b", "rho_g", "rho_v", "rho_m", "rho_p", "ma_p", "ma_w"]
  @{name}, , 0.01, 0.9999, beta_pdf, 0.5, 0.2;
@#endfor
  rho_w,     , 0.001, 0.9999, beta_pdf,  0.5,   0.2;
  rho_ga,    , 0.01,  2,     normal_pdf, 0.5,   0.25;
  stderr e_b, , 0.025, 5, inv_gamma_pdf, 0.1, 2;
@#for shock in ["e_a", "e_g", "e_v", "e_m", "e_p", "e_w"]
  stderr @{shock}, , 0.01, 3, inv_gamma_pdf, 0.1, 2;
@#endfor
end;

estimated_params_init(use_calibration);
end;

// 1965Q1 to 2004Q4, conditional on the first four quarters.
estimation(datafile='sw2007.csv', first_obs=43, nobs=160, presample=4);
