"""Instruments as the likelihoods see them, and the model that observes them (Drautzburg 2020, supplement, A.8.4).

Under full information the instruments z = G eps + noise are further rows of the measurement equation, so the usual
filters serve.
"""

from dataclasses import replace

import numpy as np

from ..base.arrays import Matrix
from ..base.errors import DataError, ModelError
from ..data.dataset import Dataset
from ..data.sample import Window
from ..solving.program import Program
from .problem import Problem


def with_instruments(problem: Problem) -> tuple[Problem, Matrix]:
    """The problem whose model observes the instruments too, and its data. A presample is taken to have none."""
    measured = problem.program.with_instruments
    assert measured is not None
    program = replace(problem.program, compiled=measured)
    return replace(problem, program=program), np.hstack([problem.data, instruments_by_row(problem)])


def instruments_by_row(problem: Problem) -> Matrix:
    """For every row of the data, with NaN in those that are not scored."""
    return np.pad(scored_instruments(problem), ((problem.window.unscored, 0), (0, 0)), constant_values=np.nan)


def scored_instruments(problem: Problem) -> Matrix:
    return instrument_values(problem.program, problem.table, problem.window.unscored)


def instrument_values(program: Program, table: Dataset, lags: int) -> Matrix:
    """In the scored rows, as the likelihood sees them."""
    given = table.values[lags:, len(program.observables) :]
    return np.where([instrument.raw for instrument in program.instruments], given, standardised(given))


def standardised(instruments: Matrix) -> Matrix:
    """Each column with mean 0 and variance 1 over the values that it has."""
    return (instruments - np.nanmean(instruments, axis=0)) / np.nanstd(instruments, axis=0)


def check_variation(table: Dataset, window: Window) -> None:
    for name, values in zip(table.names, table.values[window.unscored :].T, strict=True):
        if len(np.unique(values[~np.isnan(values)])) < 2:
            cure = "Choose another sample, or drop it. An empty cell is a missing value, and 0 is an observation."
            raise DataError(f"{table.origin}: {name} has no variation in the sample {window.span}", cure)


def check_shocks(problem: Problem) -> None:
    for instrument in problem.program.instruments:
        if idle := [shock for shock in instrument.shocks if shock not in problem.active_shocks]:
            cause = f"the shock {idle[0]} has an instrument, but no variance"
            raise ModelError(cause, "Give it one in the shocks block.", instrument.place)
