@#include "economy.inc"
steady_state_model;
  n = hours;
  [k, y] = capital_and_output(alph, bet,
                              delt, n);
  G = share*y;
  c = y - delt*k - G;
  chi = exp(-sig*ln(c))*(1 - alph)*y/n*(1 - n);
  a = 1;
  dy = 1;
end;
estimation(datafile='growth.csv', order=1, mode_compute=0, mh_replic=0, plot_priors=0);
