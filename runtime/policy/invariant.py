"""Policy-invariant misspecification: the gap between the estimated responses and the model's survives a new rule.

The private sector's responses are those of the model's VAR approximation under the new rule, plus those of the
estimated VAR, less those of the approximation under the old rule. The instrument follows from the new rule.

    response(h) = approximation(new rule, h) + estimated(h) - approximation(old rule, h),
    variance = the sum over shocks and horizons h of response(h)^2.

This is equation 27 of Del Negro and Schorfheide (2008), and the private shocks are identified by their equation 26.
`draws` and `fitted` are (draw, input), `variances` is (draw, rule, variable), and `outcomes` is (draw, rule).
"""

import math
from typing import NamedTuple

from ..base import causes
from ..base.arrays import Floats, Integers, Matrix, Vector
from ..methods.dsge_var.var_draws import Var, draw_var
from ..native.jit import kernel, routine
from ..native.linalg import cholesky_into, clone, copy_into, identity, multiply_into, product, solve_into, transposed
from ..native.scratch import Scratch, close_scratch, open_scratch, padded, vector
from ..native.views import rows_of, view
from ..solving.model_arrays import ModelArrays
from ..solving.observables import solve_observables
from .rules import values_under
from .targets import Targets
from .var_problem import VarPolicy, as_var, companion, on_impact, prior_moments, unpack_var_policy, var_variances

_BLOCK = 24  # periods between tests of convergence, rounded up to a multiple of the lags
_MOST_BLOCKS = 2000


class _Path(NamedTuple):
    """Responses in companion form, one row for each shock.

    A row times `leap` holds a block of later periods and then its own, latest first. So it begins with the next row.
    """

    leap: Matrix
    start: Matrix
    policy_sd: float


@kernel
def invariant_variances(
    address: int, draws: Matrix, fitted: Matrix, posterior: Floats, variances: Floats, outcomes: Integers
) -> None:
    """For each draw and rule, fill the variances that the combined responses give, or the cause why there are none."""
    problem = unpack_var_policy(address)
    for d in range(len(draws)):
        outer = open_scratch()
        var = as_var(outer, view(posterior[d]))
        cause, approximation, rotation, rule = _approximate(outer, problem, problem.fitted, view(fitted[d]))
        if cause == causes.OK:
            cause = var_variances(outer, problem, var, vector(outer, variances.shape[2]))
        if cause != causes.OK:
            outcomes[d] = cause
        else:
            old = _path(outer, problem, approximation, rotation, rule)
            estimated = _path(outer, problem, var, rotation, rule)
            for r in range(len(problem.rules.settings)):
                work = open_scratch()
                values = values_under(work, problem.rules, r, view(draws[d]))
                cause, approximation, rotation, rule = _approximate(work, problem, problem.rules.model, values)
                if cause == causes.OK:
                    new = _path(work, problem, approximation, rotation, rule)
                    cause = _sum_squares(work, problem, rule, (new, estimated, old), view(variances[d, r]))
                outcomes[d, r] = cause
                close_scratch(work)
        close_scratch(outer)


@routine
def _approximate(
    work: Scratch, problem: VarPolicy, model: ModelArrays, values: Vector
) -> tuple[int, Var, Matrix, Matrix]:
    """The cause, the model's VAR approximation, the rotation that identifies its private shocks, and the rule."""
    cause, solved = solve_observables(work, model, values)
    q = len(solved.mean) - 1
    rotation = padded(work, q, q)
    if cause != causes.OK:
        return cause, Var(rotation, rotation), rotation, rotation
    G, rule = prior_moments(work, problem, model, solved, 1.0)
    exists, var = draw_var(work, G, rule, problem.instrument, problem.no_noise)

    # The LQ factorisation of the private shocks' impact on the private observables.
    for i in range(q):
        for j in range(q):
            rotation[i, j] = solved.space.D[i if i < problem.instrument else i + 1, problem.private_shocks[j]]
    upper = product(work, rotation, transposed(work, rotation, q))
    exists = exists and cholesky_into(upper, 1e-14) == q and solve_into(transposed(work, upper, q), rotation)
    return (causes.OK if exists else causes.SINGULAR), var, rotation, rule


@routine
def _path(work: Scratch, problem: VarPolicy, var: Var, rotation: Matrix, rule: Matrix) -> _Path:
    n = len(var.impact)
    impact = clone(work, var.impact)
    multiply_into(rows_of(impact, 1, n), transposed(work, rotation, n - 1), rows_of(var.impact, 1, n), 0.0)
    policy_sd = impact[0, problem.instrument]
    for j in range(n):
        policy_sd -= rule[0, len(var.coefficients) + j] * impact[0, j]
    return _Path(_leap(work, problem, var), on_impact(work, problem, impact), policy_sd)


