// Drautzburg (2020): the whole fiscal model, estimated under full information with narrative instruments
//
// From the supplement to Thorsten Drautzburg (2020), A.8, with its misprints corrected: the equations that are
// tagged A.18 to A.32. All else is dsgevar's own: the steady state, the budget, the policy rules, the shock
// processes, the priors and the data. So this is not the article's model, and does not reproduce its estimates.
// Data: fiscal_full.csv, from the same sources as fiscal.csv. It has total receipts in place of the revenue from
// labour and from capital. To observe those two, build them with fiscal_taxes.recipe, and use -D TAXES=1.
@#ifndef TAXES
  @#define TAXES = 0
@#endif

// Variables are percent deviations from trend, at quarterly rates, except where the name says otherwise.
var G    (long_name='government purchases')
    tn   (long_name='tax on labour, points')
    tk   (long_name='tax on capital, points')
    tc   (long_name='tax on consumption, points')
    R    (long_name='interest rate')
    y    (long_name='output')
    x    (long_name='investment')
    pi   (long_name='inflation')
    c    (long_name='consumption')
    n    (long_name='hours')
    w    (long_name='real wage')
    xi   (long_name='marginal utility')
    Q    (long_name='price of capital')
    rk   (long_name='rental rate of capital')
    u    (long_name='utilisation')
    k    (long_name='capital services')
    kp   (long_name='private capital')
    kg   (long_name='public capital')
    mc   (long_name='marginal cost')
    b    (long_name='debt at the end of the quarter')
    s    (long_name='transfers, percent of steady output')
    a    (long_name='productivity')
    qx   (long_name='efficiency of investment')
    qb   (long_name='return on bonds')
    qk   (long_name='return on capital')
    ep   (long_name='price markup')
    ew   (long_name='wage markup')
    dy_obs    (long_name='output growth')
    dx_obs    (long_name='investment growth')
    dw_obs    (long_name='real wage growth')
    dc_obs    (long_name='consumption growth')
    pi_obs    (long_name='inflation')
    n_obs     (long_name='hours')
    R_obs     (long_name='interest rate')
    b_obs     (long_name='debt, percent of quarterly output')
    rev_n_obs (long_name='labour revenue, percent of output')
    rev_k_obs (long_name='capital revenue, percent of output')
    rev_obs   (long_name='all revenue, percent of output');

varexo e_G (long_name='spending')
       e_t (long_name='labour tax')
       e_R (long_name='monetary policy')
       e_a (long_name='productivity')
       e_x (long_name='investment')
       e_p (long_name='price markup')
       e_s (long_name='transfers')
       e_tk (long_name='capital tax')
       e_tc (long_name='consumption tax')
       e_b (long_name='return on bonds')
       e_k (long_name='return on capital')
       e_w (long_name='wage markup');

parameters c_bar (long_name='trend growth, which is that of consumption, percent')
           y_bar (long_name='mean growth of output')
           x_bar (long_name='mean growth of investment')
           w_bar (long_name='mean growth of the real wage')
           n_bar (long_name='mean of hours')
           pi_bar (long_name='steady inflation, percent')
           r_bar (long_name='rate of time preference, percent')
           b_bar rev_n_bar rev_k_bar
           delta (long_name='depreciation')
           zeta  (long_name='share of public capital')
           lw    (long_name='wage markup')
           tnb   (long_name='steady tax on labour')
           tkb   (long_name='steady tax on capital')
           tcb   (long_name='steady tax on consumption')
           gy    (long_name='public consumption to output')
           xgy   (long_name='public investment to output')
           by    (long_name='debt to quarterly output')
           sig   (long_name='risk aversion')
           h     (long_name='habit')
           nu    (long_name='inverse Frisch elasticity')
           S2    (long_name='cost of adjusting investment')
           alpha (long_name='share of private capital')
           lp    (long_name='steady price markup')
           psu   (long_name='cost of utilisation')
           zp    (long_name='price stickiness')
           zw    (long_name='wage stickiness')
           ip    (long_name='price indexation')
           iw    (long_name='wage indexation')
           rho_R (long_name='interest-rate smoothing')
           ppi   (long_name='interest rate on inflation')
           py    (long_name='interest rate on output')
           pdy   (long_name='interest rate on output growth')
           rho_a (long_name='persistence of productivity')
           rho_x (long_name='persistence of investment efficiency')
           rho_p (long_name='persistence of the price markup')
           rho_G (long_name='smoothing of spending')
           rho_t (long_name='smoothing of the tax rate')
           rho_s (long_name='smoothing of transfers')
           pGy   (long_name='cut in spending on output')
           pty   (long_name='tax rate on output')
           psy   (long_name='cut in transfers on output')
           pGb   (long_name='cut in spending on debt')
           ptb   (long_name='tax rate on debt')
           psb   (long_name='cut in transfers on debt')
           pky   (long_name='capital tax on output')
           pkb   (long_name='capital tax on debt')
           rho_tk rho_tc rho_b rho_k rho_w
           sig_G sig_t sig_R sig_a sig_x sig_p sig_s sig_tk sig_tc sig_b sig_k sig_w;

