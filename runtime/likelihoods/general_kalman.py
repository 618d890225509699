"""The Gaussian likelihood with trends in the data, or with a first state that is not stationary.

It is kept apart from the plain one, so that only those who need it wait for it to compile.
"""

import math
from typing import NamedTuple

from .. import causes
from ..arrays import Matrix, Vector, floats
from ..compiled import Block
from ..native.jit import routine
from ..native.linalg import copy_into
from ..native.pointers import Packed, unpacker
from ..native.scratch import Scratch, padded
from ..native.views import rows_of
from ..samplers.target import Likelihood, likelihood_function
from ..solving.model_arrays import ModelArrays
from ..solving.native_model import NativeModel
from ..solving.rules import scatter
from ..solving.unit_roots import covariance_within, unit_directions
from .diffuse import diffuse_rows
from .filtering import Belief, Joint, filter_rows, joint_form
from .kalman import KalmanProblem, filter_rest, kalman_problem
from .problem import Parameters, Solved, solve_observables, values_at

STARTS = ("stationary", "wide", "diffuse")  # Dynare's lik_init, from 1
_WIDE, _DIFFUSE = map(STARTS.index, ("wide", "diffuse"))
_WIDE_VARIANCE = 10.0
_TREND = int(Block.TREND)


class GeneralProblem(NamedTuple):
    plain: KalmanProblem
    start: int
    times: Vector  # what each row's trends are multiplied by


def general_likelihood(
    model: NativeModel, parameters: Parameters, data: Matrix, presample: int, start: str, times: Vector
) -> Likelihood:
    problem = GeneralProblem(kalman_problem(model, parameters, data, presample), STARTS.index(start), floats(times))
    return Likelihood(_log_likelihood, Packed(problem, model))


_unpack = unpacker(GeneralProblem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem, start, times = _unpack(address)
    model, presample = problem.model, problem.presample
    cause[0], solved = solve_observables(work, model, values_at(work, problem.parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    data = _without_trends(work, model, solved, problem.data, times)
    space, directions = solved.space, rows_of(solved.space.T, 0, 0)
    if start == _DIFFUSE:
        n_unit, basis = unit_directions(work, model.lapack, space.T, space.Z)
        found, P = covariance_within(work, rows_of(basis, max(n_unit, 0), len(basis)), space.T, space.R, model.n_shocks)
        if n_unit < 0 or not found:
            cause[0] = causes.NOT_STATIONARY
            return -math.inf
        copy_into(space.P, P)
        directions = rows_of(basis, 0, n_unit)

    joint, belief = joint_form(work, solved, model.n_shocks)
    if start == _WIDE:
        done, (status, early) = 1, _wide_row(work, model, solved, joint, belief, rows_of(data, 0, 1), presample)
    else:
        status, early, done = diffuse_rows(work, joint, belief, directions, data, presample)
    if status != causes.OK:
        cause[0] = status
        return -math.inf
    cause[0], late = filter_rest(work, problem, solved, joint, belief, data, done)
    return early + late


@routine
def _without_trends(work: Scratch, model: ModelArrays, solved: Solved, data: Matrix, times: Vector) -> Matrix:
    slopes, out = padded(work, len(solved.mean), 1), padded(work, len(data), len(solved.mean))
    scatter(model, solved.coefficients, _TREND, slopes, 0, 1.0)
    for t in range(len(data)):
        for i in range(len(slopes)):
            out[t, i] = data[t, i] - slopes[i, 0] * times[t]
    return out


@routine
def _wide_row(
    work: Scratch, model: ModelArrays, solved: Solved, joint: Joint, belief: Belief, row: Matrix, presample: int
) -> tuple[int, float]:
    """In the first period every state and observed variable is independent, with the same large variance."""
    n_s, size = len(model.states), len(joint.M)
    noise = padded(work, size, size)
    for i in range(size):
        for j in range(size):
            first = model.states[i] if i < n_s else model.observed[i - n_s]
            second = model.states[j] if j < n_s else model.observed[j - n_s]
            noise[i, j] = _WIDE_VARIANCE * (first == second) + (solved.H[i - n_s, j - n_s] if min(i, j) >= n_s else 0.0)
    forgetful = Joint(padded(work, size, n_s), padded(work, n_s, size), noise, joint.mean)
    return filter_rows(work, forgetful, belief, row, presample)
