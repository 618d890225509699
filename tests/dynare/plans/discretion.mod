@#define LINEAR = 1
@#include "economy.inc"
planner_objective pie^2 + 0.5*x^2 + 0.1*di^2 + 0.1*pie*x + 0.05*i^2;
discretionary_policy(instruments=(i), planner_discount=beta, irf=8, discretionary_tol=1e-13);
