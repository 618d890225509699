"""Algebra on small padded matrices.

A padded matrix has its true number of rows, and zero columns up to a multiple of LANES. So in a product
A B the inner dimension is the number of rows of B. At these sizes a call to BLAS costs more than the work.
"""

import math

from ..base.arrays import Indices, Matrix
from .jit import routine
from .scratch import Scratch, blank, padded
from .simd import LANES, fma, lane_sum, load, spread, spread_from, store


@routine
def copy_into(out: Matrix, A: Matrix) -> None:
    for i in range(out.shape[0]):
        for j in range(0, out.shape[1], LANES):
            store(out, i, j, load(A, i, j))


@routine
def clone(work: Scratch, A: Matrix) -> Matrix:
    out = blank(work, len(A), A.shape[1])
    copy_into(out, A)
    return out


@routine
def take(work: Scratch, A: Matrix, rows: Indices, first: int, columns: int) -> Matrix:
    """A[rows, first : first + columns], padded."""
    out = padded(work, len(rows), columns)
    for i in range(len(rows)):
        for j in range(columns):
            out[i, j] = A[rows[i], first + j]
    return out


@routine
def block(work: Scratch, A: Matrix, top: int, left: int, rows: int, columns: int) -> Matrix:
    """A[top : top + rows, left : left + columns], padded."""
    out = padded(work, rows, columns)
    for i in range(rows):
        for j in range(columns):
            out[i, j] = A[top + i, left + j]
    return out


@routine
def identity(work: Scratch, n: int) -> Matrix:
    out = padded(work, n, n)
    for i in range(n):
        out[i, i] = 1.0
    return out


@routine
def add_into(out: Matrix, factor: float, A: Matrix) -> None:
    """out += factor * A"""
    for i in range(len(out)):
        add_row(out, i, factor, A, i)


@routine
def transpose_into(out: Matrix, A: Matrix) -> None:
    for i in range(out.shape[0]):
        for j in range(A.shape[0]):
            out[i, j] = A[j, i]


@routine
def transposed(work: Scratch, A: Matrix, columns: int) -> Matrix:
    """A', given the true number of columns of A."""
    out = padded(work, columns, A.shape[0])
    transpose_into(out, A)
    return out


@routine
def multiply_into(out: Matrix, A: Matrix, B: Matrix, keep: float) -> None:
    """out = A B + keep * out, for as many rows as `out` has. `keep` is 0 or 1; `out` is not A or B."""
    last = out.shape[0] - 1
    for j in range(0, out.shape[1], LANES):
        for i0 in range(0, last + 1, 4):
            # Four rows share each load from B. At the bottom edge the last row is computed again.
            i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
            if keep:
                c0 = load(out, i0, j)
                c1 = load(out, i1, j)
                c2 = load(out, i2, j)
                c3 = load(out, i3, j)
            else:
                c0 = c1 = c2 = c3 = spread(0.0)
            for k in range(B.shape[0]):
                b = load(B, k, j)
                c0 = fma(spread_from(A, i0, k), b, c0)
                c1 = fma(spread_from(A, i1, k), b, c1)
                c2 = fma(spread_from(A, i2, k), b, c2)
                c3 = fma(spread_from(A, i3, k), b, c3)
            store(out, i0, j, c0)
            store(out, i1, j, c1)
            store(out, i2, j, c2)
            store(out, i3, j, c3)


