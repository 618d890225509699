"""The endogenous prior of Christiano, Trabandt and Walentin (2011), which favours the variances that the data have.

Let F be the variances of the n observables over T periods, F(theta) the model's, and S the long-run covariance of the
data's squared deviations from their means, with two lags under Bartlett's weights. The prior is multiplied by

    (T / 2 pi)^(n / 2) |S|^(-1 / 2) exp(-T (F - F(theta))' S^-1 (F - F(theta)) / 2).

As in Dynare, the data are the rows after the last gap, with any presample, and the product is not normalised.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Matrix, Vector, floats
from ...base.errors import DataError
from ...native.linalg import product, row_dot
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, vector
from ...samplers.target import Likelihood, likelihood_function
from ...solving.compiled import Block
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, solve_observables, values_at

_LAGS = 2
_FACTOR = int(Block.FACTOR)


class DataVariances(NamedTuple):
    variances: Vector
    whitening: Matrix  # its square is T S^-1
    log_constant: Vector  # one number


class _Problem(NamedTuple):
    model: ModelArrays
    parameters: Parameters
    data: DataVariances
    has_factors: int  # the file's prior_factors multiply the prior too


def data_variances(data: Matrix) -> DataVariances:
    rows = data[np.flatnonzero(np.isnan(data).any(axis=1)).max(initial=-1) + 1 :]
    periods, n = rows.shape
    cure = "Give it a longer run of complete rows at the end of the sample, or remove the option."
    if periods <= n + _LAGS:
        raise DataError(f"endogenous_prior uses the rows after the last gap, and there are only {periods}", cure)
    squares = (rows - rows.mean(axis=0)) ** 2
    errors = squares - squares.mean(axis=0)
    long_run = errors.T @ errors / periods
    for lag in range(1, _LAGS + 1):
        cross = errors[lag:].T @ errors[:-lag] / (periods - lag)
        long_run += (1 - lag / (_LAGS + 1)) * (cross + cross.T)
    try:
        factor = np.linalg.cholesky(long_run / periods)
    except np.linalg.LinAlgError:
        raise DataError("endogenous_prior cannot tell how uncertain the data's variances are", cure) from None
    log_constant = -n / 2 * math.log(2 * math.pi) - np.log(factor.diagonal()).sum()
    return DataVariances(floats(squares.mean(axis=0)), floats(np.linalg.inv(factor)), floats([log_constant]))


def endogenous_prior(model: NativeModel, parameters: Parameters, data: Matrix, has_factors: bool) -> Likelihood:
    return Likelihood(_log_factor, Packed(_Problem(model.arrays, parameters, data_variances(data), has_factors), model))


_unpack = unpacker(_Problem)


@likelihood_function
def _log_factor(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    model, parameters, data, has_factors = _unpack(address)
    cause[0], solved = solve_observables(work, model, values_at(work, parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    total = data.log_constant[0]
    if has_factors:
        total += solved.coefficients[model.starts[_FACTOR]]
        if not math.isfinite(total):
            cause[0] = causes.OUTSIDE_PRIOR
    Z, D = solved.space.Z, solved.space.D
    ZP = product(work, Z, solved.space.P)
    gaps = vector(work, len(solved.mean))
    for i in range(len(gaps)):
        gaps[i] = data.variances[i] - row_dot(ZP, Z, i) - row_dot(D, D, i) - solved.H[i, i]
        whitened = 0.0
        for j in range(i + 1):
            whitened += data.whitening[i, j] * gaps[j]
        total -= whitened**2 / 2
    return total
