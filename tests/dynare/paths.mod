// For the smoother, decompositions, forecasts and an optimal rule: correlated shocks, a long lag and a noisy series.
var y p r g c;
varexo e_g e_p e_r;
parameters psi1 psi2;
psi1 = 1.5;  psi2 = 0.3;

model(linear);
  y = 0.5*y(+1) + 0.5*y(-1) - 0.2*(r - 1 - p(+1)) + g;
  p = 0.6*p(+1) + 0.3*p(-1) + 0.1*y + e_p;
  r = 0.5 + 0.5*r(-1) + psi1*p + psi2*y + e_r;
  g = 1.1*g(-1) - 0.3*g(-2) + e_g;
  c = 2 + 0.7*y - g;
end;
shocks;
  var e_g; stderr 0.3;  var e_p; stderr 0.2;  var e_r; stderr 0.25;  corr e_g, e_p = 0.3;
  var c; stderr 0.1;
end;
varobs r c;
