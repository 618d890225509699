"""The exact Gaussian likelihood of a stationary model.

    log L = -1/2 sum over t of (n log(2 pi) + log |F_t| + v_t' F_t^-1 v_t),

where v_t is the error in forecasting the n series from their past and F_t its covariance (Durbin and Koopman 2012,
"Time Series Analysis by State Space Methods"). The first state has its stationary distribution. The rows up to the
last gap go through the plain filter, and the rest through the one with a constant gain. The data are (period, n).
"""

import math
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Matrix, Vector, floats
from ...native.jit import inlined, routine
from ...native.linalg import frobenius
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch
from ...native.views import rows_of
from ...samplers.target import Likelihood, likelihood_function
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, Solved, solve_observables, values_at
from .filtering import FilterState, Joint, filter_rows, joint_form
from .steady_filter import steady_log_likelihood

_FEWEST_STEADY_ROWS = 12


class KalmanProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters
    data: Matrix
    presample: int
    steady_from: int  # the rows from here on are scored and complete


def kalman_likelihood(model: NativeModel, parameters: Parameters, data: Matrix, presample: int) -> Likelihood:
    return Likelihood(_log_likelihood, Packed(kalman_problem(model, parameters, data, presample), model))


def kalman_problem(model: NativeModel, parameters: Parameters, data: Matrix, presample: int) -> KalmanProblem:
    """The first `presample` rows of `data` are filtered but not scored."""
    steady_from = max(presample, np.flatnonzero(np.isnan(data).any(axis=1)).max(initial=-1) + 1)
    if len(data) - steady_from < _FEWEST_STEADY_ROWS:
        steady_from = len(data)
    return KalmanProblem(model.arrays, parameters, floats(data), presample, steady_from)


_unpack = unpacker(KalmanProblem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    cause[0], solved = solve_observables(work, problem.model, values_at(work, problem.parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    joint, state = joint_form(work, solved, problem.model.n_shocks)
    square = is_square(solved, problem.model.n_shocks)
    cause[0], total = filter_rest(work, problem, joint, state, problem.data, 0, square)
    return total


@inlined
def filter_rest(
    work: Scratch, problem: KalmanProblem, joint: Joint, belief: FilterState, data: Matrix, first: int, square: bool
) -> tuple[int, float]:
    """The cause, and the log likelihood of the rows from `first` on."""
    steady_from = max(first, problem.steady_from)
    cause, early = filter_rows(work, joint, belief, rows_of(data, first, steady_from), problem.presample - first)
    if cause != causes.OK or steady_from == len(data):
        return cause, early
    rest = rows_of(data, steady_from, len(data))
    late = steady_log_likelihood(work, joint, belief, rest, square)
    if math.isnan(late):
        cause, late = filter_rows(work, joint, belief, rest, 0)
    return cause, early + late


@routine
def is_square(solved: Solved, n_shocks: int) -> bool:
    """Whether as many shocks are active as there are series, and no series has a measurement error."""
    R, D = solved.space.R, solved.space.D
    active = 0
    for j in range(n_shocks):
        size = 0.0
        for i in range(len(R)):
            size += abs(R[i, j])
        for i in range(len(D)):
            size += abs(D[i, j])
        if size > 0.0:
            active += 1
    return active == len(D) and frobenius(solved.H) == 0.0
