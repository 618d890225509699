"""Shock sizes that differ between dates. Correlations stay as they are.

With C the shocks' correlations, S_r the diagonal matrix of their standard deviations in regime r, and L the response
of (s_t, y_t) to them, of shape (n_s + n, shocks), the noise of the filter's joint form has the covariance

    L S_r C S_r L' + the measurement errors' H in the block of y.

This is the meaning of Dynare's block heteroskedastic_shocks.
"""

import math
from typing import NamedTuple

from ...base.arrays import Indices, Matrix, Vector
from ...native.jit import routine
from ...native.linalg import copy_into, identity, multiply_into, take, transposed
from ...native.scratch import Scratch, blank, padded, vector
from ...native.views import rows_of
from ...solving.compiled import Block
from ...solving.model_arrays import ModelArrays
from ...solving.observables import Solved
from ...solving.rules import scatter
from .filtering import Joint, with_noise

_SIZE, _SHOCK_COVARIANCE = int(Block.SIZE), int(Block.SHOCK_COVARIANCE)


class Regimes(NamedTuple):
    """Regime 0 is the model's own."""

    of_row: Indices
    sizes: Matrix  # for each regime and shock, the row of the block SIZE that holds its standard deviation, or -1


class Noises(NamedTuple):
    """What the joint form's noise is made from in the regimes other than the model's own."""

    loading: Matrix  # L
    halves: Matrix  # S_r C S_r L' for each regime, one under the other
    n_shocks: int
    H: Matrix
    room: Matrix  # for one noise at a time, since all of them would not stay in the processor's cache


@routine
def no_regimes(joint: Joint) -> Noises:
    return Noises(joint.noise, joint.noise, 0, joint.noise, joint.noise)


@routine
def regime_noises(work: Scratch, model: ModelArrays, solved: Solved, regimes: Regimes) -> Noises:
    n_s, n_e = len(model.states), model.n_shocks
    size = n_s + len(model.observed)
    loading, covariance = padded(work, size, n_e), padded(work, n_e, n_e)
    copy_into(rows_of(loading, 0, n_s), take(work, solved.space.rules, model.states, n_s, n_e))
    copy_into(rows_of(loading, n_s, size), take(work, solved.space.rules, model.observed, n_s, n_e))
    scatter(model, solved.coefficients, _SHOCK_COVARIANCE, covariance, 0, 1.0)
    usual_sds, correlations = _split_covariance(work, covariance)
    loading_t, sds = transposed(work, loading, n_e), vector(work, n_e)
    halves = blank(work, len(regimes.sizes) * n_e, size)
    for regime in range(1, len(regimes.sizes)):
        for i in range(n_e):
            entry = int(regimes.sizes[regime, i])
            sds[i] = usual_sds[i] if entry < 0 else abs(solved.coefficients[model.starts[_SIZE] + entry])
        for i in range(n_e):
            for j in range(n_e):
                covariance[i, j] = sds[i] * sds[j] * correlations[i, j]
        multiply_into(rows_of(halves, regime * n_e, (regime + 1) * n_e), covariance, loading_t, 0.0)
    return Noises(loading, halves, n_e, solved.H, blank(work, size, size))


@routine
def joint_in(joint: Joint, noises: Noises, regime: int) -> Joint:
    """The joint form with the noise of one regime. It holds until the next call."""
    if regime == 0:
        return joint
    n_s, n, n_e = len(joint.M_t), len(joint.mean), noises.n_shocks
    multiply_into(noises.room, noises.loading, rows_of(noises.halves, regime * n_e, (regime + 1) * n_e), 0.0)
    for i in range(n):
        for j in range(n):
            noises.room[n_s + i, n_s + j] += noises.H[i, j]
    return with_noise(joint, noises.room)


@routine
def _split_covariance(work: Scratch, covariance: Matrix) -> tuple[Vector, Matrix]:
    """The standard deviations and the correlations."""
    sds, correlations = vector(work, len(covariance)), identity(work, len(covariance))
    for i in range(len(covariance)):
        sds[i] = math.sqrt(covariance[i, i])
        for j in range(i):
            if covariance[i, j]:
                correlations[i, j] = correlations[j, i] = covariance[i, j] / (sds[i] * sds[j])
    return sds, correlations
