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
from ...native.linalg import copy_into, product, take, transposed
from ...native.scratch import Scratch, padded
from ...native.views import rows_of
from ...solving.compiled import Block
from ...solving.model_arrays import ModelArrays
from ...solving.observables import Solved
from ...solving.rules import scatter
from .filtering import Joint

_SIZE, _SHOCK_COVARIANCE = int(Block.SIZE), int(Block.SHOCK_COVARIANCE)


class Regimes(NamedTuple):
    """Regime 0 is the model's own."""

    of_row: Indices
    sizes: Matrix  # for each regime and shock, the row of the block SIZE that holds its standard deviation, or -1


@routine
def regime_noises(work: Scratch, model: ModelArrays, solved: Solved, joint: Joint, regimes: Regimes) -> Matrix:
    """The joint form's noise in each regime, one under the other."""
    size, n_s, n_e = len(joint.noise), len(model.states), model.n_shocks
    noises = padded(work, len(regimes.sizes) * size, size)
    loading = padded(work, size, n_e)
    usual = padded(work, n_e, n_e)
    copy_into(rows_of(noises, 0, size), joint.noise)
    copy_into(rows_of(loading, 0, n_s), take(work, solved.space.rules, model.states, n_s, n_e))
    copy_into(rows_of(loading, n_s, size), take(work, solved.space.rules, model.observed, n_s, n_e))
    scatter(model, solved.coefficients, _SHOCK_COVARIANCE, usual, 0, 1.0)
    for regime in range(1, len(regimes.sizes)):
        covariance = _resized(work, model, solved.coefficients, usual, rows_of(regimes.sizes, regime, regime + 1))
        noise = rows_of(noises, regime * size, (regime + 1) * size)
        copy_into(noise, product(work, product(work, loading, covariance), transposed(work, loading, n_e)))
        for i in range(n_s, size):
            for j in range(n_s, size):
                noise[i, j] += solved.H[i - n_s, j - n_s]
    return noises


@routine
def joint_in(joint: Joint, noises: Matrix, regime: int) -> Joint:
    """The joint form with the noise of one regime."""
    return Joint(joint.M, joint.M_t, rows_of(noises, regime * len(joint.M), (regime + 1) * len(joint.M)), joint.mean)


@routine
def _resized(work: Scratch, model: ModelArrays, coefficients: Vector, usual: Matrix, sizes: Matrix) -> Matrix:
    """The shocks' covariance in the regime whose row of `Regimes.sizes` is given."""
    sd, covariance = padded(work, 1, len(usual)), padded(work, len(usual), len(usual))
    for i in range(len(usual)):
        entry = int(sizes[0, i])
        sd[0, i] = math.sqrt(usual[i, i]) if entry < 0 else abs(coefficients[model.starts[_SIZE] + entry])
    for i in range(len(usual)):
        for j in range(len(usual)):
            correlation = usual[i, j] / math.sqrt(usual[i, i] * usual[j, j]) if usual[i, j] else 0.0
            covariance[i, j] = sd[0, i] * sd[0, j] * (1.0 if i == j else correlation)
    return covariance