// The fiscal ratios are detrended before they are observed, so they have no mean.
b_bar = 0; rev_n_bar = 0; rev_k_bar = 0;
delta = 0.015; zeta = 0.05; lw = 0.5;
tnb = 0.28; tkb = 0.36; tcb = 0.05; gy = 0.15; xgy = 0.04; by = 2.5;

// These are a point to check the model at, not estimates.
sig = 1.5;    h = 0.7;     nu = 2;      S2 = 4;      alpha = 0.3; lp = 0.25;   psu = 0.5;
zp = 0.7;     zw = 0.7;    ip = 0.3;    iw = 0.5;
rho_R = 0.75; ppi = 1.5;   py = 0.05;   pdy = 0.1;
rho_a = 0.9;  rho_x = 0.7; rho_p = 0.7; rho_G = 0.9; rho_t = 0.9; rho_s = 0.7;
pGy = 0.1;    pty = 0.1;   psy = 0.1;   pGb = 0.2;   ptb = 0.05;  psb = 0.05;
sig_G = 1;    sig_t = 0.3; sig_R = 0.2; sig_a = 0.5; sig_x = 4;   sig_p = 0.1; sig_s = 1;
c_bar = 0.4;  y_bar = 0.4; x_bar = 0.4; w_bar = 0.4; n_bar = 0;   pi_bar = 0.8; r_bar = 0.25;
pky = 0.1;    pkb = 0.05;  rho_tk = 0.9; rho_tc = 0.9; rho_b = 0.7; rho_k = 0.7; rho_w = 0.5;
sig_tk = 0.7; sig_tc = 0.1; sig_b = 0.5; sig_k = 4;  sig_w = 0.5;

