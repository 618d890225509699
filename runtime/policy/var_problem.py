"""What the three analyses of a misspecified model share: VARs that obey a policy rule, and their variances.

A VAR in n series with p lags has the companion form w_t = w_{t-1} A + eps_t' B for the row w_t = (y_t, ..., y_{t-p+1}).
A is (n p, n p), and B has a row for each shock that is switched on. The unconditional covariance solves

    P = A' P A + B' B,

and E[w(-h)' w] = P A^h. These give the variances that the loss of Del Negro and Schorfheide (2008) weighs.
"""

from typing import NamedTuple

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..methods.dsge_var.moments import model_moments, rule_coefficients, swap_in_residual
from ..methods.dsge_var.var_draws import Var
from ..native.jit import routine
from ..native.linalg import lyapunov_into, product, scale_row, transposed
from ..native.pointers import unpacker
from ..native.scratch import Scratch, padded
from ..native.views import rows_of
from ..solving.model_arrays import ModelArrays
from ..solving.observables import Solved
from .rules import Rules
from .targets import Targets, add_autocovariance


class VarPolicy(NamedTuple):
    rules: Rules
    fitted: ModelArrays  # with the form of rule that was estimated
    instrument: int  # its position among the observables
    lags: int
    periods: int
    first_shock: int  # 0 keeps the policy shock and 1 switches it off
    targets: Targets  # by their positions among the observables
    private_shocks: Indices  # the model's other shocks
    no_noise: Matrix


unpack_var_policy = unpacker(VarPolicy)


@routine
def as_var(work: Scratch, stacked: Matrix) -> Var:
    """The VAR that a matrix holds as its coefficients, with the impact matrix under them."""
    size, n = stacked.shape
    both = padded(work, size, n)
    for i in range(size):
        for j in range(n):
            both[i, j] = stacked[i, j]
    return Var(rows_of(both, 0, size - n), rows_of(both, size - n, size))


@routine
def prior_moments(
    work: Scratch, problem: VarPolicy, model: ModelArrays, solved: Solved, dummies: float
) -> tuple[Matrix, Matrix]:
    """The cross products of the prior around the model's VAR approximation, and the rule, for `draw_var`."""
    G = model_moments(work, solved, model.n_shocks, problem.lags)
    rule = rule_coefficients(work, model, solved.coefficients, problem.lags)
    swap_in_residual(G, rule, len(solved.mean), problem.instrument)
    for i in range(len(G)):
        scale_row(G, i, dummies)
    return G, rule


@routine
def companion(work: Scratch, var: Var) -> Matrix:
    """A, where the row (y_t, ..., y_{t-p+1}) is last period's row times A."""
    n = len(var.impact)
    size = len(var.coefficients) - 1
    A = padded(work, size, size)
    for i in range(size):
        for j in range(n):
            A[i, j] = var.coefficients[1 + i, j]
        if i + n < size:
            A[i, i + n] = 1.0
    return A


@routine
def on_impact(work: Scratch, problem: VarPolicy, impact: Matrix) -> Matrix:
    """The companion form's row just after each shock that is switched on."""
    n = len(impact)
    rows = padded(work, n - problem.first_shock, n * problem.lags)
    for shock in range(len(rows)):
        for j in range(n):
            rows[shock, j] = impact[problem.first_shock + shock, j]
    return rows


@routine
def var_variances(work: Scratch, problem: VarPolicy, var: Var, out: Vector) -> int:
    """Fill the unconditional variances, unless the VAR is explosive."""
    A = companion(work, var)
    rows = on_impact(work, problem, var.impact)
    P = product(work, transposed(work, rows, len(A)), rows)
    if not lyapunov_into(work, P, transposed(work, A, len(A))):
        return causes.EXPLOSIVE
    gamma = rows_of(P, 0, len(var.impact))
    for lag in range(problem.targets.longest_lag + 1):
        if lag:
            gamma = product(work, gamma, A)
        add_autocovariance(problem.targets, lag, gamma, out)
    return causes.OK
