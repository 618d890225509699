"""What every DSGE likelihood starts from: the solved model at a vector of estimated parameters.

    s_t = T s_{t-1} + R eps_t,        y_t = mean + Z s_{t-1} + D eps_t + u_t,        eps ~ N(0, I),  u ~ N(0, H).

For n observables, the mean has n entries and H is (n, n). `state_space` gives the other shapes.
"""

from typing import NamedTuple

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..native.jit import inlined, routine
from ..native.scratch import Scratch, copied, vector
from .model_arrays import ModelArrays
from .rules import fill_coefficients, steady_state
from .state_space import StateSpace, measurement_covariance, state_space


class Parameters(NamedTuple):
    """theta[i] replaces values[slots[i]]. The values start with the generated function's inputs."""

    values: Vector
    slots: Indices


class Solved(NamedTuple):
    space: StateSpace
    mean: Vector  # of the observables
    H: Matrix  # covariance of the measurement errors
    coefficients: Vector
    levels: Matrix  # the steady state, in column 0
    drifts: bool  # the state's covariance grows from period to period


@routine
def values_at(work: Scratch, parameters: Parameters, theta: Vector) -> Vector:
    """A copy of the values, with theta in its slots."""
    values = copied(work, parameters.values)
    for i in range(len(parameters.slots)):
        values[parameters.slots[i]] = theta[i]
    return values


@inlined
def solve_observables(work: Scratch, model: ModelArrays, values: Vector) -> tuple[int, Solved]:
    """The cause, and the solved model, which means nothing unless the cause is OK."""
    coefficients = fill_coefficients(work, model, values)
    cause, space = state_space(work, model, coefficients, model.observed)
    valid, H = measurement_covariance(work, model, coefficients)
    mean = vector(work, len(model.observed))
    levels = H
    if cause == causes.OK:
        found, levels = steady_state(work, model, coefficients)
        for i in range(len(mean)):
            mean[i] = levels[model.observed[i], 0]
        if not found:
            cause = causes.NO_STEADY_STATE if model.has_unit_roots else causes.NOT_STATIONARY
        elif not valid:
            cause = causes.BAD_COVARIANCE
    return cause, Solved(space, mean, H, coefficients, levels, model.tau > 0)