model(linear);
  // The steady state, as ratios to output. Transfers balance its budget.
  # gam = 1 + c_bar/100;
  # Pi = 1 + pi_bar/100;
  # beta = 1/(1 + r_bar/100);
  # bb = beta*gam^(-sig);
  # bg = bb*gam;
  # Rs = Pi/bb;
  # Rk = (1/bb - 1 + delta - delta*tkb)/(1 - tkb);
  # hg = h/gam;
  # phi = 1 + lp;
  # ky = alpha/Rk;
  # ik = 1 - (1 - delta)/gam;
  # xy = ik*gam*ky;
  # cy = 1 - xy - gy - xgy;
  # wy = (1 - alpha)/Rs;
  # om = (1 - tnb)*wy/((1 + lw)*(1 + tcb)*cy);
  // 10 is the curvature of the Kimball aggregators, as in Smets and Wouters (2007).
  # kap = (1 - zp)*(1 - zp*bg)/(zp*(1 + 10*lp));
  # kaw = (1 - zw)*(1 - zw*bg)/(zw*(1 + 10*lw));

  [name='A.18 private capital']
  kp = (1 - ik)*kp(-1) + ik*(x + qx);
  [name='A.19 wages']
  (1 + bg)*w = w(-1) + bg*w(+1) + kaw*((c - hg*c(-1))/(1 - hg) + nu*n - w + tn/(1 - tnb) + tc/(1 + tcb))
               - (1 + bg*iw)*pi + iw*pi(-1) + bg*pi(+1) + ew;
  [name='A.20 marginal utility']
  xi + tc/(1 + tcb) = ((sig - 1)*om*n - sig*(c - hg*c(-1)))/(1 - hg);
  [name='A.21 bonds']
  xi = xi(+1) + qb + R - pi(+1);
  [name='A.22 price of capital']
  Q = pi(+1) - R - qb + bb*((Rk*(1 - tkb) + delta*tkb)*qk - (Rk - delta)*tk(+1)
                            + Rk*(1 - tkb)*rk(+1) + (1 - delta)*Q(+1));
  [name='A.24 investment']
  (1 + bg)*x = x(-1) + bg*x(+1) + (Q + qx)/(gam^2*S2);
  [name='A.25 utilisation']
  u = (1 - psu)/psu*rk;
  [name='capital services']
  k = kp(-1) + u;

  [name='A.26 production']
  y = phi*(a + zeta*kg(-1) + (1 - zeta)*(alpha*k + (1 - alpha)*n));
  // Wages are paid in advance, so the interest rate is a cost.
  [name='A.27 factor demand']
  k = n + w + R - rk;
  [name='A.29 marginal cost']
  mc = alpha*rk + (1 - alpha)*(w + R) - (a + zeta*(kg(-1) - y/phi))/(1 - zeta);
  [name='A.28 prices']
  (1 + ip*bg)*pi = ip*pi(-1) + bg*pi(+1) + kap*mc + ep;
  [name='A.30 resources']
  y = cy*c + xy*x + (gy + xgy)*G + alpha*u;

  // Public consumption and investment both move with G.
  [name='public capital']
  kg = (1 - ik)*kg(-1) + ik*G;
  [name='budget']
  by*b = by/bg*(b(-1) + R(-1) - pi) + (gy + xgy)*G + s - cy*(tc + tcb*c) - wy*(tn + tnb*(w + n))
         - ky*((Rk - delta)*(tk + tkb*kp(-1)) + tkb*Rk*rk);
  [name='spending rule']
  G = rho_G*G(-1) - (1 - rho_G)*(pGy*y + pGb*b(-1)) + sig_G*e_G;
  [name='labour tax rule']
  tn = rho_t*tn(-1) + (1 - rho_t)*(pty*y + ptb*b(-1)) + sig_t*e_t;
  [name='capital tax rule']
  tk = rho_tk*tk(-1) + (1 - rho_tk)*(pky*y + pkb*b(-1)) + sig_tk*e_tk;
  [name='consumption tax rule']
  tc = rho_tc*tc(-1) + sig_tc*e_tc;
  [name='transfer rule']
  s = rho_s*s(-1) - (1 - rho_s)*(psy*y + psb*b(-1)) + sig_s*e_s;
  [name='Taylor rule']
  R = rho_R*R(-1) + (1 - rho_R)*(ppi*pi + py*y) + pdy*(y - y(-1)) + sig_R*e_R;

  a = rho_a*a(-1) + sig_a*e_a;
  qx = rho_x*qx(-1) + sig_x*e_x;
  ep = rho_p*ep(-1) + sig_p*e_p;
  qb = rho_b*qb(-1) + sig_b*e_b;
  qk = rho_k*qk(-1) + sig_k*e_k;
  ew = rho_w*ew(-1) + sig_w*e_w;

  // Each growth rate has a mean of its own, as each series has its own trend in a VAR.
  [name='A.31a'] dy_obs = y - y(-1) + y_bar;
  [name='A.31b'] dx_obs = x - x(-1) + x_bar;
  [name='A.31c'] dw_obs = w - w(-1) + w_bar;
  [name='A.31d'] dc_obs = c - c(-1) + c_bar;
  [name='A.31e'] pi_obs = pi + pi_bar;
  [name='A.31f'] n_obs = n + n_bar;
  [name='A.31g'] R_obs = R + 100*(Rs - 1);
  [name='A.32a'] b_obs = by*(b - y) + b_bar;
  [name='A.32b'] rev_n_obs = wy*(tn + tnb*(w + n - y)) + rev_n_bar;
  [name='A.32c'] rev_k_obs = ky*((Rk - delta)*(tk + tkb*(kp(-1) - y)) + tkb*Rk*rk) + rev_k_bar;
  [name='all revenue']
  rev_obs = rev_n_obs - rev_n_bar + rev_k_obs - rev_k_bar + cy*(tc + tcb*(c - y));
end;

shocks;
  var e_G = 1; var e_t = 1; var e_R = 1; var e_a = 1; var e_x = 1; var e_p = 1; var e_s = 1;
  var e_tk = 1; var e_tc = 1; var e_b = 1; var e_k = 1; var e_w = 1;
end;

@#if TAXES
varobs dy_obs dx_obs dw_obs dc_obs pi_obs n_obs R_obs b_obs rev_n_obs rev_k_obs;
@#else
varobs dy_obs dx_obs dw_obs dc_obs pi_obs n_obs R_obs b_obs rev_obs;
@#endif

// An inverse gamma with 4 degrees of freedom and scale s has these multiples of s as its mean and sd.
@#define IG_MEAN = "1.2533141373"
@#define IG_SD = "0.6551363776"

