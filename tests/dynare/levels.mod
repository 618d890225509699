// Two series that share a stochastic trend, a third with a trend of its own, and deterministic trends besides.
var trend own cycle y c p;
varexo e_trend e_own e_cycle;
parameters rho loading slope gap;
rho = 0.7;  loading = 0.4;  slope = 0.3;  gap = 2;

model(linear);
  trend = trend(-1) + 0.2*cycle(-1) + e_trend;
  own = 1.3*own(-1) - 0.3*own(-2) + e_own;
  cycle = rho*cycle(-1) + 0.1*cycle(+1) + e_cycle;
  y = trend + cycle;
  c = trend + loading*cycle - gap;
  p = own + 0.5*trend(-1);
end;
steady_state_model;  c = -gap;  end;
shocks;  var e_trend; stderr 0.5;  var e_own; stderr 0.3;  var e_cycle; stderr 0.8;  var c; stderr 0.2;  end;

varobs y c p;
observation_trends;  y (slope);  c (slope);  p (slope/3);  end;
estimated_params;
  rho, beta_pdf, 0.7, 0.05;
  loading, normal_pdf, 0.4, 0.2;
  slope, normal_pdf, 0.3, 0.1;
  gap, normal_pdf, 2, 1;
end;
estimation(datafile='levels.csv', first_obs=5);
