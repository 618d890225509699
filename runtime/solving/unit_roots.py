"""What is known of the first state when a model has unit roots, and so no stationary distribution.

An ordered real Schur form of T, which is (n_s, n_s), splits the state's space. If the orthonormal rows of B give
coordinates that follow a stable law of their own, those have the covariance

    V = (B T B') V (B T B')' + B R R' B',        and the state has B' V B.

A DSGE-VAR starts from the part that the transitory shocks give, and lets P <- T P T' + R R' run on (Schorfheide 2011).
"""

from ..base import causes
from ..base.arrays import Matrix
from ..native.jit import Callback, routine
from ..native.lapack import Lapack, ordered_schur
from ..native.linalg import clone, copy_into, frobenius, lyapunov_into, multiply_into, product, scale_row, transposed
from ..native.scratch import Scratch, width_of
from ..native.signatures import INTEGER
from ..native.views import rows_of, view_at
from .model_arrays import unpack_model


@routine
def unit_directions(work: Scratch, lapack: Lapack, T: Matrix, Z: Matrix) -> tuple[int, Matrix]:
    """The number of unit roots, or -1, and an orthonormal basis in rows whose first span their subspace.

    As in Dynare, a state that nothing depends on has no part in that subspace.
    """
    live = clone(work, T)
    for j in range(len(T)):
        largest = 0.0
        for i in range(len(T) + len(Z)):
            largest = max(largest, abs(T[i, j] if i < len(T) else Z[i - len(T), j]))
        if largest < 1e-10:
            scale_row(live, j, 0.0)
    return ordered_schur(work, lapack, live, lapack.is_unit)


@routine
def covariance_within(work: Scratch, basis: Matrix, T: Matrix, R: Matrix, n_shocks: int) -> tuple[bool, Matrix]:
    """The stationary covariance of the state's coordinates in `basis`, which must follow a law of their own."""
    back = transposed(work, basis, len(T))
    loading = product(work, basis, R)
    P = product(work, loading, transposed(work, loading, n_shocks))
    converged = lyapunov_into(work, P, product(work, product(work, basis, T), back))
    return converged, product(work, product(work, back, P), basis)


@routine
def transitory_covariance(work: Scratch, lapack: Lapack, T: Matrix, R: Matrix, n_shocks: int) -> tuple[bool, Matrix]:
    """The state's stationary covariance if the shocks that have permanent effects were switched off."""
    n_stable, basis = ordered_schur(work, lapack, T, lapack.is_stable)
    if n_stable < 0:
        return False, T
    shocks = transposed(work, R, n_shocks)
    lasting = product(work, shocks, transposed(work, rows_of(basis, n_stable, len(T)), len(T)))
    for j in range(n_shocks):
        if frobenius(rows_of(lasting, j, j + 1)) > 1e-8 * frobenius(rows_of(shocks, j, j + 1)):
            scale_row(shocks, j, 0.0)
    return covariance_within(work, rows_of(basis, 0, n_stable), T, transposed(work, shocks, len(T)), n_shocks)


def _start(work: Scratch, address: int, T_at: int, R_at: int, P_at: int) -> int:
    """Fill P with the covariance of the state that is tau - 1 periods on from the transitory one (Schorfheide 2011)."""
    model = unpack_model(address)
    n_s, n_e = len(model.states), model.n_shocks
    T = view_at(T_at, n_s, width_of(n_s))
    R = view_at(R_at, n_s, width_of(n_e))
    out = view_at(P_at, n_s, width_of(n_s))
    found, P = transitory_covariance(work, model.lapack, T, R, n_e)
    if not found:
        return causes.NOT_STATIONARY
    noise = product(work, R, transposed(work, R, n_e))
    T_t = transposed(work, T, n_s)
    half = clone(work, T)
    copy_into(out, P)
    for _ in range(model.tau - 1):
        multiply_into(half, T, out, 0.0)
        copy_into(out, noise)
        multiply_into(out, half, T_t, 1.0)
    return causes.OK


starter = Callback(_start, INTEGER(INTEGER, INTEGER, INTEGER, INTEGER, INTEGER))
