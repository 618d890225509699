// Schorfheide (2011): trend inflation, money and an inflation target that follows a random walk
//
// Source: the technical appendix of Frank Schorfheide (2011), "Estimation and Evaluation of DSGE Models: Progress
// and Challenges". Equation numbers are the appendix's; a comment marks each place where it has a misprint. The text
// of this file is dsgevar's own.
// Data: schorfheide2011.csv, built by schorfheide2011.recipe from public-domain series of the BEA, BLS and Federal
// Reserve Board, as FRED gave them in autumn 2022. Unlike the paper's, the target is filtered inflation alone, with
// no surveys, and M1 is not adjusted for sweeps.

// With -D AS_PRINTED=1, equation (A.31) keeps its misprint, as is needed to reproduce Table A-1.
@#ifndef AS_PRINTED
  @#define AS_PRINTED = 0
@#endif

// Percent deviations from the steady state, at quarterly rates. Stocks are at the end of the quarter.
var y    $y$       (long_name='output')
    x    $x$       (long_name='consumption')
    i    $i$       (long_name='investment')
    k    $k$       (long_name='capital')
    mu   $\mu$     (long_name='value of capital')
    h    $h$       (long_name='hours')
    w    $w$       (long_name='real wage')
    rk   $r^k$     (long_name='rental rate of capital')
    mc   $mc$      (long_name='marginal cost')
    m    $m$       (long_name='real money balances')
    R    $R$       (long_name='nominal interest rate')
    pi   $\pi$     (long_name='inflation')
    po   $p^o$     (long_name='reset price')
    f    $f$       (long_name='discounted revenue of a firm that resets')
    d    $d$       (long_name='price dispersion')
    ps   $\pi_*$   (long_name='inflation target')
    z    $z$       (long_name='technology')
    g    $g$       (long_name='government spending')
    chi  $\chi$    (long_name='money demand shifter')
    output           (long_name='detrended output')
    inflation        (long_name='annualised inflation')
    rate             (long_name='federal funds rate')
    inverse_velocity (long_name='inverse velocity')
    target           (long_name='annualised target');

varexo e_R   (long_name='monetary policy')
       e_pi  (long_name='inflation target')
       e_g   (long_name='demand')
       e_z   (long_name='technology')
       e_chi (long_name='money demand');

parameters nu      $\nu$        (long_name='inverse interest elasticity of money demand')
           alpha   $\alpha$     (long_name='capital share')
           lam     $\lambda$    (long_name='price mark-up')
           zeta    $\zeta$      (long_name='Calvo probability')
           iota    $\iota$      (long_name='indexation to past inflation')
           S2      $S_2$        (long_name='investment adjustment cost')
           psi1    $\psi_1$     (long_name='response to inflation')
           psi2    $\psi_2$     (long_name='response to output growth')
           rho_R   $\rho_R$     (long_name='interest-rate smoothing')
           sig_R   $\sigma_R$
           sig_R2  $\sigma_{R,2}$ (long_name='size of the policy shock, 1979 to 1982')
           ps0A    $\pi_{0,A}^*$  (long_name='initial deviation of the annualised target')
           sig_pi $\sigma_\pi$  rho_g $\rho_g$  sig_g $\sigma_g$  rho_chi $\rho_\chi$  sig_chi $\sigma_\chi$
           rho_z $\rho_z$  sig_z $\sigma_z$
           delta   $\delta$     (long_name='depreciation')
           gamma   $\gamma$     (long_name='risk aversion')
           gstar   $g_*$        (long_name='output over private spending')
           piA     $\pi_A$      (long_name='annual inflation in the steady state')
           rA      $r_A$        (long_name='annual rate of time preference')
           Fy      $F_y$        (long_name='fixed cost over output');

delta = 0.014;  gamma = 1;  gstar = 1.2;  psi1 = 1.7;  piA = 4;  rA = 2.5;  Fy = 0;

