"""What the filter is given for a problem: its first state, the times of its trends, and its regimes."""

import numpy as np

from ...base.arrays import Matrix, Vector, floats, indices
from ...base.errors import ModelError, SolutionError, listing, notify
from ...data.dataset import Dataset
from ...samplers.target import Likelihood
from ...solving.compiled import Block
from ...solving.moments import unit_root_basis
from ...solving.native_model import NativeModel
from ...solving.program import Regime
from ...solving.reference import solve_model
from ..problem import Problem
from .regimes import Regimes
from .stationary import kalman_likelihood


def usual_start(problem: Problem) -> str:
    """The filter's first state where none is asked for."""
    compiled, basis = problem.compiled, unit_root_directions(problem)
    if not basis.shape[1]:
        return "stationary"
    is_given = np.isin(compiled.states, compiled.select(Block.INITIAL)[1])
    if is_given.any() and np.linalg.matrix_rank(basis[is_given], 1e-8) == basis.shape[1]:
        return "anchored"
    notice = "the model has a unit root, so the filter starts from a diffuse state, as with diffuse_filter"
    if is_given.any():
        notice += ". filter_initial_state does not fix every unit root"
    notify(notice)
    return "diffuse"


def unit_root_directions(problem: Problem) -> Matrix:
    """A basis of the unit roots that the model has at its starting values, and not only by the chance of those."""
    try:
        basis = unit_root_basis(solve_model(problem.compiled, problem.values_at(problem.start)))
        if basis.size:
            basis = unit_root_basis(solve_model(problem.compiled, problem.values_at(0.999 * problem.start)))
    except SolutionError:
        return np.empty((0, 0))
    return basis


def filter_likelihood(problem: Problem, model: NativeModel, start: str, data: Matrix) -> Likelihood:
    program, presample = problem.program, problem.window.unscored
    if start == "stationary" and not (program.trending or program.has_initial_state or problem.regimes):
        return kalman_likelihood(model, problem.parameters, data, presample)
    from .general import general_likelihood

    times = trend_times(problem, range(len(data)))
    return general_likelihood(model, problem.parameters, data, presample, start, times, regimes_of(problem))


def trend_times(problem: Problem, rows: range) -> Vector:
    """As in Dynare, a trend counts the rows of the whole data file, and prefilter takes its mean out too."""
    data = problem.window.data
    if problem.prefilter:
        return floats(rows) - (len(data.values) - 1) / 2
    return floats(rows) + data.first_row


def regimes_of(problem: Problem) -> Regimes:
    sizes, of_row = np.unique(_regime_table(problem), axis=0, return_inverse=True)
    return Regimes(indices(of_row.ravel()[1:]), floats(sizes))


def check_regimes(problem: Problem) -> None:
    if problem.program.regimes and not problem.regimes:
        notify(
            "as in Dynare, heteroskedastic_shocks is not used unless estimation has the option heteroskedastic_filter"
        )
    table = _regime_table(problem)
    if idle := [f"{x.first}:{x.last}" for entry, x in enumerate(problem.regimes) if entry not in table]:
        notify(f"heteroskedastic_shocks names the periods {listing(idle)}, which lie outside the sample")


def _regime_table(problem: Problem) -> Matrix:
    """For each row and shock, the regime that it is in, or -1. A first row is added that is in none."""
    data, shocks = problem.window.data, problem.program.shocks
    table = np.full((len(data.values) + 1, len(shocks)), -1)
    for entry, regime in enumerate(problem.regimes):
        first, last = _row(regime, regime.first, data), _row(regime, regime.last, data)
        rows = table[1:][max(first, 0) : max(last + 1, 0), shocks.index(regime.shock)]
        if (rows >= 0).any() or first > last:
            cause = f"these periods of {regime.shock} run backwards, or have been given a size already"
            raise ModelError(cause, "Give each period one size.", regime.place)
        rows[:] = entry
    return table


def _row(regime: Regime, period: str, data: Dataset) -> int:
    """A number counts the rows of the whole data file, as in Dynare."""
    if period.isdigit():
        return int(period[:12]) - data.first_row
    row = data.calendar.row_of(period) if data.calendar else None
    if row is None:
        cause = f"the date {period} cannot be found in {data.origin}"
        raise ModelError(cause, "Give the data a date column, or write the periods as row numbers.", regime.place)
    return row
