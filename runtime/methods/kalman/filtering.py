"""The Kalman filter, period by period. NaN marks a missing value.

With n_s states and n series, each period predicts the joint vector x_t = (s_t, y_t - mean) = M s_{t-1} + noise,

    a = M E[s_{t-1}],        P = M Var(s_{t-1}) M' + Var(noise),

and then conditions on one series at a time. With v the error in row r of x,

    a += P[:, r] v / P[r, r],        P -= P[:, r] P[r, :] / P[r, r],

and -2 log L grows by log(2 pi P[r, r]) + v^2 / P[r, r]. No matrix is inverted, and a gap is simply skipped. This is
the univariate treatment of Koopman and Durbin (2000), "Fast filtering and smoothing for multivariate state space
models". M is (n_s + n, n_s), P is square of size n_s + n, and the data are (period, n).
"""

import math
from typing import NamedTuple

from ...base import causes
from ...base.arrays import Matrix, Vector
from ...native.jit import routine
from ...native.linalg import (
    add_row,
    copy_into,
    lower_product_into,
    mirror_lower,
    multiply_into,
    product,
    row_dot,
    row_spans,
    row_times,
    transposed,
)
from ...native.scratch import Scratch, blank, padded, vector
from ...native.simd import LANES, fma, load, spread, spread_from, store
from ...native.views import rows_of
from ...solving.observables import Solved

# A series is redundant if the others and the past leave less than this share of its forecast variance.
REDUNDANT = 1e-11
# Rounding leaves about this share of a series' unconditional variance even when it is known exactly.
_ROUNDING = 1e-15


class Joint(NamedTuple):
    """(s_t, y_t) = (0, mean) + M s_{t-1} + a noise with this covariance."""

    M: Matrix
    M_t: Matrix
    spans: Matrix  # of the rows of M; those of the shock processes are short
    noise: Matrix
    mean: Vector


class FilterState(NamedTuple):
    """The state's mean, as one row, and its covariance. They are the leading parts of arrays over (s, y)."""

    mean: Matrix
    covariance: Matrix
    rounding: Vector  # for each series, the forecast variance that cannot be told from zero


@routine
def new_joint(work: Scratch, M: Matrix, n_states: int, noise: Matrix, mean: Vector) -> Joint:
    return Joint(M, transposed(work, M, n_states), row_spans(work, M, n_states), noise, mean)


@routine
def with_noise(joint: Joint, noise: Matrix) -> Joint:
    return Joint(joint.M, joint.M_t, joint.spans, noise, joint.mean)


@routine
def joint_form(work: Scratch, solved: Solved, n_shocks: int) -> tuple[Joint, FilterState]:
    """The joint form of a solved model, and a filter state with mean zero and the covariance P of its state space."""
    space = solved.space
    n_s, n = len(space.T), len(space.Z)
    M, loading = _stacked(work, space.T, space.Z), _stacked(work, space.R, space.D)
    noise = product(work, loading, transposed(work, loading, n_shocks))
    for i in range(n):
        for j in range(n):
            noise[n_s + i, n_s + j] += solved.H[i, j]
    covariance = padded(work, n_s + n, n_s + n)
    for i in range(n_s):
        for j in range(n_s):
            covariance[i, j] = space.P[i, j]
    explained = product(work, space.Z, space.P)
    rounding = vector(work, n)
    for i in range(n):
        rounding[i] = _ROUNDING * (row_dot(explained, space.Z, i) + noise[n_s + i, n_s + i])
    state = FilterState(padded(work, 1, n_s + n), covariance, rounding)
    return new_joint(work, M, n_s, noise, solved.mean), state


@routine
def filter_rows(work: Scratch, joint: Joint, state: FilterState, data: Matrix, presample: int) -> tuple[int, float]:
    """The cause, and the log likelihood of the rows from `presample` on. The filter state is updated in place."""
    n_s, n = len(joint.M_t), len(joint.mean)
    mean, covariance = state.mean, state.covariance
    previous, half = padded(work, 1, n_s + n), blank(work, n_s, n_s + n)
    smallest, rounding = vector(work, n), vector(work, n)
    total = 0.0
    for t in range(len(data)):
        predict(joint, state, previous, half)
        for i in range(n):
            if t == 0:
                rounding[i] = max(state.rounding[i], _ROUNDING * covariance[n_s + i, n_s + i])
            smallest[i] = max(REDUNDANT * covariance[n_s + i, n_s + i], rounding[i])

        for i in range(n - 1, -1, -1):
            if math.isnan(data[t, i]):
                continue
            row = n_s + i
            if not covariance[row, row] > smallest[i]:
                return causes.SINGULAR, -math.inf
            term = condition(state, row, data[t, i] - joint.mean[i] - mean[0, row])
            if t >= presample:
                total += term
        mirror_lower(covariance, n_s)
    return causes.OK, -0.5 * total


@routine
def predict(joint: Joint, state: FilterState, previous: Matrix, half: Matrix) -> None:
    """Move the filter state one period on. The last two arguments are room to work in.

    Here and in `condition` only the covariance's lower triangle is kept up. `mirror_lower` ends the period.
    """
    copy_into(previous, state.mean)
    row_times(state.mean, 0, previous, 0, joint.M_t, 0.0)
    multiply_into(half, state.covariance, joint.M_t, 0.0)
    lower_product_into(state.covariance, joint.noise, joint.M, half, joint.spans)


@routine
def condition(state: FilterState, row: int, error: float) -> float:
    """Update the rows above one that is observed. Returns -2 times the observation's log density."""
    mean, covariance = state.mean, state.covariance
    precision = 1.0 / covariance[row, row]
    add_row(mean, 0, error * precision, covariance, row)
    for j in range(0, row, LANES):
        gain = fma(spread(-precision), load(covariance, row, j), spread(0.0))
        for above in range(j, row):
            store(covariance, above, j, fma(spread_from(covariance, row, above), gain, load(covariance, above, j)))
    return math.log(2 * math.pi * covariance[row, row]) + error * error * precision


@routine
def _stacked(work: Scratch, top: Matrix, bottom: Matrix) -> Matrix:
    out = blank(work, len(top) + len(bottom), top.shape[1])
    copy_into(rows_of(out, 0, len(top)), top)
    copy_into(rows_of(out, len(top), len(out)), bottom)
    return out
