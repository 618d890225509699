"""The exact Gaussian likelihood of a stationary model.

    log L = -1/2 sum over t of (n log(2 pi) + log |F_t| + v_t' F_t^-1 v_t),

where v_t is the error in forecasting the n series from their past and F_t its covariance (Durbin and Koopman 2012,
"Time Series Analysis by State Space Methods"). The first state has its stationary distribution. Stretches of rows whose
gaps repeat, or that have none, go through the filter with a constant gain, and the rest through the plain one. A large
model with complete data may take the Chandrasekhar recursions instead. The data are (period, n).
"""

import math
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Indices, Matrix, Vector, floats
from ...native.jit import inlined, routine
from ...native.linalg import frobenius
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch
from ...native.views import rows_of
from ...samplers.target import Likelihood, likelihood_function
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, Solved, solve_observables, values_at
from .chandrasekhar import filter_by_changes, repays_low_rank
from .cycles import count_seen, cycle_deviations, cycle_form
from .filtering import FilterState, Joint, filter_rows, joint_form
from .regimes import Noises, joint_in, no_regimes
from .steady_filter import Gain, constant_gain, steady_log_likelihood
from .stretches import PLAIN, Stretches, cut_into_stretches


class KalmanProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters
    data: Matrix
    presample: int
    stretches: Stretches
    takes_low_rank: int  # whether the Chandrasekhar recursions take the place of the search for a constant gain


def kalman_likelihood(model: NativeModel, parameters: Parameters, data: Matrix, presample: int) -> Likelihood:
    problem = kalman_problem(model, parameters, data, presample, np.zeros(len(data), dtype=np.int64), True)
    return Likelihood(_log_likelihood, Packed(problem, model))


def kalman_problem(
    model: NativeModel,
    parameters: Parameters,
    data: Matrix,
    presample: int,
    regime_of_row: Indices,
    is_stationary: bool,
) -> KalmanProblem:
    """The first `presample` rows of `data` are filtered but not scored. `is_stationary` is said of the first state."""
    stretches = cut_into_stretches(data, presample, regime_of_row)
    is_uniform = is_stationary and not (np.isnan(data).any() or regime_of_row.any())
    takes_low_rank = is_uniform and repays_low_rank(len(data), len(model.states), data.shape[1])
    return KalmanProblem(model.arrays, parameters, floats(data), presample, stretches, takes_low_rank)


_unpack = unpacker(KalmanProblem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    cause[0], solved = solve_observables(work, problem.model, values_at(work, problem.parameters, theta))
    if cause[0] != causes.OK:
        return -math.inf
    joint, state = joint_form(work, solved, problem.model.n_shocks)
    cause[0], total = filter_rest(work, problem, solved, joint, no_regimes(joint), state, problem.data, 0)
    return total


@inlined
def filter_rest(
    work: Scratch,
    problem: KalmanProblem,
    solved: Solved,
    joint: Joint,
    noises: Noises,
    state: FilterState,
    data: Matrix,
    first: int,
) -> tuple[int, float]:
    """The cause, and the log likelihood of the rows from `first` on."""
    stretches, n, n_shocks = problem.stretches, len(joint.mean), problem.model.n_shocks
    is_square = _is_square(solved, n_shocks)
    if problem.takes_low_rank and not is_square:
        return filter_by_changes(work, joint, state, data, problem.presample)

    gain = Gain(joint.M, joint.M, joint.M, joint.M, joint.M, joint.M, math.nan)  # none yet
    gain_number = -1
    total = 0.0
    for k in range(len(stretches.stops)):
        start = stretches.stops[k - 1] if k else 0
        stop, regime, cycle = stretches.stops[k], stretches.regimes[k], stretches.cycles[k]
        within = joint_in(joint, noises, regime)
        steady_from = stop
        if cycle != PLAIN:
            seen = count_seen(rows_of(data, start, start + cycle), n)
            is_complete = cycle == 1 and seen == n
            # Another regime may wake a shock that has no variance in the model's own.
            needs_search = not (is_complete and is_square and (regime == 0 or n_shocks == n))
            if stretches.repays_search[k] or not needs_search:
                steady_from = min(start + max(first - start + cycle - 1, 0) // cycle * cycle, stop)
        else:
            seen, is_complete, needs_search = 0, False, False

        start = max(start, first)
        if start < steady_from:
            cause, part = filter_rows(work, within, state, rows_of(data, start, steady_from), problem.presample - start)
            if cause != causes.OK:
                return cause, part
            total += part
        if steady_from == stop:
            continue

        rows = rows_of(data, steady_from, stop)
        if stretches.gains[k] != gain_number:
            form = within if is_complete else cycle_form(work, within, rows_of(rows, 0, cycle))
            gain = constant_gain(work, form, state, not needs_search)
            gain_number = stretches.gains[k]
        deviations = cycle_deviations(work, rows, joint.mean, cycle, seen)
        part = steady_log_likelihood(work, gain, state, deviations, stop < len(data))
        if math.isnan(part):
            cause, part = filter_rows(work, within, state, rows, 0)
            if cause != causes.OK:
                return cause, part
        total += part
    return causes.OK, total


@routine
def _is_square(solved: Solved, n_shocks: int) -> bool:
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
