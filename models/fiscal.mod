// Drautzburg (2020): a fiscal model of the US, estimated as a DSGE-VAR with narrative instruments
//
// Source: the private sector follows the supplement to Thorsten Drautzburg (2020), with its misprints corrected.
// The fiscal rules, the budget, the steady state, the priors and the data are dsgevar's own, so this is not the
// article's model and does not reproduce its estimates. The text of this file is dsgevar's own.
// Data: fiscal.csv, built from public-domain series of the BEA, BLS, OMB and Federal Reserve Board, as FRED gave
// them in autumn 2022. Its instruments are the work of Ramey and Zubairy (2018), of Mertens and Ravn, after Romer
// and Romer (2010), and of Romer and Romer (2004).

// -D SPENDING=COLUMN names another instrument for spending, such as the one that fiscal_surveys.recipe builds.
@#ifndef SPENDING
  @#define SPENDING = "mil_news"
@#endif
// fiscal_news.mod includes this file, with shocks to spending and taxes that are known four quarters ahead.
@#ifndef NEWS
  @#define NEWS = 0
@#endif

// Variables are percent deviations from trend, at quarterly rates, except where the name says otherwise.
var G    (long_name='government purchases')
    tn   (long_name='tax rate, points')
    R    (long_name='interest rate')
    y    (long_name='output')
    x    (long_name='investment')
    debt (long_name='debt to output')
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
    ep   (long_name='price markup');

varexo e_G (long_name='spending')
       e_t (long_name='tax')
       e_R (long_name='monetary policy')
       e_a (long_name='productivity')
       e_x (long_name='investment')
       e_p (long_name='price markup')
       e_s (long_name='transfers');

parameters gam   (long_name='gross trend growth')
           beta  (long_name='discount factor')
           Pi    (long_name='gross steady inflation')
           delta (long_name='depreciation')
           zeta  (long_name='share of public capital')
           lw    (long_name='wage markup')
           tnb   (long_name='steady tax on labour')
           tkb   (long_name='tax on capital')
           tcb   (long_name='tax on consumption')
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
           sig_G sig_t sig_R sig_a sig_x sig_p sig_s;

gam = 1.004; beta = 0.9975; Pi = 1.008; delta = 0.015; zeta = 0.05; lw = 0.5;
tnb = 0.28;  tkb = 0.36;    tcb = 0.05; gy = 0.15;     xgy = 0.04;  by = 2.5;

// These are a point to check the model at, not estimates.
sig = 1.5;    h = 0.7;     nu = 2;      S2 = 4;      alpha = 0.3; lp = 0.25;   psu = 0.5;
zp = 0.7;     zw = 0.7;    ip = 0.3;    iw = 0.5;
rho_R = 0.75; ppi = 1.5;   py = 0.05;   pdy = 0.1;
rho_a = 0.9;  rho_x = 0.7; rho_p = 0.7; rho_G = 0.9; rho_t = 0.9; rho_s = 0.7;
pGy = 0.1;    pty = 0.1;   psy = 0.1;   pGb = 0.2;   ptb = 0.05;  psb = 0.05;
sig_G = 1;    sig_t = 0.3; sig_R = 0.2; sig_a = 0.5; sig_x = 4;   sig_p = 0.1; sig_s = 1;