// The paper's posterior means.
nu = 31.7;      alpha = 0.28;   lam = 0.16;     zeta = 0.75;    iota = 0.03;  S2 = 5.37;
psi2 = 1.02;    rho_R = 0.67;   sig_R = 0.33;   sig_R2 = 0.80;  ps0A = -0.11; sig_pi = 0.05;
rho_g = 0.90;   sig_g = 1.15;   rho_chi = 0.98; sig_chi = 1.30; rho_z = 0.80; sig_z = 2.08;

model(linear);
  # beta = 1/(1 + rA/400);
  # Pi = 1 + piA/400;
  # Rs = Pi/beta;
  # Rk = 1/beta - 1 + delta;
  # e = (1 + lam)/lam;
  // Trend inflation erodes the prices that are not reset.
  # a0 = zeta*Pi^((1 - iota)/lam);
  # aD = zeta*Pi^((1 - iota)*e);
  # a1 = beta*a0;
  # a2 = beta*aD;
  // The steady state: reset price, dispersion and marginal cost; capital, investment and wages over output.
  // There is none unless aD < 1. Past that, max makes D infinite, and the parameters are rejected.
  # Po = ((1 - a0)/(1 - zeta))^(-lam);
  # D = (1 - zeta)*Po^(-e)/max(1 - aD, 0);
  # MC = Po*(1 - a2)/((1 + lam)*(1 - a1));
  # KY = alpha*MC*(D + Fy)/Rk;
  # IY = delta*KY;
  # si = gstar*IY;
  # lsh = (1 - alpha)*MC*(D + Fy);

  // Printed as w = x/gamma.
  [name='labour supply (A.18)']
  w = gamma*x;
  [name='bonds (A.19)']
  x = x(+1) - (R - pi(+1))/gamma;
  [name='investment (A.20)']
  (1 + beta)*i = i(-1) + beta*i(+1) + mu/S2;
  [name='capital accumulation (A.21)']
  k = (1 - delta)*k(-1) + delta*i;
  [name='value of capital (A.22)']
  mu - gamma*x = beta*(1 - delta)*mu(+1) - gamma*x(+1) + beta*Rk*rk(+1);
  // As printed, and as the paper's sig_chi requires, chi is the logarithm of the shifter in (A.6) divided by nu.
  [name='money demand (A.23)']
  nu*m = gamma*x + nu*chi(+1) + (nu - 1)*pi(+1) - R/(Rs - 1);
  [name='marginal cost (A.25)']
  mc = (1 - alpha)*w + alpha*rk - z;
  [name='labour demand (A.26)']
  h = k(-1) + rk - w;
  // The discount factor (A.24) is substituted into these two.
  [name='revenue of a firm that resets (A.27)']
  f = (1 - a1)*(y - e*po)
      + a1*(-iota/lam*pi + e*(pi(+1) + po(+1) - po) + f(+1) - gamma*(x(+1) - x) - pi(+1));
  [name='cost of a firm that resets (A.28)']
  f = (1 - a2)*(y + mc - (e + 1)*po)
      + a2*(-iota*e*pi + (e + 1)*(pi(+1) + po(+1) - po) + f(+1) - gamma*(x(+1) - x) - pi(+1));
  // Printed without iota.
  [name='price index (A.29)']
  po = a0/(1 - a0)*(pi - iota*pi(-1));
  [name='production (A.30)']
  y + d = (1 + Fy/D)*(z + alpha*k(-1) + (1 - alpha)*h);
  // The printed coefficient on po has Po in place of Po^(-e), and the paper's estimates come from that form.
  [name='price dispersion (A.31)']
@#if AS_PRINTED
  d = aD*(d(-1) + e*(pi - iota*pi(-1))) - Po*e*(1 - zeta)/D*po;
@#else
  d = aD*(d(-1) + e*(pi - iota*pi(-1))) - e*(1 - aD)*po;
