"""The backward-looking analysis: the private sector's equations stay as estimated, and only the rule changes.

The estimated VAR is y' = x'C + r d + (private shocks), where r is the old rule's residual and d its impact. Under
a new rule r is no longer noise: it equals the change in the rule applied to (x, y), plus the policy shock.

If the change in the rule is c1 on x and c2 on y, and d moves the old rule's residual by one, then

    r = (x'(c1 + C c2) + (private shocks) c2 + policy shock) / (1 - d c2).

This is equation 24 of Del Negro and Schorfheide (2008), solved for y. C is (k, n), and d is a row of n.
`draws` and `fitted` are (draw, input), `variances` is (draw, rule, variable), and `outcomes` is (draw, rule).
"""

from ..base import causes
from ..base.arrays import Floats, Integers, Matrix, Vector
from ..methods.dsge_var.moments import rule_coefficients
from ..methods.dsge_var.var_draws import Var
from ..native.jit import kernel, routine
from ..native.linalg import add_row, clone, scale_row
from ..native.scratch import Scratch, close_scratch, open_scratch
from ..native.views import view
from ..solving.rules import fill_coefficients
from .rules import values_under
from .var_problem import VarPolicy, as_var, unpack_var_policy, var_variances


@kernel
def backward_variances(
    address: int, draws: Matrix, fitted: Matrix, posterior: Floats, variances: Floats, outcomes: Integers
) -> None:
    """For each draw and rule, fill the variances of the estimated VAR under it, or the cause why there are none."""
    problem = unpack_var_policy(address)
    model = problem.rules.model
    for d in range(len(draws)):
        outer = open_scratch()
        var = as_var(outer, view(posterior[d]))
        coefficients = fill_coefficients(outer, problem.fitted, view(fitted[d]))
        old = rule_coefficients(outer, problem.fitted, coefficients, problem.lags)
        for r in range(len(problem.rules.settings)):
            work = open_scratch()
            coefficients = fill_coefficients(work, model, values_under(work, problem.rules, r, view(draws[d])))
            new = rule_coefficients(work, model, coefficients, problem.lags)
            outcomes[d, r] = _variances(work, problem, var, old, new, view(variances[d, r]))
            close_scratch(work)
        close_scratch(outer)


@routine
def _variances(work: Scratch, problem: VarPolicy, var: Var, old: Matrix, new: Matrix, out: Vector) -> int:
    k, n = len(var.coefficients), len(var.impact)
    change = clone(work, new)
    add_row(change, 0, -1.0, old, 0)
    policy_sd = var.impact[0, problem.instrument] - _on_current(old, k, var.impact, 0)
    # With y on both sides, r is what else moves it, divided by this.
    damping = 1.0 - _on_current(change, k, var.impact, 0) / policy_sd
    if not abs(damping) > 1e-12:
        return causes.SINGULAR

    coefficients, impact = clone(work, var.coefficients), clone(work, var.impact)
    for i in range(k):
        push = change[0, i] + _on_current(change, k, var.coefficients, i)
        add_row(coefficients, i, push / damping / policy_sd, var.impact, 0)
    for shock in range(1, n):
        add_row(impact, shock, _on_current(change, k, var.impact, shock) / damping / policy_sd, var.impact, 0)
    scale_row(impact, 0, 1.0 / damping)
    return var_variances(work, problem, Var(coefficients, impact), out)


@routine
def _on_current(rule: Matrix, k: int, responses: Matrix, row: int) -> float:
    """The rule's reaction within the period to one row of responses."""
    total = 0.0
    for j in range(min(responses.shape[1], rule.shape[1] - k)):
        total += rule[0, k + j] * responses[row, j]
    return total
