// A three-equation New Keynesian model of the US, with comments for newcomers
//
// Source: the textbook model, with a stochastic trend in technology. Its text and priors are dsgevar's own.
// Data: nk3.csv, built from public-domain series of the BEA, BLS and Federal Reserve Board, as FRED gave them
// in autumn 2022.
//
// To make it your own:  dsgevar models nk3 --out mine,  edit mine/nk3.mod,  then  dsgevar run mine/nk3.mod

// 1. Declare the variables. The first five are percent deviations from trend, at quarterly rates.
var y    (long_name='output')
    pi   (long_name='inflation')
    R    (long_name='nominal interest rate')
    g    (long_name='demand shifter')
    z    (long_name='technology growth')
    ygr  (long_name='growth of output per head, percent a quarter')
    infl (long_name='CPI inflation, percent a year')
    int  (long_name='federal funds rate, percent a year');

// Shocks are white noise. Persistence is written into the equations.
varexo e_R (long_name='monetary policy')
       e_g (long_name='demand')
       e_z (long_name='technology');

parameters tau     $\tau$    (long_name='inverse elasticity of intertemporal substitution')
           kappa   $\kappa$  (long_name='slope of the Phillips curve')
           psi1    $\psi_1$  (long_name='response to inflation')
           psi2    $\psi_2$  (long_name='response to output growth')
           rho_R   $\rho_R$  (long_name='interest-rate smoothing')
           rho_g   $\rho_g$  (long_name='persistence of demand')
           rho_z   $\rho_z$  (long_name='persistence of technology growth')
           r_a     $r_a$     (long_name='annual rate of time preference')
           pi_a    $\pi_a$   (long_name='annual inflation target')
           gamma_q $\gamma$  (long_name='quarterly trend growth');

// 2. Give the parameters values. `dsgevar solve nk3` uses these.
tau = 2;      kappa = 0.3;  psi1 = 1.5;   psi2 = 0.25;
rho_R = 0.75; rho_g = 0.95; rho_z = 0.9;
r_a = 0.5;    pi_a = 3;     gamma_q = 0.5;

// 3. Write the model. x(+1) is the expectation of x next quarter, and x(-1) its value last quarter.
model(linear);
  // A # variable is recomputed whenever a parameter changes. A parameter set above is not.
  # beta = 1/(1 + r_a/400);

  // Households spend less when the real interest rate is high.
  [name='IS curve']
  y = y(+1) + g - g(+1) - (R - pi(+1) - z(+1))/tau;

  // Firms raise prices when output is above g, its level under flexible prices.
  [name='Phillips curve']
  pi = beta*pi(+1) + kappa*(y - g);

  // The central bank reacts to inflation and to output growth. The policy_rule tag names the series that it
  // sets. The rule holds only things that the data reveal, so `--method policy-var` can impose it exactly.
  [name='Taylor rule', policy_rule='int']
  R = rho_R*R(-1) + (1 - rho_R)*(psi1*pi + psi2*(y - y(-1) + z)) + e_R;

  g = rho_g*g(-1) + e_g;
  z = rho_z*z(-1) + e_z;

  // These tie the model to the columns of the data file.
  ygr = gamma_q + y - y(-1) + z;
  infl = pi_a + 4*pi;
  int = pi_a + r_a + 4*gamma_q + 4*R;
end;

shocks;
  var e_R; stderr 0.2;
  var e_g; stderr 0.6;
  var e_z; stderr 0.2;
end;

// 4. Solve it, and print the decision rules and the moments.
stoch_simul(order=1, irf=0) ygr infl int;

// 5. Say what is observed, and give a prior for each parameter to estimate: shape, mean, standard deviation.
varobs ygr infl int;

estimated_params;
  tau,        gamma_pdf,     2,    0.5;
  kappa,      gamma_pdf,     0.3,  0.15;
  psi1,       gamma_pdf,     1.5,  0.25;
  psi2,       gamma_pdf,     0.5,  0.25;
  rho_R,      beta_pdf,      0.5,  0.2;
  rho_g,      beta_pdf,      0.8,  0.1;
  rho_z,      beta_pdf,      0.66, 0.15;
  r_a,        gamma_pdf,     0.5,  0.3;
  pi_a,       gamma_pdf,     4,    2;
  gamma_q,    normal_pdf,    0.4,  0.2;
  stderr e_R, inv_gamma_pdf, 0.3,  0.2;
  stderr e_g, inv_gamma_pdf, 1,    0.6;
  stderr e_z, inv_gamma_pdf, 0.5,  0.3;
end;

// 6. Estimate on rows 115 to 214 of the data: 1983Q1 to 2007Q4.
estimation(datafile='nk3.csv', first_obs=115, nobs=100);

// 7. Rank other rules by the weighted sum of variances that they imply. Dynare skips this block.
policy_analysis;
  grid psi1 = 1.25:0.25:3;
  grid psi2 = 0:0.25:1;
  baseline psi1 = 2;
  baseline psi2 = 0.5;
  weight infl = 1;
  weight ygr = 1;
  weight int = 0.25;
end;

// 8. The variables in which `dsgevar robust` compares rules across models, in percent and at annual rates.
common_variables;
  interest = int;
  inflationq = infl;
  outputgap = y - g;
  output = y;
end;
