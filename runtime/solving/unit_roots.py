"""What is known of the first state when a model has unit roots, and so no stationary distribution."""

from ..arrays import Matrix
from ..native.jit import routine
from ..native.lapack import Lapack, ordered_schur
from ..native.linalg import clone, frobenius, lyapunov_into, product, scale_row, transposed
from ..native.scratch import Scratch
from ..native.views import rows_of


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
    back, loading = transposed(work, basis, len(T)), product(work, basis, R)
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
