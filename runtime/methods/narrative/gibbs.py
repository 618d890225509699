"""The Gibbs sampler for the coefficients, the precision and the missing instruments, given the prior's moments.

Let the model imply the coefficients B0, the covariance V0 and the regressors' moments G, with TB artificial
observations on the dynamics and TV on the identification (Drautzburg 2020, supplement, A.12 and A.13). A sweep draws

    B | P      normal, with the precision TB V0^-1 kron G + P kron X'X on the coefficients that are not fixed at zero,
    P | B      Wishart((TV V0 + U'U)^-1, TV + T), where U holds the errors of the T periods,
    each missing instrument, normal given the other errors of its period.

B is (k, q), P and V0 are (q, q), G is (k, k), and U is (T, q).
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Matrix, Vector, floats, indices
from ...base.errors import DataError
from ...base.parallel import blocks
from ...native.jit import Callback, inlined, kernel
from ...native.linalg import add_into, back_substitute, block, cholesky_into, clone, multiply_into, product, transposed
from ...native.pointers import Packed, caller, unpacker
from ...native.scratch import Scratch, blank, close_scratch, open_scratch, padded
from ...native.signatures import INTEGER, POINTER, REAL
from ...native.simd import LANES
from ...native.views import rows_of, view
from ...samplers.random_blocks import BATCH
from .kronecker import centre_of, draw_coefficients, draw_normal, factorise, trace_of_product
from .regression import Regression


class Dummies(NamedTuple):
    """The prior's artificial observations. Zeros give the flat prior."""

    dynamics: float
    identification: float


class Draws(NamedTuple):
    """The first axis of each array is the draw."""

    coefficients: Floats  # B
    precision: Floats
    scatter: Floats  # the errors' cross products, from which the precision was drawn
    instruments: Floats  # with their gaps filled


class VarSample(NamedTuple):
    """What is kept of the draws."""

    coefficients: Floats
    covariance: Floats
    imputed_mean: Matrix
    imputed_sd: Matrix


def condensed(draws: Draws) -> VarSample:
    first = draws.instruments[0]  # taking it out leaves the observed values exact
    moved = draws.instruments - first
    return VarSample(draws.coefficients, floats(np.linalg.inv(draws.precision)), first + moved.mean(0), moved.std(0))


class State(NamedTuple):
    """One chain's memory. The matrices are padded."""

    step: int  # address of step(scratch, address of this record, moments, whether to draw)
    k: int
    m: int
    dummies: Vector
    ridge: Vector  # added to the diagonal of the errors' cross products
    gap_rows: Indices
    gaps: Matrix  # for each of those rows, 1 where an instrument is missing
    rows: Matrix
    cross: Matrix
    K: Matrix
    P: Matrix
    scatter: Matrix
    noise: Matrix  # a row for each sweep: normals for B, a Bartlett factor, normals for the gaps
    used: Indices  # how many of those rows


class Gibbs:
    """One chain. Its random numbers are made in NumPy, a batch at a time, and compiled code uses them up."""

    def __init__(self, data: Regression, dummies: Dummies, ridge: Vector | None = None) -> None:
        self.data, self.dummies = data, dummies
        k, m, q = data.k, data.m, data.q
        gap_rows = np.flatnonzero(data.gaps.any(axis=1))
        self.state = State(
            step=_stepper.address,
            k=k,
            m=m,
            dummies=floats(dummies),
            ridge=np.zeros(q) if ridge is None else floats(ridge),
            gap_rows=indices(gap_rows),
            gaps=floats(data.gaps[gap_rows]),
            rows=_with_padding(data.rows),
            cross=_with_padding(np.zeros((k + q, k + q))),
            K=_with_padding(np.zeros((k + q, q))),
            P=_with_padding(np.zeros((q, q))),
            scatter=_with_padding(np.zeros((q, q))),
            noise=np.zeros((BATCH, m * k + data.mz + q * q + data.gaps[gap_rows].size)),
            used=indices([0]),
        )
        self.packed = Packed(self.state)
        filled = np.where(data.gaps, np.nanmean(data.instruments, axis=0), data.instruments)
        self.restore(np.diag(1 / data.variances), filled)

    def restore(self, precision: Matrix, instruments: Matrix) -> None:
        """Set what the next sweep starts from."""
        data, state = self.data, self.state
        state.P[:, : data.q] = precision
        state.rows[:, data.k + data.m : data.k + data.q] = instruments
        state.cross[:] = (state.rows.T @ state.rows)[: data.k + data.q]

    def prepare(self, rng: np.random.Generator, sweeps: int) -> None:
        """Make the random numbers for at most BATCH sweeps."""
        data, noise = self.data, self.state.noise[:sweeps]
        rng.standard_normal(out=noise)
        dof = self.dummies.identification + data.periods - np.arange(data.q)
        diagonal = data.m * data.k + data.mz + (data.q + 1) * np.arange(data.q)
        noise[:, diagonal] = np.sqrt(rng.chisquare(dof, (sweeps, data.q)))
        self.state.used[0] = 0

    def current(self) -> Draws:
        data, state = self.data, self.state
        instruments = state.rows[:, data.k + data.m : data.k + data.q]
        fields = (-state.K[: data.k, : data.q], state.P[:, : data.q], state.scatter[:, : data.q], instruments)
        return Draws(*(floats([field]) for field in fields))

    def run(self, moments: Matrix, rng: np.random.Generator, sweeps: int) -> tuple[Floats, Floats]:
        """The precision and the errors' cross products after each sweep."""
        padded_moments = _with_padding(moments)
        q = self.data.q
        precisions, scatters = np.empty((2, sweeps, q, q))
        for batch in blocks(sweeps, BATCH):
            self.prepare(rng, batch.stop - batch.start)
            if not _run(self.packed.address, padded_moments, precisions[batch], scatters[batch]):
                raise DataError(
                    "the VAR's regressors or errors are collinear",
                    "Drop a series or an instrument that repeats the others, or use fewer lags.",
                )
        return precisions, scatters


