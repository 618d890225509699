"""The normal distribution of the coefficients given V and the completed data, inside compiled code.

Its precision is P kron X'X + P0 kron G, less the rows of the instruments' lags. One m x m change of basis makes both
Pyy and P0yy diagonal, which leaves m separate systems of size k, joined only by the instruments' constants. That costs
m k^3 in place of (m k)^3.

With C Pyy C' = I and C P0yy C' = diag(lambda), system i has the matrix X'X + TB lambda_i G, where TB counts the prior's
observations. If N0 and N1 are the precisions of prior and posterior, b the posterior's linear term and U0 the errors
at the prior's mean, then integrating the coefficients out leaves

    (log |N0| - log |N1| - tr(U0'U0 P) + b' N1^-1 b) / 2.

The prior is that of Drautzburg (2020, supplement, A.12 and A.13). C is (m, m), and X'X and G are (k, k).
"""

import math
from typing import NamedTuple

from ...base.arrays import Matrix
from ...native.jit import inlined, routine
from ...native.linalg import (
    add_into,
    back_substitute,
    block,
    cholesky_into,
    clone,
    copy_into,
    identity,
    multiply_into,
    product,
    row_dot,
    transposed,
)
from ...native.scratch import Scratch, padded
from ...native.simd import LANES, fma, lane_sum, load, spread, store
from ...native.views import rows_of

_COLLINEAR = 1e-13


class Centre(NamedTuple):
    """The regression that a matrix of moments implies."""

    Gxx: Matrix  # with room for the border of a system
    K: Matrix
    V: Matrix
    root: Matrix  # root root' = V^-1
    log_det_Gxx: float
    log_det_V: float


class Factors(NamedTuple):
    """Factors of the precision of the coefficients' departure from the centre, each with its whitened linear term."""

    basis: Matrix  # row i takes system i to the equations of y
    systems: Matrix  # m of k rows: a Cholesky factor, then its border with the instruments' constants
    corner: Matrix  # the factor for those constants


@inlined
def centre_of(work: Scratch, moments: Matrix, k: int, m: int) -> tuple[bool, Centre]:
    """Whether the moments are regular, and the regression that they imply."""
    q = len(moments) - k
    Gxx = padded(work, k, k + q - m + 1)
    U = clone(work, moments)
    for i in range(k):
        for j in range(k):
            Gxx[i, j] = moments[i, j]
    regular = cholesky_into(U, _COLLINEAR) == len(U)
    upper = block(work, U, k, k, q, q)
    K = padded(work, k + q, q)
    root = identity(work, q)
    copy_into(rows_of(K, k, k + q), upper)
    back_substitute(U, K)
    back_substitute(upper, root)
    V = product(work, transposed(work, upper, q), upper)
    return regular, Centre(Gxx, K, V, root, _log_det(rows_of(U, 0, k)), _log_det(upper))


@inlined
def factorise(work: Scratch, centre: Centre, dummies: float, cross: Matrix, P: Matrix, m: int) -> tuple[float, Factors]:
    """The log density of the completed data given P, less terms that do not depend on the centre, and the factors.

    `dummies` is the prior's number of observations. The density is NaN if the precision is singular.
    """
    k, q = len(centre.Gxx), len(P)
    mz = q - m
    upper = block(work, P, 0, 0, m, m)
    inverse = identity(work, m)
    regular = cholesky_into(upper, 0.0) == m
    back_substitute(upper, inverse)
    basis = transposed(work, inverse, m)
    prior_root = product(work, basis, rows_of(centre.root, 0, m))
    _make_orthogonal(prior_root, basis)

    root_t = transposed(work, centre.root, q)
    P0, prior_side = product(work, centre.root, root_t), product(work, prior_root, root_t)
    data_side = product(work, basis, rows_of(P, 0, m))
    with_errors = product(work, cross, centre.K)
    errors_t = transposed(work, rows_of(with_errors, 0, k), q)
    linear = product(work, data_side, errors_t)
    corner_linear = product(work, rows_of(P, m, q), errors_t)
    squares = trace_of_product(product(work, transposed(work, centre.K, q), with_errors), P)

    XX, systems = padded(work, k, k + mz + 1), padded(work, m * k, k + mz + 1)
    for r in range(k):
        for s in range(k):
            XX[r, s] = cross[r, s]
    log_ratio = m * centre.log_det_Gxx - centre.log_det_V  # of the prior's determinant to the posterior's
    for i in range(m):
        A = rows_of(systems, i * k, (i + 1) * k)
        eigenvalue = row_dot(prior_root, prior_root, i)
        copy_into(A, XX)
        add_into(A, dummies * eigenvalue, centre.Gxx)
        for r in range(k):
            for j in range(mz):
                A[r, k + j] = XX[r, 0] * data_side[i, m + j] + dummies * centre.Gxx[r, 0] * prior_side[i, m + j]
            A[r, k + mz] = linear[i, r]
        regular &= cholesky_into(A, _COLLINEAR) == k
        log_ratio += (k - 1) * math.log(eigenvalue) - _log_det(A)

    border = block(work, systems, 0, k, m * k, mz + 1)
    explained = product(work, transposed(work, border, mz + 1), border)
    corner = padded(work, mz, mz + 1)
    for i in range(mz):
        for j in range(mz):
            corner[i, j] = XX[0, 0] * P[m + i, m + j] + dummies * P0[m + i, m + j] - explained[i, j]
        corner[i, mz] = corner_linear[i, 0] - explained[i, mz]
    regular &= cholesky_into(corner, _COLLINEAR) == mz
    squares -= explained[mz, mz]
    for i in range(mz):
        squares -= corner[i, mz] ** 2
    log_density = (log_ratio - _log_det(corner) - squares) / 2
    return (log_density if regular else math.nan), Factors(basis, systems, corner)


