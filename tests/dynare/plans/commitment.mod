// The target gives the multipliers a steady state.
@#include "economy.inc"
planner_objective -(pie^2 + 0.5*(x - target)^2 + 0.1*di^2 + 0.1*pie*x + 0.05*i*i)/2;
ramsey_model(instruments=(i), planner_discount=beta^2);
steady;
stoch_simul(order=2, irf=8);
evaluate_planner_objective;
