// Correlated shocks whose sizes change by date, and a first state that depends on an estimated parameter.
var y c;
varexo e u;
parameters rho first;
rho = 0.8;  first = 1;

model;
  y = 1 + rho*(y(-1) - 1) - 0.1*(y(-2) - 1) + e;
  c = 0.6*y^0.5*c(-1)^0.3*exp(u);
end;
initval;  y = 1;  c = 0.5;  end;
shocks;  var e; stderr 0.02;  var u; stderr 0.1;  corr e, u = 0.4;  end;

varobs y c;
heteroskedastic_shocks;
  var e;  periods 1:2, 4:5, 20;  values 0.3, 0.05, 0.01;
  var u;  periods 4:9 40:70;  scales 2 (1/2);
end;
filter_initial_state;  y(0) = first;  y(-1) = 2*first - 1.1;  end;
estimated_params;
  rho, beta_pdf, 0.8, 0.1;
  first, normal_pdf, 1, 0.1;
  stderr u, gamma_pdf, 0.1, 0.02;
end;
options_.solve_tolf = 1e-12;  options_.solve_tolx = 1e-14;
estimation(datafile='growth.csv', first_obs=3, heteroskedastic_filter);