// The bound on alpha keeps steady consumption positive.
estimated_params;
  sig,   1.5,  0, inf, normal_pdf, 1.5,  0.375;
  h,     0.7,          beta_pdf,   0.7,  0.1;
  nu,    2,    0, inf, normal_pdf, 2,    0.75;
  S2,    4,    0, inf, normal_pdf, 4,    1.5;
  alpha, 0.3,  0, 0.8, normal_pdf, 0.3,  0.05;
  lp,    0.25, 0, inf, normal_pdf, 0.25, 0.125;
  psu,   0.5,  beta_pdf,   0.5,   0.15;
  zp,    0.7,  beta_pdf,   0.5,   0.1;
  zw,    0.7,  beta_pdf,   0.5,   0.1;
  ip,    0.3,  beta_pdf,   0.5,   0.15;
  iw,    0.5,  beta_pdf,   0.5,   0.15;
  rho_R, 0.75, beta_pdf,   0.75,  0.1;
  ppi,   1.5,  normal_pdf, 1.5,   0.25;
  py,    0.05, normal_pdf, 0.125, 0.05;
  pdy,   0.1,  normal_pdf, 0.125, 0.05;
  rho_a, 0.9,  beta_pdf,   0.5,   0.2;
  rho_x, 0.7,  beta_pdf,   0.5,   0.2;
  rho_p, 0.7,  beta_pdf,   0.5,   0.2;
  rho_G, 0.9,  beta_pdf,   0.7,   0.2;
  rho_t, 0.9,  beta_pdf,   0.7,   0.2;
  rho_s, 0.7,  beta_pdf,   0.7,   0.2;
  pGy,   0.1,  normal_pdf, 0.1,   0.1;
  pty,   0.1,  normal_pdf, 0.1,   0.1;
  psy,   0.1,  normal_pdf, 0.1,   0.1;
  pGb,   0.2,  gamma_pdf,  0.2,   0.1;
  ptb,   0.05, gamma_pdf,  0.05,  0.025;
  psb,   0.05, gamma_pdf,  0.05,  0.025;
  sig_G, 1,    inv_gamma_pdf, 1*@{IG_MEAN},   1*@{IG_SD};
  sig_t, 0.3,  inv_gamma_pdf, 0.3*@{IG_MEAN}, 0.3*@{IG_SD};
  sig_R, 0.2,  inv_gamma_pdf, 0.2*@{IG_MEAN}, 0.2*@{IG_SD};
  sig_a, 0.5,  inv_gamma_pdf, 0.5*@{IG_MEAN}, 0.5*@{IG_SD};
  sig_x, 4,    inv_gamma_pdf, 4*@{IG_MEAN},   4*@{IG_SD};
  sig_p, 0.1,  inv_gamma_pdf, 0.1*@{IG_MEAN}, 0.1*@{IG_SD};
  sig_s, 1,    inv_gamma_pdf, 1*@{IG_MEAN},   1*@{IG_SD};
  sig_tk, 0.7, inv_gamma_pdf, 0.7*@{IG_MEAN}, 0.7*@{IG_SD};
  sig_tc, 0.1, inv_gamma_pdf, 0.1*@{IG_MEAN}, 0.1*@{IG_SD};
  sig_b, 0.5,  inv_gamma_pdf, 0.5*@{IG_MEAN}, 0.5*@{IG_SD};
  sig_k, 4,    inv_gamma_pdf, 4*@{IG_MEAN},   4*@{IG_SD};
  sig_w, 0.5,  inv_gamma_pdf, 0.5*@{IG_MEAN}, 0.5*@{IG_SD};
  pky,    0.1,  normal_pdf, 0.1,  0.1;
  pkb,    0.05, gamma_pdf,  0.05, 0.025;
  rho_tk, 0.9,  beta_pdf,   0.7,  0.2;
  rho_tc, 0.9,  beta_pdf,   0.7,  0.2;
  rho_b,  0.7,  beta_pdf,   0.5,  0.2;
  rho_k,  0.7,  beta_pdf,   0.5,  0.2;
  rho_w,  0.5,  beta_pdf,   0.5,  0.2;
  c_bar,  0.4,  normal_pdf, 0.4,  0.1;
  y_bar,  0.4,  normal_pdf, 0.4,  0.1;
  x_bar,  0.4,  normal_pdf, 0.4,  0.1;
  w_bar,  0.4,  normal_pdf, 0.4,  0.1;
  n_bar,  0,    normal_pdf, 0,    2;
  pi_bar, 0.8,  gamma_pdf,  0.8,  0.1;
  r_bar,  0.25, gamma_pdf,  0.25, 0.1;
end;

// Each instrument is a further observable. Legislated tax changes fall on labour and on capital, so theirs loads on
// both shocks. Dynare skips what lies between these lines, and so estimates the model without them.
@#ifdef DSGEVAR
instrument(shock=e_G, variable=dy_obs) mil_news;
instrument(shock=(e_t, e_tk), variable=b_obs) mr_tax_u;
instrument(shock=e_R, variable=R_obs) rr_mon;
estimation_options(method=dsge);
@#endif

estimation(datafile='fiscal_full.csv', presample=4);
