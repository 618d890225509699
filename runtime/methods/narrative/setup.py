"""From a problem to the joint posterior of theta and a VAR with instruments, and the checks on the way."""

import numpy as np

from ...base.arrays import Indices, Matrix, indices
from ...base.errors import DataError, ModelError, OptionError, SolutionError
from ...data.dataset import Dataset
from ...data.sample import Window
from ...solving.native_model import NativeModel
from ...solving.program import Program
from ...solving.reference import solve_model
from ..problem import Problem
from .chain import NarrativeProblem
from .gibbs import Dummies
from .model_moments import Links, ModelMoments
from .regression import Regression

_LARGEST_WEIGHT = 1e6


def joint_problem(problem: Problem, model: NativeModel, lags: int, weights: tuple[float, float]) -> NarrativeProblem:
    instruments, inputs = problem.program.instruments, problem.compiled.inputs
    loadings = indices([inputs.index(instrument.loading) for instrument in instruments])
    noises = indices([inputs.index(instrument.noise) for instrument in instruments])
    moments = ModelMoments(model, problem.parameters, Links(instrumented_shocks(problem), loadings, noises), lags)
    dummies = Dummies(*(weight * problem.observations for weight in weights))
    return NarrativeProblem(
        problem.prior, moments, Regression(problem.data, scored_instruments(problem), lags), dummies
    )


def scored_instruments(problem: Problem) -> Matrix:
    return instrument_values(problem.program, problem.table, problem.window.unscored)


def instrumented_shocks(problem: Problem) -> Indices:
    return indices([problem.compiled.shocks.index(instrument.shock) for instrument in problem.program.instruments])


def instrument_values(program: Program, table: Dataset, lags: int) -> Matrix:
    """In the scored rows, as the likelihood sees them."""
    given = table.values[lags:, len(program.observables) :]
    return np.where([instrument.raw for instrument in program.instruments], given, standardised(given))


def standardised(instruments: Matrix) -> Matrix:
    """Each column with mean 0 and variance 1 over the values that it has."""
    return (instruments - np.nanmean(instruments, axis=0)) / np.nanstd(instruments, axis=0)


def check_weights(problem: Problem, weights: tuple[float, float]) -> None:
    series, periods = len(problem.table.names), problem.observations
    limits = {"weight": 0.0, "identification weight": (series - 1) / periods}
    for weight, (name, least) in zip(weights, limits.items(), strict=True):
        if not least < weight <= _LARGEST_WEIGHT:
            raise OptionError(
                f"the {name} cannot be {weight:g}: with {series} series and instruments and {periods} "
                f"observations, narrative-var needs one above {least:.4g} and at most {_LARGEST_WEIGHT:,.0f}",
                "Choose a weight in that range.",
            )


def check_variation(table: Dataset, window: Window) -> None:
    for name, values in zip(table.names, table.values[window.unscored :].T, strict=True):
        if len(np.unique(values[~np.isnan(values)])) < 2:
            cure = "Choose another sample, or drop it. An empty cell is a missing value, and 0 is an observation."
            raise DataError(f"{table.origin}: {name} has no variation in the sample {window.span}", cure)


def check_instruments(problem: Problem) -> None:
    """These faults would otherwise show only after the sampling."""
    check_variation(problem.table, problem.window)
    instruments, compiled = problem.program.instruments, problem.compiled
    for instrument in instruments:
        if instrument.shock not in problem.active_shocks:
            cause = f"the shock {instrument.shock} has an instrument, but no variance"
            raise ModelError(cause, "Give it one in the shocks block.", instrument.place)
    try:
        impact = solve_model(compiled, problem.inputs).impact
    except SolutionError:  # the sampler may still find values at which it solves
        return
    rows = impact[[compiled.variables.index(instrument.variable) for instrument in instruments]]
    own = rows[:, instrumented_shocks(problem)] / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    for count, instrument in enumerate(instruments, 1):
        if np.linalg.matrix_rank(own[:count, :count], tol=1e-9) < count:
            cause = f"at the starting values, {instrument.shock} has no impact of its own on {instrument.variable}"
            raise ModelError(cause, "Name the observable that this shock moves at once.", instrument.place)
