"""Many solutions at once, as NumPy arrays whose first axis is the draw.

    s_t = T s_{t-1} + R eps_t,        y_t = Z s_{t-1} + D eps_t,        Var(s) = P.

With n_s states, n_e shocks and n outputs, T and P are (draw, n_s, n_s), R is (draw, n_s, n_e), Z is (draw, n, n_s) and
D is (draw, n, n_e). The outputs reveal the shocks if T - R D^-1 Z is stable (Fernandez-Villaverde, Rubio-Ramirez,
Sargent and Watson 2007).
"""

from typing import NamedTuple

import numpy as np

from ..base import causes
from ..base.arrays import Floats, Indices, Matrix, Vector, floats
from ..native.jit import kernel, routine
from ..native.scratch import close_scratch, open_scratch
from ..native.views import view
from .model_arrays import unpack_model
from .native_model import NativeModel
from .rules import fill_coefficients
from .state_space import state_space


class Spaces(NamedTuple):
    """As `StateSpace`, without padding."""

    T: Floats
    R: Floats
    Z: Floats
    D: Floats
    P: Floats

    def responses(self, horizon: int) -> Floats:
        """The impulse responses, shaped (draw, horizon, output, shock)."""
        paths = [self.D]
        state = self.R
        for _ in range(horizon - 1):
            paths.append(self.Z @ state)
            state = self.T @ state
        return np.stack(paths, axis=1)

    def invertibility_radius(self) -> Vector:
        """Below 1, the shocks can be recovered from current and past outputs. Needs as many of each."""
        sizes = np.linalg.norm(self.D, axis=2, keepdims=True)
        regular = np.linalg.svd(self.D / np.where(sizes > 0, sizes, 1), compute_uv=False)[:, -1] > 1e-10
        closed_loop = self.T[regular] - self.R[regular] @ np.linalg.solve(self.D[regular], self.Z[regular])
        radii = np.full(len(regular), np.inf)
        radii[regular] = abs(np.linalg.eigvals(closed_loop)).max(axis=1, initial=0)
        return radii

    def with_shocks(self, shocks: Indices) -> "Spaces":
        return self._replace(R=self.R[:, :, shocks], D=self.D[:, :, shocks])


def solve_all(model: NativeModel, values: Matrix, outputs: Indices) -> tuple[Indices, Spaces, Matrix]:
    """The rows of `values` that have a stationary solution, with their state spaces and coefficients."""
    n_s, n_e, n = len(model.model.states), len(model.model.shocks), len(outputs)
    T, R, Z, D, P = (
        np.empty((len(values), *shape)) for shape in ((n_s, n_s), (n_s, n_e), (n, n_s), (n, n_e), (n_s, n_s))
    )
    coefficients = np.empty((len(values), len(model.model.entries)))
    outcomes = np.empty(len(values), np.int64)
    _solve_all(model.packed.address, floats(values), outputs, T, R, Z, D, P, coefficients, outcomes)
    rows = np.flatnonzero(outcomes == causes.OK)
    return rows, Spaces(T[rows], R[rows], Z[rows], D[rows], P[rows]), coefficients[rows]


@kernel
def _solve_all(
    address: int,
    values: Matrix,
    outputs: Indices,
    T: Floats,
    R: Floats,
    Z: Floats,
    D: Floats,
    P: Floats,
    filled: Matrix,
    outcomes: Indices,
) -> None:
    model = unpack_model(address)
    for d in range(len(values)):
        work = open_scratch()
        coefficients = fill_coefficients(work, model, view(values[d]))
        outcomes[d], space = state_space(work, model, coefficients, view(outputs))
        if outcomes[d] == causes.OK:
            for source, out in zip(space, (T[d], R[d], Z[d], D[d], P[d])):  # noqa: B905 (numba has no `strict`)
                unpad(view(out), source)
            unpad(view(filled[d]), coefficients)
        close_scratch(work)


@routine
def unpad(out: Matrix, source: Matrix) -> None:
    """Copy a padded matrix into one of its true shape."""
    for i in range(len(out)):
        for j in range(out.shape[1]):
            out[i, j] = source[i, j]
