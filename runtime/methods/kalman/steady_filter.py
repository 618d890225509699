"""The exact likelihood of complete rows from a filter whose gain never changes.

Split the first state's covariance into a fixed point of the Riccati equation and a rest, Delta. The filter that starts
from the fixed point has a constant gain and closed-loop matrix A. Its standardised errors v_t would be white noise but
for the unknown part of the first state, which adds X A^t times that part. Integrating it out needs only

    Omega = sum of (X A^t)'(X A^t)    and    b = sum of (X A^t)' v_t.

With N periods of n series whose forecast errors have the constant covariance F,

    -2 log L = N (n log(2 pi) + log |F|) + sum of v_t' v_t + log |I + Delta Omega| - b' (I + Delta Omega)^-1 Delta b.

This is de Jong's (1991) augmented filter, "The diffuse Kalman filter", with a proper distribution for the unknown part.
The unknown part then has the covariance C = (I + Delta Omega)^-1 Delta and the mean C b. A^N carries both to the last
state, from which another filter can go on.

With n_s states, X is (n, n_s), and A, Delta and Omega are (n_s, n_s).

The result is exact but can lose digits, above all if A is explosive. It is then NaN, and the plain filter takes over.
"""

import math
from typing import NamedTuple

from ...base.arrays import Matrix
from ...native.jit import routine
from ...native.linalg import (
    add_into,
    back_substitute,
    block,
    cholesky_into,
    clone,
    copy_into,
    frobenius,
    identity,
    multiply_into,
    product,
    row_times,
    scale_row,
    solve_shifted,
    transpose_into,
    transposed,
)
from ...native.scratch import Scratch, padded
from ...native.views import rows_of
from ...solving.doubling import double
from .filtering import FilterState, Joint

# How many times larger than the result its terms may be. Far from the data, the result is itself large.
_MOST_CANCELLATION = 1e4
# The largest trace of Delta Omega that leaves the last state's covariance with enough digits to go on from.
_MOST_INFORMATION = 1e6


class Gain(NamedTuple):
    """In rows: v_t = y_t whitening - s_{t-1} X', and s_t = s_{t-1} A' + y_t whitening K."""

    whitening: Matrix
    X: Matrix
    K: Matrix
    A: Matrix
    fixed: Matrix  # the state's covariance that it follows from
    following: Matrix  # the same, one period on
    log_determinant: float  # of the forecast covariance; NaN if that is nearly singular


@routine
def constant_gain(work: Scratch, joint: Joint, state: FilterState, is_square: bool) -> Gain:
    """`is_square` says that there are as many shocks as series and no measurement errors. Then 0 is a fixed point."""
    n_s = len(joint.M_t)
    gain = _gain(work, joint, padded(work, n_s, n_s), joint.noise)
    if is_square or math.isnan(gain.log_determinant):
        return gain
    return _at_fixed_point(work, joint, gain, state)


@routine
def steady_log_likelihood(work: Scratch, gain: Gain, state: FilterState, deviations: Matrix, goes_on: bool) -> float:
    """The log likelihood of padded deviations from the series' means.

    With `goes_on` the filter state is moved past them, unless the result is NaN.
    """
    if math.isnan(gain.log_determinant):
        return math.nan
    n_s, n, periods = len(gain.A), len(gain.X), len(deviations)
    errors = product(work, deviations, gain.whitening)
    states = padded(work, periods + 1, n_s)
    for j in range(n_s):
        states[0, j] = state.mean[0, j]
    multiply_into(rows_of(states, 1, periods + 1), errors, gain.K, 0.0)
    A_t, minus_X_t = transposed(work, gain.A, n_s), transposed(work, gain.X, n_s)
    for t in range(periods):
        row_times(states, t + 1, states, t, A_t, 1.0)
    for j in range(n_s):
        scale_row(minus_X_t, j, -1.0)
    multiply_into(errors, states, minus_X_t, 1.0)
    squares = frobenius(errors) ** 2

    sums = rows_of(states, 0, periods)  # row t becomes b for the data from period t on
    multiply_into(sums, errors, gain.X, 0.0)
    for t in range(periods - 2, -1, -1):
        row_times(sums, t, sums, t + 1, gain.A, 1.0)

    minus_delta = clone(work, gain.fixed)
    add_into(minus_delta, -1.0, block(work, state.covariance, 0, 0, n_s, n_s))
    gramian, power = _gramian(work, gain, A_t, periods)
    system = product(work, minus_delta, gramian)
    shift = product(work, minus_delta, transposed(work, rows_of(sums, 0, 1), n_s))
    information = 0.0
    for j in range(n_s):
        information += abs(system[j, j])
    if goes_on and not (information < _MOST_INFORMATION and solve_shifted(clone(work, system), minus_delta)):
        return math.nan
    if not solve_shifted(system, shift):
        return math.nan
    total = periods * (n * math.log(2 * math.pi) + gain.log_determinant) + squares
    for j in range(n_s):
        total += math.log(abs(system[j, j])) + sums[0, j] * shift[j, 0]
    if not squares + information < _MOST_CANCELLATION * min(max(abs(total), 100.0), 1e6):
        return math.nan
    if goes_on:
        mean_gap = product(work, power, shift)
        covariance_gap = product(work, product(work, power, minus_delta), transposed(work, power, n_s))
        for i in range(n_s):
            state.mean[0, i] = states[periods, i] - mean_gap[i, 0]
            for j in range(n_s):
                state.covariance[i, j] = gain.fixed[i, j] - 0.5 * (covariance_gap[i, j] + covariance_gap[j, i])
    return -0.5 * total