@routine
def _periods_in_block(problem: VarPolicy) -> int:
    return -(-_BLOCK // problem.lags) * problem.lags


@routine
def _leap(work: Scratch, problem: VarPolicy, var: Var) -> Matrix:
    """The powers of the companion matrix that span whole sets of lags, side by side, with the highest first."""
    n, A = len(var.impact), companion(work, var)
    size, width = len(A), n * _periods_in_block(problem)
    stride = A
    for _ in range(problem.lags - 1):
        stride = product(work, stride, A)
    leap, power = padded(work, size, width + n), identity(work, size)
    for j in range(n):
        leap[j, width + j] = 1.0
    for first in range(width - size, -1, -size):
        power = product(work, power, stride)
        for i in range(size):
            for j in range(size):
                leap[i, first + j] = power[i, j]
    return leap


@routine
def _sum_squares(
    work: Scratch, problem: VarPolicy, rule: Matrix, paths: tuple[_Path, _Path, _Path], out: Vector
) -> int:
    """Add up squared responses. Once they decay geometrically, the rest of the sum is known."""
    n, count = len(problem.fitted.observed), len(out)
    shocks, size, width = len(paths[0].start), n * problem.lags, n * _periods_in_block(problem)
    remembered = n * max(problem.lags, problem.targets.longest_lag)
    states = (clone(work, paths[0].start), clone(work, paths[1].start), clone(work, paths[2].start))
    ahead = padded(work, shocks, width + n)
    history = padded(work, shocks, width + remembered)  # the latest period first
    residual = vector(work, shocks)
    if problem.first_shock == 0:
        residual[0] = paths[0].policy_sd + paths[1].policy_sd - paths[2].policy_sd
    total = vector(work, count)
    latest, earlier = vector(work, count), vector(work, count)  # the sums over the last two blocks of periods
    limit = vector(work, count)  # the total, with the geometric tail that those imply

    for _ in range(_MOST_BLOCKS):
        for s in range(shocks):
            for i in range(remembered - 1, -1, -1):
                history[s, width + i] = history[s, i]
            for i in range(width):
                history[s, i] = 0.0
        for k in range(3):
            sign = -1.0 if k == 2 else 1.0
            multiply_into(ahead, states[k], paths[k].leap, 0.0)
            copy_into(states[k], ahead)
            for s in range(shocks):
                for i in range(width):
                    history[s, i] += sign * ahead[s, n + i]
        _impose_rule(history, rule, residual, n, size, width, problem.instrument)
        _add_squares(problem.targets, history, n, width, latest)

        settled = True
        for i in range(count):
            total[i] += latest[i]
            if not total[i] < 1e30:
                return causes.EXPLOSIVE
            decays = latest[i] < earlier[i] or latest[i] == 0.0
            estimate = total[i] + latest[i] ** 2 / max(earlier[i] - latest[i], 1e-300) if decays else math.inf
            settled = settled and abs(estimate - limit[i]) <= 1e-9 * total[i]
            limit[i] = estimate
            earlier[i] = latest[i]
            latest[i] = 0.0
        if settled:
            for i in range(count):
                out[i] = limit[i]
            return causes.OK
    return causes.NOT_STATIONARY


@routine
def _impose_rule(history: Matrix, rule: Matrix, residual: Vector, n: int, size: int, width: int, own: int) -> None:
    """Put the instrument that the rule gives into each period of a block. The rule's shock acts on impact only."""
    for s in range(len(history)):
        for now in range(width - n, -1, -n):
            instrument = residual[s]
            residual[s] = 0.0
            for j in range(n):
                instrument += rule[0, 1 + size + j] * history[s, now + j]
            for i in range(size - 1, -1, -1):
                if rule[0, 1 + i] != 0.0:
                    instrument += rule[0, 1 + i] * history[s, now + n + i]
            history[s, now + own] = instrument


@routine
def _add_squares(targets: Targets, history: Matrix, n: int, width: int, sums: Vector) -> None:
    terms = len(targets.owners)
    for s in range(len(history)):
        for now in range(0, width, n):
            response = 0.0
            for a in range(terms):
                response += targets.coefficients[a] * history[s, now + n * targets.lags[a] + targets.positions[a]]
                if a + 1 == terms or targets.owners[a + 1] != targets.owners[a]:
                    sums[targets.owners[a]] += response**2
                    response = 0.0
