// A floor and a ceiling, with lines of MATLAB that set the start and a shock.
var pie x i rn q; varexo er;
model;
pie = 0.3*pie(-1) + 0.693*pie(+1) + 0.1*x;
x = x(+1) - (i - pie(+1) - rn);
[mcp='i > -1']
i = 1.5*pie + 0.5*x;
rn = 0.8*rn(-1) + er;
[mcp='q < 0.5']
q = -x + min(0, pie);
end;
shocks; var er; periods 1; values -1.5; end;
perfect_foresight_setup(periods=60);
oo_.endo_simul(1, 1) = 0.4;
oo_.exo_simul(4, 1) = -0.2;
perfect_foresight_solver(lmmcp);
