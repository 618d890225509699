"""What every DSGE likelihood starts from: the solved model at a vector of estimated parameters."""

from typing import NamedTuple

import numpy as np

from .. import causes
from ..arrays import Indices, Matrix, Vector
from ..native.jit import kernel
from ..solving.native_model import ModelArrays
from ..solving.rules import fill_coefficients, steady_state
from ..solving.state_space import StateSpace, measurement_covariance, state_space


class Parameters(NamedTuple):
    """theta[i] replaces values[slots[i]]. The values start with the generated function's inputs."""

    values: Vector
    slots: Indices


class Solved(NamedTuple):
    space: StateSpace
    mean: Vector  # of the observables
    H: Matrix  # covariance of the measurement errors
    coefficients: Vector


@kernel
def values_at(parameters: Parameters, theta: Vector) -> Vector:
    values = parameters.values.copy()
    for i in range(len(theta)):
        values[parameters.slots[i]] = theta[i]
    return values


@kernel
def solve_observables(model: ModelArrays, values: Vector) -> tuple[int, Solved]:
    coefficients = fill_coefficients(model, values)
    cause, space = state_space(model, coefficients, model.observed)
    valid, H = measurement_covariance(model, coefficients)
    mean = np.zeros(len(model.observed))
    if cause == causes.OK:
        unique, levels = steady_state(model, coefficients)
        for i in range(len(mean)):
            mean[i] = levels[model.observed[i], 0]
        if not unique:
            cause = causes.NOT_STATIONARY
        elif not valid:
            cause = causes.BAD_COVARIANCE
    return cause, Solved(space, mean, H, coefficients)
