"""The moments of (x, y, z) that a DSGE model implies. They are all that the VAR's prior takes from it.

Instrument j is z_j = loading_j * (its shock, with unit variance) + noise_j * (an independent standard normal).

So E[z_j^2] = loading_j^2 + noise_j^2, E[y z_j] is loading_j times the shock's impact on y, and z_j is uncorrelated with
x and with the other instruments. The moments of (x, y) are the plain DSGE-VAR's, but not centred. The matrix is square,
of size k + q. The prior built on it is that of Drautzburg (2020).
"""

from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Indices, Matrix, Vector, floats
from ...native.jit import Callback, kernel
from ...native.pointers import Packed, caller, unpacker
from ...native.scratch import Scratch, close_scratch, open_scratch, vector
from ...native.signatures import INTEGER, POINTER
from ...native.views import view
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, solve_observables, values_at
from ..dsge_var.moments import model_moments


class Links(NamedTuple):
    """For each instrument, the position of its shock, and those of its loading and noise among the values."""

    shocks: Indices
    loadings: Indices
    noises: Indices


class _Problem(NamedTuple):
    model: ModelArrays
    parameters: Parameters
    links: Links
    lags: int


class ModelMoments:
    def __init__(self, model: NativeModel, parameters: Parameters, links: Links, lags: int) -> None:
        self.function = _filler.address  # of fill(scratch, problem, theta, zeroed matrix, its width), giving the cause
        self.problem = Packed(_Problem(model.arrays, parameters, links, lags), model)
        self._size = 1 + len(model.arrays.observed) * (lags + 1) + len(links.shocks)

    def at(self, thetas: Matrix) -> tuple[Indices, Floats]:
        """The cause and the moments for each row."""
        outcomes = np.empty(len(thetas), np.int64)
        moments = np.zeros((len(thetas), self._size, self._size))
        _fill_all(self.function, self.problem.address, floats(thetas), moments, outcomes)
        return outcomes, moments


_unpack = unpacker(_Problem)
call_fill = caller(INTEGER)


def _fill(work: Scratch, address: int, theta: Vector, out: Vector, width: int) -> int:
    model, parameters, links, lags = _unpack(address)
    values = values_at(work, parameters, theta)
    cause, solved = solve_observables(work, model, values)
    if cause != causes.OK:
        return cause
    G = model_moments(work, solved, model.n_shocks, lags)
    m = len(solved.mean)
    mean = vector(work, len(G))
    mean[0] = 1.0
    G[0, 0] = 0.0  # the constant has a mean, but no variance
    for i in range(1, len(G)):
        mean[i] = solved.mean[(i - 1) % m]
    for i in range(len(G)):
        for j in range(len(G)):
            out[i * width + j] = G[i, j] + mean[i] * mean[j]
    for j in range(len(links.shocks)):
        z = len(G) + j
        loading = values[links.loadings[j]]
        out[z * width + z] = loading**2 + values[links.noises[j]] ** 2
        for i in range(m):
            y = len(G) - m + i
            out[y * width + z] = out[z * width + y] = loading * solved.space.D[i, links.shocks[j]]
    return causes.OK


_filler = Callback(_fill, INTEGER(INTEGER, INTEGER, POINTER, POINTER, INTEGER))


@kernel
def _fill_all(function: int, address: int, thetas: Matrix, moments: Floats, outcomes: Indices) -> None:
    for d in range(len(thetas)):
        work = open_scratch()
        outcomes[d] = call_fill(function, (work, address, view(thetas[d]), view(moments[d]), moments.shape[2]))
        close_scratch(work)