@routine
def _gain(work: Scratch, joint: Joint, fixed: Matrix, predicted: Matrix) -> Gain:
    """The gain that follows from the covariance of (s_t, y_t) given the past, which `fixed` leads to."""
    n_s, n = len(joint.M_t), len(joint.mean)
    upper = block(work, predicted, n_s, n_s, n, n)
    whitening = identity(work, n)
    log_determinant = 0.0 if cholesky_into(upper, 1e-6) == n else math.nan
    for i in range(n):
        log_determinant += 2 * math.log(upper[i, i])
    back_substitute(upper, whitening)
    lower = transposed(work, whitening, n)
    X = product(work, lower, rows_of(joint.M, n_s, n_s + n))
    K = product(work, lower, block(work, predicted, n_s, 0, n, n_s))
    minus_K_t = transposed(work, K, n_s)
    for j in range(n_s):
        scale_row(minus_K_t, j, -1.0)
    A = clone(work, rows_of(joint.M, 0, n_s))
    following = block(work, predicted, 0, 0, n_s, n_s)
    multiply_into(A, minus_K_t, X, 1.0)
    multiply_into(following, minus_K_t, K, 1.0)
    return Gain(whitening, X, K, A, fixed, following, log_determinant)


@routine
def _at_fixed_point(work: Scratch, joint: Joint, from_zero: Gain, state: FilterState) -> Gain:
    """The Riccati equation has the form that the model's solver doubles."""
    n_s = len(joint.M_t)
    minus_G = padded(work, n_s, n_s)
    add_into(minus_G, -1.0, product(work, transposed(work, from_zero.X, n_s), from_zero.X))
    fixed = from_zero.following
    double(work, transposed(work, from_zero.A, n_s), minus_G, fixed, from_zero.A, True)

    predicted = clone(work, joint.noise)
    multiply_into(predicted, joint.M, product(work, fixed, joint.M_t), 1.0)
    gain = _gain(work, joint, fixed, predicted)
    for j in range(n_s):
        if not abs(gain.following[j, j] - fixed[j, j]) <= 1e-12 * predicted[j, j] + 1e-15 * state.covariance[j, j]:
            return Gain(gain.whitening, gain.X, gain.K, gain.A, fixed, gain.following, math.nan)
    return gain


@routine
def _gramian(work: Scratch, gain: Gain, A_t: Matrix, periods: int) -> tuple[Matrix, Matrix]:
    """Omega and A^N, built along the binary digits of the number of periods."""
    n_s = len(A_t)
    first = product(work, transposed(work, gain.X, n_s), gain.X)
    total, power = clone(work, first), clone(work, gain.A)
    power_t, half = clone(work, A_t), clone(work, A_t)
    digit = 1
    while 2 * digit <= periods:
        digit *= 2
    while digit > 1 and not frobenius(power) < 1e-9:
        digit //= 2
        transpose_into(power_t, power)
        multiply_into(half, total, power, 0.0)
        multiply_into(total, power_t, half, 1.0)
        multiply_into(half, power, power, 0.0)
        power, half = half, power
        if periods & digit:
            multiply_into(half, total, gain.A, 0.0)
            copy_into(total, first)
            multiply_into(total, A_t, half, 1.0)
            multiply_into(half, power, gain.A, 0.0)
            power, half = half, power
    if digit > 1:  # what is left is the square of a negligible matrix, at most
        power = padded(work, n_s, n_s)
    return total, power
