@#include "growth.inc"
steady_state_model;
  z = 1;
  n = 1/3;
  per_hour = (alpha/(1/beta - 1 + delta))^(1/(1 - alpha));
  k = per_hour*n;
  y = per_hour^alpha*n;
  g = share*y;
  c = y - g - delta*k;
  chi = c^(-sigma)*(1 - alpha)*y/n^2;
end;
estimation(datafile='growth.csv', loglinear);
