// Del Negro and Schorfheide (2008): the DSGE model with shocks to investment and the discount factor
//
// Source: Marco Del Negro and Frank Schorfheide (2008), "Monetary Policy Analysis with Potentially
// Misspecified Models". The text of this file is dsgevar's own.
// Data: ds2008.csv, built from public-domain series of the BEA, BLS, CBO and Federal Reserve Board, as
// FRED gave them in autumn 2022.

@#define SEVEN_SHOCKS = true
@#include "ds2008_economy.inc"

@#ifdef DSGEVAR
estimation_options(sample='1982Q4:2005Q4');
demean hours;
@#endif

estimation(datafile='ds2008.csv', first_obs=114, nobs=93);

@#include "ds2008_policy.inc"
