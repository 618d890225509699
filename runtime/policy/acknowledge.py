"""Acknowledging misspecification: under each rule, the economy is a fresh draw from the DSGE-VAR's prior.

One draw uses the same random numbers for every rule, or the differences between rules would drown in noise.

This is equation 25 of Del Negro and Schorfheide (2008). With G(rule) the model's moments under the new rule, the VAR
is drawn from the conjugate distribution whose cross products are weight T G(rule), and the variances are that VAR's.
`draws` and `fitted` are (draw, input), `variances` is (draw, rule, variable), and `outcomes` is (draw, rule).
"""

import math

from ..base import causes
from ..base.arrays import Floats, Integers, Matrix
from ..native.jit import kernel
from ..native.scratch import close_scratch, open_scratch
from ..native.views import view
from ..solving.observables import solve_observables
from .rules import values_under
from .var_problem import prior_var, unpack_var_policy, var_variances


@kernel
def acknowledge_variances(
    address: int, draws: Matrix, fitted: Matrix, noise: Floats, variances: Floats, outcomes: Integers
) -> None:
    """For each draw and rule, fill the variances of a VAR drawn from the prior, or the cause why there are none."""
    problem = unpack_var_policy(address)
    model = problem.rules.model
    for d in range(len(draws)):
        weight = fitted[d, -1]
        dummies = 1.0 if math.isinf(weight) else weight * problem.periods
        for r in range(len(problem.rules.settings)):
            work = open_scratch()
            cause, solved = solve_observables(work, model, values_under(work, problem.rules, r, view(draws[d])))
            if cause == causes.OK:
                drawn, var = prior_var(work, problem, model, solved, dummies, view(noise[d]))
                cause = var_variances(work, problem, var, view(variances[d, r])) if drawn else causes.SINGULAR
            outcomes[d, r] = cause
            close_scratch(work)