@routine
def lower_product_into(out: Matrix, base: Matrix, A: Matrix, B: Matrix, spans: Matrix) -> None:
    """out = base + A B, in the blocks of LANES columns that reach the lower triangle. `spans` are those of A."""
    last = out.shape[0] - 1
    for i0 in range(0, last + 1, 4):
        i1, i2, i3 = min(i0 + 1, last), min(i0 + 2, last), min(i0 + 3, last)
        first, stop = int(spans[i0 // 4, 0]), int(spans[i0 // 4, 1])
        for j in range(0, i0 + 1, LANES):
            c0 = load(base, i0, j)
            c1 = load(base, i1, j)
            c2 = load(base, i2, j)
            c3 = load(base, i3, j)
            for k in range(first, stop):
                b = load(B, k, j)
                c0 = fma(spread_from(A, i0, k), b, c0)
                c1 = fma(spread_from(A, i1, k), b, c1)
                c2 = fma(spread_from(A, i2, k), b, c2)
                c3 = fma(spread_from(A, i3, k), b, c3)
            store(out, i0, j, c0)
            store(out, i1, j, c1)
            store(out, i2, j, c2)
            store(out, i3, j, c3)


@routine
def row_spans(work: Scratch, A: Matrix, columns: int) -> Matrix:
    """For each four rows, the first of the columns in which they are not zero, and the column after the last."""
    spans = padded(work, (len(A) + 3) // 4, 2)
    for i in range(len(A)):
        if i % 4 == 0:
            spans[i // 4, 0] = columns
        for k in range(columns):
            if A[i, k] != 0.0:
                spans[i // 4, 0] = min(spans[i // 4, 0], k)
                spans[i // 4, 1] = max(spans[i // 4, 1], k + 1)
    return spans


@routine
def mirror_lower(A: Matrix, n: int) -> None:
    """Complete the leading n rows and columns of a symmetric matrix that `lower_product_into` has made."""
    for j in range(n):
        for i in range(j):
            A[i, j] = A[j, i]


@routine
def row_times(out: Matrix, target: int, A: Matrix, source: int, B: Matrix, keep: float) -> None:
    """out[target] = A[source] B + keep * out[target]. Three partial sums hide the latency of each addition."""
    n = len(B)
    for j in range(0, out.shape[1], LANES):
        c0 = load(out, target, j) if keep else spread(0.0)
        c1 = c2 = spread(0.0)
        for k in range(0, n - 2, 3):
            c0 = fma(spread_from(A, source, k), load(B, k, j), c0)
            c1 = fma(spread_from(A, source, k + 1), load(B, k + 1, j), c1)
            c2 = fma(spread_from(A, source, k + 2), load(B, k + 2, j), c2)
        for k in range(n - n % 3, n):
            c1 = fma(spread_from(A, source, k), load(B, k, j), c1)
        store(out, target, j, fma(spread(1.0), fma(spread(1.0), c0, c2), c1))


@routine
def product(work: Scratch, A: Matrix, B: Matrix) -> Matrix:
    out = blank(work, len(A), B.shape[1])
    multiply_into(out, A, B, 0.0)
    return out


@routine
def add_row(out: Matrix, target: int, factor: float, A: Matrix, source: int) -> None:
    """out[target] += factor * A[source]"""
    scale = spread(factor)
    for j in range(0, out.shape[1], LANES):
        store(out, target, j, fma(scale, load(A, source, j), load(out, target, j)))


@routine
def scale_row(A: Matrix, row: int, factor: float) -> None:
    scale = spread(factor)
    for j in range(0, A.shape[1], LANES):
        store(A, row, j, fma(scale, load(A, row, j), spread(0.0)))


@routine
def _swap_rows(A: Matrix, first: int, second: int) -> None:
    for j in range(0, A.shape[1], LANES):
        held = load(A, first, j)
        store(A, first, j, load(A, second, j))
        store(A, second, j, held)


@routine
def frobenius(A: Matrix) -> float:
    """The root of the sum of squares. It bounds the spectral radius, and passes NaN on."""
    total = spread(0.0)
    for i in range(A.shape[0]):
        for j in range(0, A.shape[1], LANES):
            a = load(A, i, j)
            total = fma(a, a, total)
    return math.sqrt(lane_sum(total))


@routine
def row_dot(A: Matrix, B: Matrix, row: int) -> float:
    """A[row] @ B[row]"""
    total = spread(0.0)
    for j in range(0, A.shape[1], LANES):
        total = fma(load(A, row, j), load(B, row, j), total)
    return lane_sum(total)


@routine
def back_substitute(U: Matrix, B: Matrix) -> None:
    """Overwrite B with U^-1 B, using the leading upper triangle of U with as many rows as B has."""
    n = B.shape[0]
    for i in range(n - 1, -1, -1):
        scale_row(B, i, 1.0 / U[i, i])
        for above in range(i):
            if U[above, i] != 0.0:
                add_row(B, above, -U[above, i], B, i)


@routine
def solve_into(A: Matrix, B: Matrix) -> bool:
    """Overwrite B with A^-1 B, and A with its factor U. False if a pivot vanishes. Zeros in A cost little."""
    n = A.shape[0]
    for k in range(n):
        pivot = k
        largest = abs(A[k, k])
        for i in range(k + 1, n):
            if abs(A[i, k]) > largest:
                pivot = i
                largest = abs(A[i, k])
        if not largest > 1e-13:
            return False
        if pivot != k:
            _swap_rows(A, k, pivot)
            _swap_rows(B, k, pivot)
        inverse = -1.0 / A[k, k]
        for i in range(k + 1, n):
            if A[i, k] != 0.0:
                factor = A[i, k] * inverse
                add_row(A, i, factor, A, k)
                add_row(B, i, factor, B, k)
    back_substitute(A, B)
    return True


@routine
def solve_shifted(M: Matrix, B: Matrix) -> bool:
    """Overwrite B with (I - M)^-1 B, and M with the factor U of I - M."""
    for i in range(M.shape[0]):
        scale_row(M, i, -1.0)
        M[i, i] += 1.0
    return solve_into(M, B)


@routine
def cholesky_into(M: Matrix, tolerance: float) -> int:
    """Overwrite symmetric M with upper triangular U, where M = U'U. Return the rank, or -1 if M is indefinite.

    A row whose pivot is within `tolerance` of zero, relative to its diagonal entry, is left as zeros.
    """
    n = M.shape[0]
    rank = 0
    for i in range(n):
        diagonal = M[i, i]
        for j in range(i // LANES * LANES, M.shape[1], LANES):
            taken = spread(0.0)
            for k in range(i):
                taken = fma(spread_from(M, k, i), load(M, k, j), taken)
            store(M, i, j, fma(spread(-1.0), taken, load(M, i, j)))
        pivot = M[i, i]
        if pivot > tolerance * diagonal:
            scale_row(M, i, 1.0 / math.sqrt(pivot))
            rank += 1
        else:
            if not pivot >= -tolerance * diagonal:
                return -1
            for j in range(i + 1, n):
                if M[i, j] ** 2 > tolerance * diagonal * M[j, j]:
                    return -1
            scale_row(M, i, 0.0)
        for j in range(i):
            M[i, j] = 0.0
    return rank


@routine
def lyapunov_into(work: Scratch, P: Matrix, T: Matrix) -> bool:
    """Overwrite P, which holds Q, with the solution of P = T P T' + Q. False if T has a root near 1 or above.

    After k doublings P sums the first 2^k terms of the series.
    """
    power, following = clone(work, T), clone(work, T)
    power_t = padded(work, T.shape[0], T.shape[0])
    half = clone(work, T)
    for _ in range(26):
        size = frobenius(power)
        if size < 1e-7:
            return True
        if not size < 1e100:
            return False
        transpose_into(power_t, power)
        multiply_into(half, power, P, 0.0)
        multiply_into(P, half, power_t, 1.0)
        multiply_into(following, power, power, 0.0)
        power, following = following, power
    return False
