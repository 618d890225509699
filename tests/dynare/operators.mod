// Old information, shocks with a mean and with leads and lags, kinks, and a separate static equation.
var p x m w q;
varexo e u;
varexo_det tax;
parameters a;
a = 0.3;

model;
  p = a*(m + x) + (1 - a)*(EXPECTATION(-1)(m + 0.2*p(+1)) + EXPECTATION(-3)(exp(x/10)*m))/2;
  x = m - p + 0.1*EXPECTATION(-2)(x(-1)) + 0.2*EXPECTATION(1)(x(+2)) - tax;
  m = 0.6*m(-1) + e*sqrt(e(-2)) + u(+1) + 0.5*u;
  w = max(p, -5) + min(x, 7*p) + abs(m)*normcdf(x, 1, 2) + normpdf(p)*erf(m) + cbrt(p)*atan(x) + p^m + diff(x^2);
  [dynamic] q = 0.5*q(-1) + x^2*(q - 1)*0.1 + u + 0.5 + 0.1*(e - 0.25);
  [static] q = 1;
end;
initval;  e = 0.25;  tax = 0.05;  p = 0.3;  m = 0.3;  q = 1;  end;
shocks;  var e; stderr 0.1;  var u; stderr 0.2;  end;
options_.solve_tolf = 1e-12;  options_.solve_tolx = 1e-14;
stoch_simul(order=1);
