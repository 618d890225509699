// The economy and priors of Del Negro and Schorfheide (2008), shared by the three ds2008 models.
// Sticky prices and wages, habits, and capital with adjustment costs and variable use. Variables are
// percent deviations from trend. Equation numbers are the paper's.

var R    $R$       (long_name='nominal interest rate')
    pi   $\pi$     (long_name='inflation')
    y    $y$       (long_name='output')
    c    $c$       (long_name='consumption')
    i    $i$       (long_name='investment')
    L    $L$       (long_name='labour')
    w    $w$       (long_name='real wage')
    wt   $\tilde w$ (long_name='reset wage')
    mc   $mc$      (long_name='marginal cost')
    kb   $\bar k$  (long_name='installed capital')
    k    $k$       (long_name='effective capital')
    u    $u$       (long_name='capital utilisation')
    rk   $r^k$     (long_name='rental rate of capital')
    xi   $\xi$     (long_name='marginal utility')
    xik  $\xi^k$   (long_name='value of capital')
    z    $z$       (long_name='technology')
    g    $g$       (long_name='government spending')
    lf   $\lambda_f$ (long_name='price mark-up')
    phi  $\varphi$ (long_name='labour supply shifter')
    ffr            (long_name='federal funds rate')
    infl           (long_name='annualised inflation')
    gap            (long_name='output gap')
    lsh            (long_name='labour share')
    hours          (long_name='hours');

varexo e_R   (long_name='monetary policy')
       e_z   (long_name='technology')
       e_g   (long_name='demand')
       e_lf  (long_name='mark-up')
       e_phi (long_name='labour supply');

parameters psi1    $\psi_1$     (long_name='response to inflation')
           psi2    $\psi_2$     (long_name='response to output')
           rho_R   $\rho_R$     (long_name='interest-rate smoothing')
           zeta_p  $\zeta_p$    (long_name='Calvo probability, prices')
           zeta_w  $\zeta_w$    (long_name='Calvo probability, wages')
           h       $h$          (long_name='habit')
           nu_l    $\nu_l$      (long_name='inverse Frisch elasticity')
           alpha   $\alpha$     (long_name='capital share')
           S2      $S_2$        (long_name='investment adjustment cost')
           a2      $a_2$        (long_name='utilisation cost')
           r_a     $r_a$        (long_name='annual rate of time preference')
           pi_a    $\pi_a$      (long_name='annual inflation target')
           g_star  $g_*$        (long_name='government spending over private spending')
           rho_z $\rho_z$  rho_g $\rho_g$  rho_lf $\rho_{\lambda_f}$  rho_phi $\rho_\varphi$
           sig_R $\sigma_R$  sig_z $\sigma_z$  sig_g $\sigma_g$  sig_lf $\sigma_{\lambda_f}$  sig_phi $\sigma_\varphi$
           gam $\gamma$  delta $\delta$  lam_f $\lambda_f$  lam_w $\lambda_w$;

@#ifdef SEVEN_SHOCKS
var mu (long_name='efficiency of investment') b (long_name='discount factor shifter');
varexo e_mu (long_name='investment') e_b (long_name='discount factor');
parameters rho_mu $\rho_\mu$  rho_b $\rho_b$  sig_mu $\sigma_\mu$  sig_b $\sigma_b$;
rho_mu = 0.91;  rho_b = 0.94;  sig_mu = 0.53;  sig_b = 0.56;
@#endif

gam = 1.5/400;  delta = 0.025;  lam_f = 0.15;  lam_w = 0.3;

// The paper's posterior means for the DSGE-VAR with weight 0.75.
psi1 = 2.75;    psi2 = 0.13;    rho_R = 0.85;   zeta_p = 0.71;  zeta_w = 0.45;
h = 0.72;       nu_l = 1.82;    alpha = 0.34;   S2 = 5.04;      a2 = 0.30;
r_a = 0.99;     pi_a = 2.51;    g_star = 0.22;
rho_z = 0.89;   rho_g = 0.88;   rho_lf = 0.66;  rho_phi = 0.58;
sig_R = 0.12;   sig_z = 0.42;   sig_g = 0.32;   sig_lf = 0.09;  sig_phi = 3.16;

model(linear);
  # beta = 1/(1 + r_a/400);
  # eg = exp(gam);
  // The steady state, without fixed costs: the rental rate, and investment and consumption over output.
  # rks = eg/beta - 1 + delta;
  # iy = (eg - 1 + delta)*alpha/((1 + lam_f)*rks);
  # cy = 1/(1 + g_star) - iy;
  # A = 1 + nu_l*(1 + lam_w)/lam_w;
  # B = eg^2 + beta*h^2;
  # q = beta*(1 - delta)/eg;
@#ifdef SEVEN_SHOCKS
  # b_now = b;  # b_next = b(+1);  # mu_now = mu;
@#else
  # b_now = 0;  # b_next = 0;  # mu_now = 0;
