"""The exact diffuse filter of Koopman and Durbin (2000), for the first rows of a model with unit roots.

The covariance of (s_t, y_t) is P + kappa A A' as kappa grows without bound, where A is (n_s + n, unit roots). If the
series in row r has an infinite variance F = A[r] A[r]' > 0, then with its error v and the gain g = A A[r]' / F,

    a += g v,        P += g g' P[r, r] - g P[r, :] - P[:, r] g',        A -= g A[r],

and -2 log L grows by log(2 pi F). Each such observation lowers the rank of A by one. Any other is an ordinary update.
"""

import math

from ...base import causes
from ...base.arrays import Indices, Matrix
from ...native.jit import routine
from ...native.linalg import add_row, copy_into, mirror_lower, multiply_into, product, row_dot, transposed
from ...native.scratch import Scratch, padded, vector
from ...native.views import rows_of
from .filtering import REDUNDANT, FilterState, Joint, condition, predict
from .regimes import Noises, joint_in

_UNSEEN = 1e-10  # a diffuse variance below this is rounding error


@routine
def diffuse_rows(
    work: Scratch,
    joint: Joint,
    state: FilterState,
    directions: Matrix,
    data: Matrix,
    presample: int,
    noises: Noises,
    regimes: Indices,
) -> tuple[int, float, int]:
    """Filter until the data have pinned down all that they can of the state along `directions`, which are rows.

    Returns the cause, the log likelihood, and how many rows it took. The infinite part of the covariance is A A'.
    """
    n_s, n, n_unit = len(joint.M_t), len(joint.mean), len(directions)
    mean, covariance = state.mean, state.covariance
    A = padded(work, n_s + n, n_unit)
    earlier = transposed(work, directions, n_s)
    previous, half = padded(work, 1, n_s + n), padded(work, n_s, n_s + n)
    total = 0.0
    left = n_unit  # directions that are still diffuse
    complete = 0  # rows since the last gap
    smallest = vector(work, n)
    for t in range(len(data)):
        if left == 0 or complete > n_unit:  # what has not shown by now never will
            return causes.OK, -0.5 * total, t
        predict(joint_in(joint, noises, regimes[t]), state, previous, half)
        multiply_into(A, joint.M, earlier, 0.0)
        complete += 1
        for i in range(n):
            smallest[i] = REDUNDANT * covariance[n_s + i, n_s + i]
        for i in range(n - 1, -1, -1):
            row = n_s + i
            error = data[t, i] - joint.mean[i] - mean[0, n_s + i]
            infinite = row_dot(A, A, row)
            if math.isnan(error):
                complete = 0
            elif infinite > _UNSEEN and left:
                _absorb(work, state, A, row, error)
                left -= 1
                if t >= presample:
                    total += math.log(2 * math.pi * infinite)
            elif covariance[row, row] > smallest[i]:
                term = condition(state, row, error)
                if t >= presample:
                    total += term
            else:
                return causes.SINGULAR, -math.inf, t
        mirror_lower(covariance, n_s)
        copy_into(earlier, rows_of(A, 0, n_s))
    return causes.OK, -0.5 * total, len(data)


@routine
def _absorb(work: Scratch, state: FilterState, A: Matrix, row: int, error: float) -> None:
    """An observation with an infinite variance fixes one direction, and teaches nothing else."""
    mean, covariance = state.mean, state.covariance
    own = padded(work, 1, A.shape[1])
    add_row(own, 0, 1.0, A, row)
    gain = product(work, own, transposed(work, A, A.shape[1]))
    cross = padded(work, 1, len(A))
    infinite = gain[0, row]
    finite = covariance[row, row]
    add_row(cross, 0, 1.0, covariance, row)
    add_row(mean, 0, error / infinite, gain, 0)
    for i in range(len(A)):
        add_row(covariance, i, (gain[0, i] * finite / infinite - cross[0, i]) / infinite, gain, 0)
        add_row(covariance, i, -gain[0, i] / infinite, cross, 0)
        add_row(A, i, -gain[0, i] / infinite, own, 0)
