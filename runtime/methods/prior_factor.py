"""The prior's factors on functions of the parameters. To a sampler they are one more likelihood.

    log p(theta) = the sum of the marginals' log densities + the sum of log f_j(theta) + a constant.

A row with a mean and a standard deviation gives log f = -((g(theta) - mean) / sd)^2 / 2, where g may use the steady
state, as in Del Negro and Schorfheide (2008), "Forming priors for DSGE models". The generated function computes the
second sum, as the one coefficient of the block FACTOR.
"""

import math
from typing import NamedTuple

from ..base import causes
from ..base.arrays import Vector
from ..native.pointers import Packed, unpacker
from ..native.scratch import Scratch
from ..samplers.target import Likelihood, likelihood_function
from ..solving.compiled import Block
from ..solving.model_arrays import ModelArrays
from ..solving.native_model import NativeModel
from ..solving.observables import Parameters, values_at
from ..solving.rules import fill_coefficients

_FACTOR, _RESIDUAL = int(Block.FACTOR), int(Block.RESIDUAL)


class FactorProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters


def prior_factor(model: NativeModel, parameters: Parameters) -> Likelihood:
    return Likelihood(_log_factor, Packed(FactorProblem(model.arrays, parameters), model))


_unpack = unpacker(FactorProblem)


@likelihood_function
def _log_factor(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    """Where a factor is undefined, the prior is zero."""
    model, parameters = _unpack(address)
    coefficients = fill_coefficients(work, model, values_at(work, parameters, theta))
    if model.settler and coefficients[model.starts[_RESIDUAL]]:
        cause[0] = causes.NO_STEADY_STATE
    elif not math.isfinite(coefficients[model.starts[_FACTOR]]):
        cause[0] = causes.OUTSIDE_PRIOR
    return coefficients[model.starts[_FACTOR]]
