"""Acknowledging misspecification: under each rule, the economy is a fresh draw from the DSGE-VAR's prior.

One draw uses the same random numbers for every rule, or the differences between rules would drown in noise.

This is equation 25 of Del Negro and Schorfheide (2008). With G(rule) the model's moments under the new rule, the VAR
is drawn from the conjugate distribution whose cross products are weight T G(rule), and the variances are that VAR's.
`draws` and `fitted` are (draw, input), `variances` is (VAR, rule, variable), and `outcomes` is (VAR, rule). Solving the
model is half the work, so `noise` may hold several VARs in a row for each draw.
"""

import math

from ..base import causes
from ..base.arrays import Floats, Integers, Matrix
from ..methods.dsge_var.var_draws import draw_var
from ..native.jit import kernel
from ..native.linalg import clone
from ..native.scratch import close_scratch, open_scratch
from ..native.views import view
from ..solving.observables import solve_observables
from .rules import values_under
from .var_problem import prior_moments, unpack_var_policy, var_variances


@kernel
def acknowledge_variances(
    address: int, draws: Matrix, fitted: Matrix, noise: Floats, variances: Floats, outcomes: Integers
) -> None:
    """For each draw and rule, fill the variances of a VAR drawn from the prior, or the cause why there are none."""
    problem = unpack_var_policy(address)
    model = problem.rules.model
    repeats = len(noise) // len(draws)
    for d in range(len(draws)):
        weight = fitted[d, -1]
        dummies = 1.0 if math.isinf(weight) else weight * problem.periods
        for r in range(len(problem.rules.settings)):
            work = open_scratch()
            cause, solved = solve_observables(work, model, values_under(work, problem.rules, r, view(draws[d])))
            if cause != causes.OK:
                outcomes[d * repeats : (d + 1) * repeats, r] = cause
            else:
                G, rule = prior_moments(work, problem, model, solved, dummies)
                for v in range(d * repeats, (d + 1) * repeats):
                    drawn, var = draw_var(work, clone(work, G), rule, problem.instrument, view(noise[v]))
                    cause = var_variances(work, problem, var, view(variances[v, r])) if drawn else causes.SINGULAR
                    outcomes[v, r] = cause
            close_scratch(work)
