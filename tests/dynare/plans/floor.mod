// Commitment at the lower bound.
var pie x i; varexo rn;
model;
pie = 0.99*pie(+1) + 0.17*x;
x = x(+1) - (i - pie(+1) - rn);
end;
planner_objective pie^2 + 0.02*x^2;
ramsey_model(planner_discount=0.99);
ramsey_constraints; i > 0; end;
initval; rn = 1; i = 1; end;
shocks; var rn; periods 1:6; values -1; end;
perfect_foresight_setup(periods=50);
perfect_foresight_solver(lmmcp);
evaluate_planner_objective;