@#endif

  [name='policy rule (33)', policy_rule='ffr']
  R = rho_R*R(-1) + (1 - rho_R)*(psi1*pi + psi2*y) + sig_R*e_R;
  [name='factor demand (34)']
  k - L = w - rk;
  [name='marginal cost (35)']
  mc = (1 - alpha)*(w - z) + alpha*rk;
  [name='Phillips curve (37)']
  pi = beta*pi(+1) + (1 - zeta_p*beta)*(1 - zeta_p)/zeta_p*mc + lf/zeta_p;
  [name='production (38)']
  y = (1 - alpha)*(L + z) + alpha*k;
  [name='reset wage (39)']
  A*wt + (1 + zeta_w*beta*(A - 1))*w = zeta_w*beta*A*(wt(+1) + w(+1) + pi(+1))
      + (1 - zeta_w*beta)*(nu_l*L - xi + eg*(eg - h)/B*b_now) + phi;
  [name='real wage (40)']
  w = w(-1) - pi + (1 - zeta_w)/zeta_w*wt;
  [name='marginal utility (41)']
  (eg - h*beta)*(eg - h)*xi = -B*c + beta*h*eg*c(+1) + h*eg*c(-1) + B*b_now - beta*h/eg*B*b_next;
  [name='bonds (42)']
  xi = xi(+1) + R - pi(+1);
  [name='capital accumulation (43)']
  kb = (2 - eg - delta)*kb(-1) + (eg + delta - 1)*(i + S2*eg^2*(1 + beta)*mu_now);
  [name='investment (44)']
  i = (i(-1) + beta*i(+1))/(1 + beta) + (xik - xi)/((1 + beta)*S2*eg^2) + mu_now;
  [name='value of capital (45)']
  xik - xi = q*(xik(+1) - xi(+1)) + (1 - q)*rk(+1) - R + pi(+1);
  [name='effective capital (46)']
  k = u + kb(-1);
  [name='utilisation (47)']
  u = rks/a2*rk;
  [name='resources (48)']
  y = (1 + g_star)*(cy*c + iy*(i + rks/(eg - 1 + delta)*u)) + g;

  z = rho_z*z(-1) + sig_z*e_z;
  g = rho_g*g(-1) + sig_g*e_g;
  lf = rho_lf*lf(-1) + sig_lf*e_lf;
  phi = rho_phi*phi(-1) + sig_phi*e_phi;
@#ifdef SEVEN_SHOCKS
  mu = rho_mu*mu(-1) + sig_mu*e_mu;
  b = rho_b*b(-1) + sig_b*e_b;
@#endif

  // Measurement (49)
  ffr = r_a + 400*gam + pi_a + 4*R;
  infl = pi_a + 4*pi;
  gap = y;
  lsh = 100*log((1 - alpha)/(1 + lam_f)) + mc;
  hours = L;
end;

shocks;
  var e_R = 1;  var e_z = 1;  var e_g = 1;  var e_lf = 1;  var e_phi = 1;
@#ifdef SEVEN_SHOCKS
  var e_mu = 1;  var e_b = 1;
@#endif
end;

// The variables in which `dsgevar robust` compares rules across models, in percent and at annual rates.
@#ifdef DSGEVAR
common_variables;
  interest = ffr;
  inflationq = infl;
  outputgap = gap;
  output = gap;
end;
@#endif

varobs ffr infl gap lsh hours;

// The paper's inverse gamma IG(s, 4) has these multiples of s as its mean and standard deviation.
@#define IG_MEAN = "1.2533141373155"
@#define IG_SD = "0.655136377562034"

estimated_params;
  psi1,    gamma_pdf,  1.5,  0.4;
  psi2,    gamma_pdf,  0.2,  0.1;
  rho_R,   beta_pdf,   0.5,  0.2;
  zeta_p,  beta_pdf,   0.6,  0.15;
  zeta_w,  beta_pdf,   0.6,  0.15;
  h,       beta_pdf,   0.7,  0.05;
  nu_l,    gamma_pdf,  2,    0.75;
  alpha,   beta_pdf,   0.35, 0.05;
  S2,      gamma_pdf,  4,    1.5;
  a2,      gamma_pdf,  0.3,  0.075;
  r_a,     gamma_pdf,  1,    0.4;
  pi_a,    normal_pdf, 4,    2;
  g_star,  gamma_pdf,  0.25, 0.1;
  rho_z,   beta_pdf,   0.75, 0.1;
  rho_g,   beta_pdf,   0.75, 0.1;
  rho_lf,  beta_pdf,   0.75, 0.1;
  rho_phi, beta_pdf,   0.75, 0.1;
  sig_R,   inv_gamma_pdf, 0.2*@{IG_MEAN},  0.2*@{IG_SD};
  sig_z,   inv_gamma_pdf, 0.3*@{IG_MEAN},  0.3*@{IG_SD};
  sig_g,   inv_gamma_pdf, 0.5*@{IG_MEAN},  0.5*@{IG_SD};
  sig_lf,  inv_gamma_pdf, 0.15*@{IG_MEAN}, 0.15*@{IG_SD};
  sig_phi, inv_gamma_pdf, 3*@{IG_MEAN},    3*@{IG_SD};
@#ifdef SEVEN_SHOCKS
  rho_mu,  beta_pdf,   0.75, 0.1;
  rho_b,   beta_pdf,   0.75, 0.1;
  sig_mu,  inv_gamma_pdf, 0.75*@{IG_MEAN}, 0.75*@{IG_SD};
  sig_b,   inv_gamma_pdf, 0.75*@{IG_MEAN}, 0.75*@{IG_SD};
@#endif
end;

estimated_params_init(use_calibration);
end;
