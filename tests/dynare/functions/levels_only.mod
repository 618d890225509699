@#include "economy.inc"
chi = 2;
G = 0.2;
estimation(datafile='growth.csv', order=1, mode_compute=0, mh_replic=0, plot_priors=0);
