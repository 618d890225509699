// A growth model written in levels that trend, and a price level whose logarithm does.
var gain inflation;
parameters alpha beta delta;
trend_var(growth_factor=gain) A;
log_trend_var(log_growth_factor=inflation) P;
var(deflator=A) c y;
var(deflator=A(-1)) lagged;
var(deflator=A) k;
var(log_deflator=P) price;
varexo e u;
alpha = 0.3;  beta = 0.98;  delta = 0.1;

model;
  c(+1)/c = beta*(1 - delta + alpha*y(+1)/k);
  y = k(-1)^alpha*A^(1 - alpha);
  k = (1 - delta)*k(-1) + y - c;
  lagged = 0.5*y(-1) + 0.5*y(-2);
  price = 0.5*price(-1) + 0.2*P(+1) + 0.3*P + log(y/A);
  log(gain) = 0.01 + 0.3*log(gain(-1)) + e;
  inflation = 0.005 + 0.5*inflation(-1) + u;
end;
initval;  gain = 1.01;  c = 1;  y = 1.4;  k = 3;  lagged = 1.4;  end;
shocks;  var e; stderr 0.01;  var u; stderr 0.02;  end;
options_.solve_tolf = 1e-12;  options_.solve_tolx = 1e-14;
stoch_simul(order=1);
