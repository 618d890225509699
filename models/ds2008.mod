// Del Negro and Schorfheide (2008): a medium-scale model of the US, estimated as a DSGE-VAR
//
// Source: Marco Del Negro and Frank Schorfheide (2008), "Monetary Policy Analysis with Potentially
// Misspecified Models". The text of this file is dsgevar's own.
// Data: ds2008.csv, built from public-domain series of the BEA, BLS, CBO and Federal Reserve Board, as
// FRED gave them in autumn 2022.

@#include "ds2008_economy.inc"

// Dynare has only the plain DSGE-VAR, and counts the sample in rows. It skips what lies between these lines.
@#ifdef DSGEVAR
estimation_options(method=policy_var, sample='1982Q4:2005Q4');
demean hours;
@#endif

estimation(datafile='ds2008.csv', first_obs=114, nobs=93, dsge_var=0.75, dsge_varlag=4);

@#include "ds2008_policy.inc"