@inlined
def draw_coefficients(work: Scratch, K: Matrix, centre: Centre, factors: Factors, noise: Matrix, row: int) -> None:
    """Fill K, from the first m k + mz normals in a row of `noise`. The factors are spoilt."""
    basis, systems, corner = factors
    m, mz, k = len(basis), len(corner), len(centre.Gxx)
    draw_normal(corner, mz, noise, row, m * k)
    departures = padded(work, k, m)
    for i in range(m):
        A = rows_of(systems, i * k, (i + 1) * k)
        for r in range(k):
            for j in range(mz):
                A[r, k + mz] -= A[r, k + j] * corner[j, mz]
        draw_normal(A, k + mz, noise, row, i * k)
        for r in range(k):
            departures[r, i] = A[r, k + mz]
    change = padded(work, k, m)
    multiply_into(change, departures, basis, 0.0)
    copy_into(K, centre.K)
    for r in range(k):
        for j in range(m):
            K[r, j] -= change[r, j]
    for j in range(mz):
        K[0, m + j] -= corner[j, mz]


@routine
def draw_normal(U: Matrix, column: int, noise: Matrix, row: int, first: int) -> None:
    """Given the factor of a precision, overwrite the whitened linear term in `column` with a draw."""
    for i in range(len(U) - 1, -1, -1):
        total = U[i, column] + noise[row, first + i]
        for j in range(i + 1, len(U)):
            total -= U[i, j] * U[j, column]
        U[i, column] = total / U[i, i]


@routine
def trace_of_product(A: Matrix, B: Matrix) -> float:
    """The trace of A B, for symmetric matrices."""
    total = 0.0
    for i in range(len(A)):
        total += row_dot(A, B, i)
    return total


@routine
def _log_det(U: Matrix) -> float:
    """The log determinant of U'U, for the leading triangle of U."""
    total, running = 0.0, 1.0
    for i in range(len(U)):
        running *= U[i, i]
        if i % 8 == 7:  # before the product can overflow
            total += math.log(running)
            running = 1.0
    return 2 * (total + math.log(running))


@routine
def _make_orthogonal(F: Matrix, follower: Matrix) -> None:
    """Rotate pairs of F's rows until all are orthogonal (one-sided Jacobi), and those of `follower` with them."""
    for _ in range(30):
        largest = 0.0
        for i in range(len(F)):
            for j in range(i):
                overlap = spread(0.0)
                for column in range(0, F.shape[1], LANES):
                    overlap = fma(load(F, i, column), load(F, j, column), overlap)
                a = row_dot(F, F, i)
                b = row_dot(F, F, j)
                c = lane_sum(overlap)
                if c * c > 1e-26 * a * b:
                    largest = max(largest, c * c / (a * b))
                    tangent = 2 * c / (b - a + math.copysign(math.sqrt((b - a) ** 2 + 4 * c * c), b - a))
                    cosine = 1 / math.sqrt(1 + tangent * tangent)
                    _rotate(F, i, j, cosine, cosine * tangent)
                    _rotate(follower, i, j, cosine, cosine * tangent)
        if largest < 1e-20:
            return


@routine
def _rotate(A: Matrix, i: int, j: int, cosine: float, sine: float) -> None:
    for column in range(0, A.shape[1], LANES):
        first, second = load(A, i, column), load(A, j, column)
        store(A, i, column, fma(spread(cosine), first, fma(spread(-sine), second, spread(0.0))))
        store(A, j, column, fma(spread(sine), first, fma(spread(cosine), second, spread(0.0))))
