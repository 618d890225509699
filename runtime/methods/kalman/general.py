"""The Gaussian likelihood with trends, with shock sizes that change, or with a first state that is not stationary.

    s_t = T s_{t-1} + R_t eps_t,        y_t = mean + slopes times_t + Z s_{t-1} + D_t eps_t + u_t,

where R_t and D_t depend on the regime of row t. The first state is one of `STARTS`: stationary; wide, with a variance
of 10 as under Dynare's lik_init=2; diffuse along the unit roots (Koopman and Durbin 2000); or anchored at values that
the file gives (Schorfheide 2011). After the start the rows are filtered as in `stationary`.

It is kept apart from the plain likelihood, so that only those who need it wait for it to compile.
"""

import math
from typing import NamedTuple

from ...base import causes
from ...base.arrays import Matrix, Vector, floats
from ...native.jit import routine
from ...native.lapack import least_squares
from ...native.linalg import clone, copy_into, scale_row
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, padded
from ...native.views import rows_of
from ...samplers.target import Likelihood, likelihood_function
from ...solving.compiled import Block
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, Solved, solve_observables, values_at
from ...solving.rules import scatter
from ...solving.state_space import StateSpace
from ...solving.unit_roots import covariance_within, transitory_covariance, unit_directions
from .diffuse import diffuse_rows
from .filtering import FilterState, Joint, filter_rows, joint_form, with_noise
from .regimes import Regimes, regime_noises
from .stationary import KalmanProblem, filter_rest, kalman_problem

STARTS = ("stationary", "wide", "diffuse", "anchored")
_WIDE, _DIFFUSE, _ANCHORED = map(STARTS.index, ("wide", "diffuse", "anchored"))
WIDE_VARIANCE = 10.0
_TREND, _INITIAL = int(Block.TREND), int(Block.INITIAL)


class GeneralProblem(NamedTuple):
    plain: KalmanProblem
    start: int
    times: Vector  # what each row's trends are multiplied by
    regimes: Regimes


def general_likelihood(
    model: NativeModel,
    parameters: Parameters,
    data: Matrix,
    presample: int,
    start: str,
    times: Vector,
    regimes: Regimes,
) -> Likelihood:
    """The likelihood of `data` (period, series), whose first `presample` rows are filtered but not scored."""
    plain = kalman_problem(model, parameters, data, presample, regimes.of_row, start == "stationary")
    problem = GeneralProblem(plain, STARTS.index(start), floats(times), regimes)
    return Likelihood(_log_likelihood, Packed(problem, model))


_unpack = unpacker(GeneralProblem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem, start, times, regimes = _unpack(address)
    model, presample = problem.model, problem.presample
    cause[0], solved = solve_observables(work, model, values_at(work, problem.parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    data = _without_trends(work, model, solved, problem.data, times)
    found, directions = _unit_roots(work, model, solved.space, start)
    if not found:
        cause[0] = causes.NOT_STATIONARY
        return -math.inf
    joint, state = joint_form(work, solved, model.n_shocks)
    no_directions = rows_of(directions, 0, 0)
    _set_first_mean(work, model, solved, state.mean, directions if start == _ANCHORED else no_directions)
    noises = regime_noises(work, model, solved, regimes)

    if start == _WIDE:
        status, total = _wide_row(work, model, solved, joint, state, rows_of(data, 0, 1), presample)
        done = 1
    else:
        diffuse = directions if start == _DIFFUSE else no_directions
        status, total, done = diffuse_rows(work, joint, state, diffuse, data, presample, noises, regimes.of_row)
    if status != causes.OK:
        cause[0] = status
        return -math.inf
    cause[0], rest = filter_rest(work, problem, solved, joint, noises, state, data, done)
    return total + rest


@routine
def _unit_roots(work: Scratch, model: ModelArrays, space: StateSpace, start: int) -> tuple[bool, Matrix]:
    """Fill the first state's covariance, and find the directions of the unit roots, as rows."""
    if start != _DIFFUSE and start != _ANCHORED:
        return True, rows_of(space.T, 0, 0)
    n_unit, basis = unit_directions(work, model.lapack, space.T, space.Z)
    if n_unit < 0:
        return False, basis
    if start == _DIFFUSE:
        found, P = covariance_within(work, rows_of(basis, n_unit, len(basis)), space.T, space.R, model.n_shocks)
    else:
        found, P = transitory_covariance(work, model.lapack, space.T, space.R, model.n_shocks)
    copy_into(space.P, P)
    return found, rows_of(basis, 0, n_unit)


@routine
def _set_first_mean(work: Scratch, model: ModelArrays, solved: Solved, mean: Matrix, directions: Matrix) -> None:
    """The given states take their values, and the others the long-run values that go with them along `directions`."""
    n_s = len(model.states)
    given = padded(work, n_s, 2)  # each state's deviation, and whether the file gives it
    system = padded(work, n_s, len(directions))
    for k in range(model.starts[_INITIAL], model.starts[_INITIAL + 1]):
        for i in range(n_s):
            if model.states[i] == model.rows[k]:
                given[i, 0] = solved.coefficients[k] - solved.levels[model.rows[k], 0]
                given[i, 1] = 1.0
                for j in range(len(directions)):
                    system[i, j] = directions[j, i]
    weights = clone(work, given)
    if len(directions):
        least_squares(work, model.lapack, system, len(directions), weights)
    for i in range(n_s):
        mean[0, i] = given[i, 0]
        if not given[i, 1]:
            for j in range(len(directions)):
                mean[0, i] += weights[j, 0] * directions[j, i]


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
    work: Scratch, model: ModelArrays, solved: Solved, joint: Joint, state: FilterState, row: Matrix, presample: int
) -> tuple[int, float]:
    """In the first period every state and observed variable is independent, with the same large variance."""
    n_s, size = len(model.states), len(joint.M)
    noise = padded(work, size, size)
    for i in range(size):
        for j in range(size):
            first = model.states[i] if i < n_s else model.observed[i - n_s]
            second = model.states[j] if j < n_s else model.observed[j - n_s]
            if first == second:
                noise[i, j] = WIDE_VARIANCE
            if i >= n_s and j >= n_s:
                noise[i, j] += solved.H[i - n_s, j - n_s]
        scale_row(state.covariance, i, 0.0)
    return filter_rows(work, with_noise(joint, noise), state, row, presample)
