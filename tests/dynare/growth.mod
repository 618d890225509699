@#include "growth.inc"
initval;  y = 1;  c = 0.6;  k = 10;  n = 0.3;  z = 1;  g = 0.2;  end;
options_.solve_tolf = 1e-12;  options_.solve_tolx = 1e-14;
estimation(datafile='growth.csv', first_obs=2);