def _with_padding(matrix: Matrix) -> Matrix:
    out = np.zeros((len(matrix), math.ceil(matrix.shape[1] / LANES) * LANES))
    out[:, : matrix.shape[1]] = matrix
    return out


unpack_state = unpacker(State)
call_step = caller(REAL)


@kernel
def _run(address: int, moments: Matrix, precisions: Floats, scatters: Floats) -> bool:
    state = unpack_state(address)
    for sweep in range(len(precisions)):
        work = open_scratch()
        density = call_step(state.step, (work, address, view(moments), 1))
        close_scratch(work)
        if math.isnan(density):
            return False
        for i in range(len(state.P)):
            for j in range(len(state.P)):
                precisions[sweep, i, j] = state.P[i, j]
                scatters[sweep, i, j] = state.scatter[i, j]
    return True


def _step(work: Scratch, address: int, moments_at: Vector, draw: int) -> float:
    """The log density of P and the completed data, with B integrated out, less terms free of the prior's moments.

    With `draw`, a sweep follows. NaN if a matrix is singular.
    """
    state = unpack_state(address)
    moments = blank(work, len(state.cross), len(state.cross))
    for i in range(len(moments) * moments.shape[1]):
        moments[i] = moments_at[i]
    regular, centre = centre_of(work, moments, state.k, state.m)
    if not regular:
        return math.nan
    density, factors = factorise(work, centre, state.dummies[0], state.cross, state.P, state.m)
    density += state.dummies[1] / 2 * (centre.log_det_V - trace_of_product(centre.V, state.P))
    if draw and not math.isnan(density):
        draw_coefficients(work, state.K, centre, factors, state.noise, state.used[0])
        if not _draw_precision(work, state, centre.V):
            return math.nan
        _fill_gaps(work, state)
        state.used[0] += 1
    return density


# Behind a pointer, one copy of the machine code serves the flat prior, the DSGE prior and Chib's runs.
_stepper = Callback(_step, REAL(INTEGER, INTEGER, POINTER, INTEGER))


@inlined
def _draw_precision(work: Scratch, state: State, V0: Matrix) -> bool:
    """Draw P by Bartlett's decomposition. The result is False if its scale matrix is singular."""
    q = len(state.P)
    multiply_into(state.scatter, transposed(work, state.K, q), product(work, state.cross, state.K), 0.0)
    scale = clone(work, state.scatter)
    root = padded(work, q, q)
    add_into(scale, state.dummies[1], V0)
    first = state.m * state.k + q - state.m
    for i in range(q):
        scale[i, i] += state.ridge[i]
        for j in range(i + 1):
            root[i, j] = state.noise[state.used[0], first + i * q + j]
    regular = cholesky_into(scale, 1e-13) == q
    back_substitute(scale, root)
    multiply_into(state.P, root, transposed(work, root, q), 0.0)
    return regular


@inlined
def _fill_gaps(work: Scratch, state: State) -> None:
    """Given the rest of its row, the change in the missing entries a has precision Paa and linear term -(P u)a."""
    k = state.k
    m = state.m
    q = len(state.P)
    mz = q - m
    first = m * k + q - m + q * q
    pull = product(work, state.rows, product(work, state.K, block(work, state.P, 0, m, q, mz)))
    system = padded(work, mz, mz + 1)
    for g in range(len(state.gap_rows)):
        t = state.gap_rows[g]
        for i in range(mz):
            for j in range(mz):
                system[i, j] = state.P[m + i, m + j] if i == j or state.gaps[g, i] * state.gaps[g, j] else 0.0
            system[i, mz] = -pull[t, i]
        cholesky_into(system, 0.0)
        draw_normal(system, mz, state.noise, state.used[0], first + g * mz)
        for i in range(mz):
            state.rows[t, k + m + i] += state.gaps[g, i] * system[i, mz]

    instruments = transposed(work, block(work, state.rows, 0, k + m, len(state.rows), mz), mz)
    multiply_into(rows_of(state.cross, k + m, k + q), instruments, state.rows, 0.0)
    for i in range(k + m):
        for j in range(k + m, k + q):
            state.cross[i, j] = state.cross[j, i]
