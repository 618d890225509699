// The paper's 54 rules, its baseline and its loss function. Dynare skips this block.
@#ifdef DSGEVAR
policy_analysis(bound=100);
  grid psi1 = 1.001, 1.25:0.25:3;
  grid psi2 = 0:0.0625:0.25, 0.375;
  baseline psi1 = 2.75;
  baseline psi2 = 0.0625;
  baseline rho_R = 0.8;
  weight ffr = 1/4;
  weight infl = 1;
  weight gap = 1/4;
end;
@#endif
