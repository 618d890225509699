// A growth model with hours, in levels. growth.mod finds its steady state numerically; growth_stated.mod states it.
var y c k n z g;
varexo e_z e_g;
predetermined_variables k;
parameters alpha beta delta chi sigma rho_z rho_g share;
alpha = 0.33;  beta = 0.99;  delta = 0.025;  chi = 8;  sigma = 1.5;  rho_z = 0.9;  rho_g = 0.7;  share = 0.2;

model;
  # utility_slope = c^-sigma;
  # gross_return = 1 - delta + alpha*y(+1)/k(+1);
  utility_slope = beta*c(+1)^(-sigma)*gross_return;
  chi*n = utility_slope*(1 - alpha)*y/n;
  y = z*k^alpha*n^(1 - alpha);
  k(+1) = (1 - delta)*k + y - c - g;
  log(z) = rho_z*log(z(-1)) + e_z;
  g = (share*STEADY_STATE(y))^(1 - rho_g)*g(-1)^rho_g*exp(e_g);
end;
shocks;  var e_z; stderr 0.01;  var e_g; stderr 0.02;  end;

varobs y c;
estimated_params;
  alpha, beta_pdf, 0.33, 0.02;
  sigma, gamma_pdf, 1.5, 0.2;
  rho_z, beta_pdf, 0.9, 0.03;
  stderr e_z, gamma_pdf, 0.01, 0.003;
end;
