"""The exact Gaussian likelihood of a stationary model, by the Kalman filter. NaN marks a missing value."""

import math
from typing import NamedTuple

from .. import causes
from ..arrays import Matrix, Vector, floats
from ..native.jit import routine
from ..native.linalg import add_row, copy_into, multiply_into, product, transposed
from ..native.pointers import Packed, unpacker
from ..native.scratch import Scratch, blank, padded, vector
from ..native.views import rows_of
from ..samplers.target import Likelihood, likelihood_function
from ..solving.model_arrays import ModelArrays
from ..solving.native_model import NativeModel
from .problem import Parameters, Solved, solve_observables, values_at

# A series is redundant if the others and the past leave less than this share of its forecast variance.
_REDUNDANT = 1e-11
# Rounding leaves about this share of a series' unconditional variance even when it is known exactly.
_ROUNDING = 1e-15


class KalmanProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters
    data: Matrix
    presample: int


def kalman_likelihood(model: NativeModel, parameters: Parameters, data: Matrix, presample: int) -> Likelihood:
    """The first `presample` rows of `data` are filtered but not scored."""
    problem = KalmanProblem(model.arrays, parameters, floats(data), presample)
    return Likelihood(_log_likelihood, Packed(problem, model))


_unpack = unpacker(KalmanProblem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    cause[0], solved = solve_observables(work, problem.model, values_at(work, problem.parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    cause[0], log_likelihood = _filter(work, solved, problem.model.n_shocks, problem.data, problem.presample)
    return log_likelihood


@routine
def _filter(work: Scratch, solved: Solved, n_shocks: int, data: Matrix, presample: int) -> tuple[int, float]:
    """Each period predicts (s_t, y_t) jointly, then conditions on the observed series one at a time."""
    space = solved.space
    n_s, n = space.T.shape[0], data.shape[1]
    M, loading = _stacked(work, space.T, space.Z), _stacked(work, space.R, space.D)
    M_t, noise = transposed(work, M, n_s), product(work, loading, transposed(work, loading, n_shocks))
    for i in range(n):
        for j in range(n):
            noise[n_s + i, n_s + j] += solved.H[i, j]

    covariance, half = padded(work, n_s + n, n_s + n), padded(work, n_s, n_s + n)
    mean, previous = padded(work, 1, n_s + n), padded(work, 1, n_s + n)
    for i in range(n_s):
        for j in range(n_s):
            covariance[i, j] = space.P[i, j]
    smallest, rounding = vector(work, n), vector(work, n)
    total = 0.0
    for t in range(len(data)):
        mean, previous = previous, mean
        multiply_into(mean, previous, M_t, 0.0)
        multiply_into(half, covariance, M_t, 0.0)
        copy_into(covariance, noise)
        multiply_into(covariance, M, half, 1.0)
        for i in range(n):
            if t == 0:
                rounding[i] = _ROUNDING * covariance[n_s + i, n_s + i]
            smallest[i] = max(_REDUNDANT * covariance[n_s + i, n_s + i], rounding[i])

        for i in range(n - 1, -1, -1):
            if math.isnan(data[t, i]):
                continue
            row = n_s + i
            variance = covariance[row, row]
            if not variance > smallest[i]:
                return causes.SINGULAR, -math.inf
            precision = 1.0 / variance
            error = data[t, i] - solved.mean[i] - mean[0, row]
            add_row(mean, 0, error * precision, covariance, row)
            for above in range(row):
                add_row(covariance, above, -covariance[above, row] * precision, covariance, row)
            if t >= presample:
                total += math.log(2 * math.pi * variance) + error * error * precision
    return causes.OK, -0.5 * total


@routine
def _stacked(work: Scratch, top: Matrix, bottom: Matrix) -> Matrix:
    out = blank(work, len(top) + len(bottom), top.shape[1])
    copy_into(rows_of(out, 0, len(top)), top)
    copy_into(rows_of(out, len(top), len(out)), bottom)
    return out
