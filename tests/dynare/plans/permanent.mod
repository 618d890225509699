// From one steady state to another, and then with a start that is not one.
@#include "growth.inc"
steady;
endval; g = 0.3; a = 0.05; end;
steady;
shocks; var g; periods 1:3 5; values 0.2 (0.5*delta); end;
simul(periods=80);
delta = 0.08;
endval; k = 1.1*k; end;
steady;
mshocks; var g; periods 3:4; values 1.5; end;
perfect_foresight_setup(periods=120);
perfect_foresight_solver;
