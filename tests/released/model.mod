// A small model whose commands call for every kind of result that `dsgevar run` gives.
var y pi R g ffr infl;
varexo e_R e_g;
parameters psi rho;
psi = 1.5;  rho = 0.7;

model(linear);
  y = y(+1) - (R - pi(+1)) + g;
  pi = 0.99*pi(+1) + 0.1*y;
  [policy_rule='ffr']
  R = rho*R(-1) + (1 - rho)*psi*pi + e_R;
  g = 0.8*g(-1) + e_g;
  ffr = 5 + 4*R;
  infl = 2 + 4*pi;
end;
shocks;  var e_R; stderr 0.2;  var e_g; stderr 0.1;  end;
varobs ffr infl;
estimated_params;  psi, gamma_pdf, 1.5, 0.25;  end;
@#ifdef NEWS
instrument(shock=e_R, variable=ffr) news;
@#endif

resid;
steady;
check;
stoch_simul(irf=2, ar=1, conditional_variance_decomposition=[1 4]) infl;
stoch_simul(periods=120) infl;
identification;
forecast(periods=2) infl;
osr_params psi;
osr_params_bounds;  psi, 1.1, 4;  end;
optim_weights;  infl 1;  ffr 0.5;  end;
osr(periods=0) infl;
calib_smoother(datafile='data.csv') infl;
estimation(datafile='data.csv', first_obs=3, bayesian_irf, smoother, forecast=2, moments_varendo) infl;
shock_decomposition infl;
conditional_forecast_paths;  var ffr;  periods 1;  values 6;  end;
conditional_forecast(parameter_set=posterior_mean, controlled_varexo=(e_R), periods=2);
policy_analysis(draws=10);
  grid psi = 1.5, 3;
  baseline psi = 2;
  weight infl = 1;
end;
