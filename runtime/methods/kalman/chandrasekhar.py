"""The exact likelihood of complete data from the changes in the filter's covariance, which have a low rank.

If the first state has its stationary distribution, then in each period its covariance falls by W'W, where W is only
(n, n_s) for n series and n_s states. Let the n rows of G = (K, U), with U upper triangular, make G'G the part of the
covariance of (s_t, y_t) that y_t explains. Then

    G_next' G_next - (W_next, 0)' (W_next, 0) = G'G - (W M')' (W M'),

which hyperbolic rotations of the rows solve. A period then takes n n_s^2 operations and not n_s^3. These are the
Chandrasekhar recursions in the square-root form of Morf and Kailath (1975), "Square-root algorithms for least-squares
estimation".

An error in W never dies out, and the first covariance can be millions of times the later ones. So the plain filter
takes the first rows, until its own change in the covariance proves to be a W'W to within rounding.
"""

import math

from ...base import causes
from ...base.arrays import Matrix
from ...native.jit import routine
from ...native.linalg import add_into, add_row, block, clone, copy_into, multiply_into, product, row_times, scale_row
from ...native.scratch import Scratch, padded, vector
from ...native.simd import LANES, fma, load, spread, store
from ...native.views import rows_of
from .filtering import FilterState, Joint, filter_rows

_ROWS_BETWEEN_TRIALS = 4
_LARGEST_REMAINDER = 3e-11  # of the change beside W'W, as a share of the states' forecast variances
_LEAST_SHARE = 1e-2  # to which a series' forecast variance may fall during the recursions


def repays_low_rank(periods: int, n_states: int, n: int) -> bool:
    """Whether this filter takes less than half the time of the search for a constant gain, by a count of cycles."""
    rotations = 70 * n * n
    products = n * n_states * (n_states + n) / LANES
    return 2 * periods * (rotations + products) < 130 * n_states**3 / LANES


@routine
def filter_by_changes(
    work: Scratch, joint: Joint, state: FilterState, data: Matrix, presample: int
) -> tuple[int, float]:
    """As `filter_rows`, for complete data, but the filter state is spoilt."""
    n_s = len(joint.M_t)
    first = block(work, state.covariance, 0, 0, n_s, n_s)
    earlier = first
    total = 0.0
    may_switch = True
    for t in range(len(data)):
        is_trial = may_switch and (t + 1) % _ROWS_BETWEEN_TRIALS == 0
        if is_trial:
            earlier = block(work, state.covariance, 0, 0, n_s, n_s)
        cause, part = filter_rows(work, joint, state, rows_of(data, t, t + 1), presample - t)
        if cause != causes.OK:
            return cause, part
        total += part
        if not is_trial:
            continue
        G = _explained(work, joint, earlier)
        is_found, W = _root_of_change(work, G, first, earlier, block(work, state.covariance, 0, 0, n_s, n_s))
        if is_found:
            rest = _recursions(work, joint, state, G, W, rows_of(data, t + 1, len(data)), presample - t - 1)
            if not math.isnan(rest):
                return causes.OK, total + rest
            may_switch = False
    return causes.OK, total


@routine
def _explained(work: Scratch, joint: Joint, covariance: Matrix) -> Matrix:
    """G, for the period after that in which the state has this covariance."""
    n_s, n = len(joint.M_t), len(joint.mean)
    G = clone(work, rows_of(joint.noise, n_s, n_s + n))
    multiply_into(G, product(work, rows_of(joint.M, n_s, n_s + n), covariance), joint.M_t, 1.0)
    for i in range(n):
        scale_row(G, i, 1.0 / math.sqrt(G[i, n_s + i]))
        for below in range(i + 1, n):
            add_row(G, below, -G[i, n_s + below], G, i)
    return G


@routine
def _root_of_change(work: Scratch, G: Matrix, first: Matrix, earlier: Matrix, later: Matrix) -> tuple[bool, Matrix]:
    """Whether earlier - later = W'W, and W, as wide as G. It is a Cholesky factor with pivoting."""
    n_s, n = len(later), len(G)
    variances = vector(work, n_s)
    for j in range(n_s):
        variances[j] = later[j, j]
        for i in range(n):
            variances[j] += G[i, j] ** 2
        if variances[j] < 1e-13 * first[j, j]:  # the past reveals this state, so all that is left of it is rounding
            variances[j] = 1e-4 * first[j, j]
    change = clone(work, earlier)
    add_into(change, -1.0, later)
    W = padded(work, n, n_s + n)
    for k in range(n):
        pivot, largest = -1, 1e-15
        for j in range(n_s):
            if change[j, j] > largest * variances[j] > 0.0:
                pivot, largest = j, change[j, j] / variances[j]
        if pivot < 0:
            break
        for j in range(n_s):
            W[k, j] = change[pivot, j] / math.sqrt(change[pivot, pivot])
        for j in range(n_s):
            add_row(change, j, -W[k, j], W, k)
    for i in range(n_s):
        for j in range(i + 1):
            if not change[i, j] ** 2 <= _LARGEST_REMAINDER**2 * variances[i] * variances[j]:
                return False, W
    return True, W


@routine
def _recursions(
    work: Scratch, joint: Joint, state: FilterState, G: Matrix, W: Matrix, data: Matrix, presample: int
) -> float:
    """The log likelihood, or NaN if digits would be lost. G and W are those of the period before the data."""
    n_s, n = len(joint.M_t), len(joint.mean)
    smallest = vector(work, n)
    for i in range(n):
        smallest[i] = max(_LEAST_SHARE * G[i, n_s + i] ** 2, state.rounding[i])
    following = clone(work, W)
    mean, previous = clone(work, state.mean), clone(work, state.mean)
    total = 0.0
    for t in range(len(data)):
        multiply_into(following, W, joint.M_t, 0.0)
        W, following = following, W
        for k in range(n):
            for i in range(n):
                _rotate(G, i, W, k, W[k, n_s + i] / G[i, n_s + i])
        copy_into(previous, mean)
        row_times(mean, 0, previous, 0, joint.M_t, 0.0)
        for i in range(n):
            sd = G[i, n_s + i]
            if not sd * sd > smallest[i]:
                return math.nan
            error = (data[t, i] - joint.mean[i] - mean[0, n_s + i]) / sd
            add_row(mean, 0, error, G, i)
            if t >= presample:
                total += math.log(2 * math.pi * sd * sd) + error * error
    return -0.5 * total


@routine
def _rotate(G: Matrix, i: int, W: Matrix, k: int, ratio: float) -> None:
    """Keep G'G - W'W, and clear the entry of W[k] that is `ratio` times that of G[i].

    The new row of W is made from the new row of G, which keeps rounding errors small.
    """
    root = math.sqrt((1.0 - ratio) * (1.0 + ratio))
    minus_ratio, shrink, stretch, zero = spread(-ratio), spread(root), spread(1.0 / root), spread(0.0)
    for j in range(0, G.shape[1], LANES):
        w = load(W, k, j)
        g = fma(stretch, fma(minus_ratio, w, load(G, i, j)), zero)
        store(G, i, j, g)
        store(W, k, j, fma(minus_ratio, g, fma(shrink, w, zero)))
