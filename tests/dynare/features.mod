// Not an economy: as many features of the language as one small model can hold.
var x ${x}$ (long_name='slow; 100% // of it') y, w
    k q obs1 obs2 obs3;
varexo ea eb, ec ed;
parameters lambda beta E del rho mu Mu size_c wide theta;

lambda = 0.35;  beta = 1/(1 + 0.02);  E = exp(-1);  del = 1d-1;
rho = max(0.2, min(0.6, sqrt(0.25)));  mu = normcdf(0.3) + (lambda > 0.3);  Mu = -2^2/8;
size_c = 2^-1*3;  wide = 0.4;  theta = 0.8;

predetermined_variables k;

model(linear);
  # slope = lambda*(1 - beta*rho)/abs(Mu) + normpdf(rho, 0, 2)*(del <= 1) + erf(theta)/10;
  # gap = x - E*y(-1);
  [name='long lags']
  x = rho*x(-1) + 0.2*x(-3) + ea + wide*ea(-2) + 0.1;
  [name='long leads', note='two tags']
  y = beta/4*y(1) + 0.3*y(+3) + slope*gap - 0.2*w + eb + 5*eb(+1);
  w - theta*w(-1) - 0.1*y(+2) - size_c*ec;  /* no equals sign */
  k(+1) = (1 - del)*k + del*(y + ln(mu));   % a stock
  q = 0.5*q(+1) - k(+1) + ed(-1) + ed;
  obs1 = mu + x + q;
  obs2 = Mu + y - y(-1);
  obs3 = w + k;
end;

shocks;
  var ea = 0.5^2;
  var eb; stderr 0.3;
  var ec; stderr 0.2;
  var ed = 0.01;
  corr ea, eb = 0.4;
  var eb, ec = -0.012;
  var obs1; stderr 0.1;
  var obs2 = 0.04;
  corr obs1, obs2 = 0.3;
end;

varobs obs3 obs1 obs2;

estimated_params;
  rho, beta_pdf, 0.5, 0.1;
  lambda, 0.3, gamma_pdf, 0.4, 0.1, 0.05;
  mu, 1.5, 0.1, 10, NORMAL_PDF, 1.5, 0.5;
  wide, uniform_pdf, , , -1, 1;
  Mu, uniform_pdf, -0.5, 0.1;
  theta, 0.7, , , beta_pdf, 0.6, 0.2, -0.5, 0.95, 0.3;
  size_c, weibull_pdf, 1.5, 0.4;
  del, inv_gamma2_pdf, 0.1, 0.03;
  stderr ea, inv_gamma_pdf, 0.5, inf;
  stderr eb, inv_gamma1_pdf, 0.3, 2;
  stderr obs1, inv_gamma_pdf, 0.1, 0.02;
  corr ea, ed, normal_pdf, 0, 0.2;
  corr obs1, obs2, beta_pdf, 0.2, 0.3, -1, 1;
end;

estimated_params_init;
  size_c, 1.4;
end;

estimation(datafile='features.csv', first_obs=3, nobs=50, presample=4);