model(linear);
  // The steady state, as ratios to output. Transfers balance its budget.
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

  [name='private capital']
  kp = (1 - ik)*kp(-1) + ik*(x + qx);
  [name='wages']
  (1 + bg)*w = w(-1) + bg*w(+1) + kaw*((c - hg*c(-1))/(1 - hg) + nu*n - w + tn/(1 - tnb))
               - (1 + bg*iw)*pi + iw*pi(-1) + bg*pi(+1);
  [name='marginal utility']
  xi = ((sig - 1)*om*n - sig*(c - hg*c(-1)))/(1 - hg);
  [name='bonds']
  xi = xi(+1) + R - pi(+1);
  [name='price of capital']
  Q = pi(+1) - R + bb*(Rk*(1 - tkb)*rk(+1) + (1 - delta)*Q(+1));
  [name='investment']
  (1 + bg)*x = x(-1) + bg*x(+1) + (Q + qx)/(gam^2*S2);
  [name='utilisation']
  u = (1 - psu)/psu*rk;
  [name='capital services']
  k = kp(-1) + u;

  [name='production']
  y = phi*(a + zeta*kg(-1) + (1 - zeta)*(alpha*k + (1 - alpha)*n));
  // Wages are paid in advance, so the interest rate is a cost.
  [name='factor demand']
  k = n + w + R - rk;
  [name='marginal cost']
  mc = alpha*rk + (1 - alpha)*(w + R) - (a + zeta*(kg(-1) - y/phi))/(1 - zeta);
  [name='prices']
  (1 + ip*bg)*pi = ip*pi(-1) + bg*pi(+1) + kap*mc + ep;
  [name='resources']
  y = cy*c + xy*x + (gy + xgy)*G + alpha*u;

  // Public consumption and investment both move with G. The taxes on capital and consumption are constant.
  [name='public capital']
  kg = (1 - ik)*kg(-1) + ik*G;
  [name='budget']
  by*b = by/bg*(b(-1) + R(-1) - pi) + (gy + xgy)*G + s - cy*tcb*c - wy*(tn + tnb*(w + n))
         - ky*tkb*((Rk - delta)*kp(-1) + Rk*rk);
@#if NEWS
  # spending_shock = sig_G*e_G + sig_Gn*e_Gn(-4);
  # tax_shock = sig_t*e_t + sig_tn*e_tn(-4);
@#else
  # spending_shock = sig_G*e_G;
  # tax_shock = sig_t*e_t;
@#endif
  [name='spending rule']
  G = rho_G*G(-1) - (1 - rho_G)*(pGy*y + pGb*b(-1)) + spending_shock;
  [name='tax rule']
  tn = rho_t*tn(-1) + (1 - rho_t)*(pty*y + ptb*b(-1)) + tax_shock;
  [name='transfer rule']
  s = rho_s*s(-1) - (1 - rho_s)*(psy*y + psb*b(-1)) + sig_s*e_s;
  [name='Taylor rule']
  R = rho_R*R(-1) + (1 - rho_R)*(ppi*pi + py*y) + pdy*(y - y(-1)) + sig_R*e_R;

  a = rho_a*a(-1) + sig_a*e_a;
  qx = rho_x*qx(-1) + sig_x*e_x;
  ep = rho_p*ep(-1) + sig_p*e_p;
  debt = b - y;
end;

shocks;
  var e_G = 1; var e_t = 1; var e_R = 1; var e_a = 1; var e_x = 1; var e_p = 1; var e_s = 1;
end;

// In detrended levels. With G, y and x as growth rates, no VAR could recover the shocks.
@#if !NEWS
varobs G tn R y x debt pi;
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
@#if NEWS
  sig_Gn, 0.5,  inv_gamma_pdf, 0.5*@{IG_MEAN},  0.5*@{IG_SD};
  sig_tn, 0.15, inv_gamma_pdf, 0.15*@{IG_MEAN}, 0.15*@{IG_SD};
@#endif
end;

// Each instrument is a column of the data that measures one shock with noise. Dynare has only the plain DSGE-VAR,
// and skips what lies between these lines.
@#ifdef DSGEVAR
instrument(shock=e_G, variable=G) @{SPENDING};
instrument(shock=e_t, variable=tn) mr_tax_u;
instrument(shock=e_R, variable=R) rr_mon;
estimation_options(method=narrative_var, weight=(0.25, 0.75, 2), identification_weight=(0.075, 0.15, 0.5));
@#endif

@#if !NEWS
estimation(datafile='fiscal.csv', first_obs=5, dsge_var=1, dsge_varlag=4);
@#endif
