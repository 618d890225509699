"""Two LAPACK routines for compiled code, called through SciPy's own pointers."""

from typing import NamedTuple

from numba import types
from numba.extending import get_cython_function_address

from ..base.arrays import Matrix, Vector
from ..base.causes import UNIT_ROOT_ABOVE
from .address import Address
from .jit import Callback, routine
from .linalg import transposed
from .pointers import call_c
from .scratch import Scratch, padded, vector, word

_ORDERING = types.int32(*[types.CPointer(types.float64)] * 2)


class Lapack(NamedTuple):
    """Addresses. They are zero for a model that needs none of this."""

    gelsy: int = 0
    gees: int = 0
    is_unit: int = 0
    is_stable: int = 0


def _is_unit(real: Vector, imaginary: Vector) -> bool:
    return real[0] ** 2 + imaginary[0] ** 2 > UNIT_ROOT_ABOVE**2


def _is_stable(real: Vector, imaginary: Vector) -> bool:
    return real[0] ** 2 + imaginary[0] ** 2 <= UNIT_ROOT_ABOVE**2


_ORDERINGS = (Callback(_is_unit, _ORDERING), Callback(_is_stable, _ORDERING))


def link_lapack() -> Lapack:
    return Lapack(_routine("dgelsy"), _routine("dgees"), *(ordering.c_address for ordering in _ORDERINGS))


def _routine(name: str) -> Address:
    return Address(get_cython_function_address("scipy.linalg.cython_lapack", name), _routine, name)


@routine
def least_squares(work: Scratch, lapack: Lapack, A: Matrix, columns: int, b: Matrix) -> None:
    """Overwrite the top of the first column of b with the shortest x that brings A x nearest to it.

    A has at least as many rows as columns.
    """
    rows = len(A)
    size = 40 * len(A) + 100  # of LAPACK's workspace
    by_columns = transposed(work, A, columns)
    right = transposed(work, b, 1)
    rank = word(work, 0)
    cut = vector(work, 1)
    cut[0] = 1e-12
    m = word(work, rows)
    n = word(work, columns)
    one = word(work, 1)
    width = word(work, right.shape[1])
    pivots, space = vector(work, columns), vector(work, size)
    call_c(
        lapack.gelsy,
        (m, n, one, by_columns, width, right, width, pivots, cut, rank, space, word(work, size), word(work, 0)),
    )
    for j in range(columns):
        b[j, 0] = right[0, j]


@routine
def ordered_schur(work: Scratch, lapack: Lapack, T: Matrix, ordering: int) -> tuple[int, Matrix]:
    """How many roots the ordering picks, or -1, and an orthonormal basis in rows. The first span their subspace."""
    size = 40 * len(T) + 100
    form = transposed(work, T, len(T))
    basis = padded(work, len(T), len(T))
    count = word(work, 0)
    failure = word(work, 0)
    n, width, length = word(work, len(T)), word(work, max(form.shape[1], 1)), word(work, size)
    real = vector(work, len(T))
    imaginary = vector(work, len(T))
    flags = vector(work, len(T))
    space = vector(work, size)
    vectors, sort = word(work, ord("V")), word(work, ord("S"))
    call_c(
        lapack.gees,
        (vectors, sort, ordering, n, form, width, count, real, imaginary, basis, width, space, length, flags, failure),
    )
    return (count[0] if failure[0] == 0 else -1), basis
