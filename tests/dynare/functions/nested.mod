@#include "economy.inc"
estimation(datafile='growth.csv', order=1, mode_compute=0, mh_replic=0, plot_priors=0);
