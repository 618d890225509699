"""The moments of (x, y, z) that a DSGE model implies. They are all that the VAR's prior takes from it.

The instruments are z = G eps + diag(noise) v, where the shocks eps and the noise v are independent standard normals.

So E[z z'] = G G' + diag(noise)^2, E[y z'] = D G' with D the shocks' impact on y, and z is uncorrelated with x. The
moments of (x, y) are the plain DSGE-VAR's, but not centred. The matrix is square, of size k + q. The prior built on it
is that of Drautzburg (2020).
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
    """The first three are for each entry of G. `loadings` and each instrument's noise are places among the values."""

    instruments: Indices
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
        self._size = 1 + len(model.arrays.observed) * (lags + 1) + len(links.noises)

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
    for j in range(len(links.noises)):
        z = len(G) + j
        out[z * width + z] = values[links.noises[j]] ** 2
    for entry in range(len(links.shocks)):
        z, shock, loading = len(G) + links.instruments[entry], links.shocks[entry], values[links.loadings[entry]]
        for other in range(len(links.shocks)):
            if links.shocks[other] == shock:
                out[z * width + len(G) + links.instruments[other]] += loading * values[links.loadings[other]]
        for i in range(m):
            y = len(G) - m + i
            out[y * width + z] += loading * solved.space.D[i, shock]
            out[z * width + y] = out[y * width + z]
    return causes.OK


_filler = Callback(_fill, INTEGER(INTEGER, INTEGER, POINTER, POINTER, INTEGER))


@kernel
def _fill_all(function: int, address: int, thetas: Matrix, moments: Floats, outcomes: Indices) -> None:
    for d in range(len(thetas)):
        work = open_scratch()
        outcomes[d] = call_fill(function, (work, address, view(thetas[d]), view(moments[d]), moments.shape[2]))
        close_scratch(work)