@#endif
  [name='resources (A.32)']
  y = (1 - si)*x + si*i + g;
  // Printed without the first ps, so that inflation would not settle at the target.
  [name='policy rule (A.33)', policy_rule='rate']
  R = rho_R*R(-1) + (1 - rho_R)*(ps + psi1*(pi - ps) + psi2*(y - y(-1))) + sig_R*e_R;

  ps = ps(-1) + sig_pi*e_pi;
  z = rho_z*z(-1) + sig_z*e_z;
  g = rho_g*g(-1) + sig_g*e_g;
  chi = rho_chi*chi(-1) + sig_chi*e_chi;

  // Measurement. In the steady state, the logarithm of money over a quarter's output is -0.38.
  output = y;
  inflation = piA + 4*pi;
  rate = piA + rA + 4*R;
  inverse_velocity = -38 + m - y;
  target = piA + 4*ps;
end;

// With a unit root any target is a steady state. This is the one that the equations were linearised at.
steady_state_model;
  y = 0;  x = 0;  i = 0;  k = 0;  mu = 0;  h = 0;  w = 0;  rk = 0;  mc = 0;  m = 0;
  R = 0;  pi = 0;  po = 0;  f = 0;  d = 0;  ps = 0;  z = 0;  g = 0;  chi = 0;
  output = 0;  inflation = piA;  rate = piA + rA;  inverse_velocity = -38;  target = piA;
end;

shocks;
  var e_R = 1;  var e_pi = 1;  var e_g = 1;  var e_z = 1;  var e_chi = 1;
end;

varobs output inflation rate inverse_velocity target;

// The paper's inverse gamma IG(s, 4) has these multiples of s as its mean and standard deviation.
@#define IG_MEAN = "1.2533141373155"
@#define IG_SD = "0.655136377562034"

estimated_params;
  nu,      gamma_pdf,  20,   5;
  alpha,   beta_pdf,   0.3,  0.025;
  lam,     normal_pdf, 0.15, 0.01;
  zeta,    beta_pdf,   0.6,  0.15;
  iota,    beta_pdf,   0.5,  0.25;
  S2,      gamma_pdf,  5,    2.5;
  psi2,    gamma_pdf,  1,    0.5;
  rho_R,   beta_pdf,   0.5,  0.2;
  sig_R,   inv_gamma_pdf, 0.5*@{IG_MEAN},  0.5*@{IG_SD};
  sig_R2,  inv_gamma_pdf, 1*@{IG_MEAN},    1*@{IG_SD};
  ps0A,    normal_pdf, 0,    2;
  sig_pi,  inv_gamma_pdf, 0.05*@{IG_MEAN}, 0.05*@{IG_SD};
  rho_g,   beta_pdf,   0.8,  0.1;
  sig_g,   inv_gamma_pdf, 1*@{IG_MEAN},    1*@{IG_SD};
  rho_chi, beta_pdf,   0.8,  0.1;
  sig_chi, inv_gamma_pdf, 1*@{IG_MEAN},    1*@{IG_SD};
  rho_z,   beta_pdf,   0.9,  0.05;
  sig_z,   inv_gamma_pdf, 2*@{IG_MEAN},    2*@{IG_SD};
end;

estimated_params_init(use_calibration);
end;

// The target has no stationary distribution, so its value before the first quarter is estimated.
filter_initial_state;
  ps(0) = ps0A/4;
end;

// Policy shocks were larger while the Federal Reserve targeted reserves.
heteroskedastic_shocks;
  var e_R;
@#ifdef DSGEVAR
  periods 1979Q1:1982Q4;
@#else
  periods 81:96;
@#endif
  scales (sig_R2/sig_R);
end;

@#ifdef DSGEVAR
// Beliefs about two ratios of the steady state: the chapter's f(theta).
prior_factors;
  IY,  normal_pdf, 0.16, 0.005;
  lsh, normal_pdf, 0.60, 0.01;
end;

// The filter runs through 1964 without scoring it, just as a VAR takes its lags from there.
estimation_options(sample='1965Q1:2005Q1', condition_on=4);
reference_var(lags=4, weight=1) target;
estimation(datafile='schorfheide2011.csv', heteroskedastic_filter);
@#else
// Dynare has no prior factors, keeps the scale above at its first value, and needs a diffuse first state.
estimation(datafile='schorfheide2011.csv', first_obs=21, presample=4, heteroskedastic_filter, diffuse_filter);
@#endif
