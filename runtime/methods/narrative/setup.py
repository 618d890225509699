"""From a problem to the joint posterior of theta and a VAR with instruments, and the checks on the way."""

import numpy as np

from ...base.arrays import Indices, indices
from ...base.errors import ModelError, OptionError, SolutionError
from ...solving.native_model import NativeModel
from ...solving.program import Instrument, Program
from ...solving.reference import solve_model
from ..instruments import check_shocks, check_variation, scored_instruments
from ..problem import Problem
from .chain import NarrativeProblem
from .gibbs import Dummies
from .model_moments import Links, ModelMoments
from .regression import Regression

_LARGEST_WEIGHT = 1e6


def joint_problem(problem: Problem, model: NativeModel, lags: int, weights: tuple[float, float]) -> NarrativeProblem:
    moments = ModelMoments(model, problem.parameters, _links(problem), lags)
    dummies = Dummies(*(weight * problem.observations for weight in weights))
    return NarrativeProblem(
        problem.prior, moments, Regression(problem.data, scored_instruments(problem), lags), dummies
    )


def _links(problem: Problem) -> Links:
    instruments, compiled = problem.program.instruments, problem.compiled
    return Links(
        instruments=indices([j for j, instrument in enumerate(instruments) for _ in instrument.shocks]),
        shocks=indices([compiled.shocks.index(name) for instrument in instruments for name in instrument.shocks]),
        loadings=indices([compiled.inputs.index(name) for instrument in instruments for name in instrument.loadings]),
        noises=indices([compiled.inputs.index(instrument.noise) for instrument in instruments]),
    )


def leading_instruments(program: Program) -> list[Instrument]:
    """The first of each identified shock."""
    firsts: dict[str, Instrument] = {}
    for instrument in program.instruments:
        firsts.setdefault(instrument.shocks[0], instrument)
    return list(firsts.values())


def instrumented_shocks(problem: Problem) -> Indices:
    return indices([problem.compiled.shocks.index(first.shocks[0]) for first in leading_instruments(problem.program)])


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


def check_exclusion(program: Program) -> None:
    """A VAR's instruments must be uncorrelated with every shock that they do not identify."""
    identified = {instrument.shocks[0] for instrument in program.instruments}
    for instrument in program.instruments:
        if others := [shock for shock in instrument.shocks if shock not in identified]:
            cause = f"{instrument.column} loads on {others[0]}, which has no instrument of its own"
            raise ModelError(
                f"{cause}, so no VAR can tell the two apart", "Give it one, or use --method dsge.", instrument.place
            )


def check_instruments(problem: Problem) -> None:
    """These faults would otherwise show only after the sampling."""
    check_variation(problem.table, problem.window)
    check_shocks(problem)
    check_exclusion(problem.program)
    instruments, compiled = leading_instruments(problem.program), problem.compiled
    try:
        impact = solve_model(compiled, problem.inputs).impact
    except SolutionError:  # the sampler may still find values at which it solves
        return
    rows = impact[[compiled.variables.index(instrument.variable) for instrument in instruments]]
    own = rows[:, instrumented_shocks(problem)] / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
    for count, instrument in enumerate(instruments, 1):
        if np.linalg.matrix_rank(own[:count, :count], tol=1e-9) < count:
            cause = f"at the starting values, {instrument.shocks[0]} has no impact of its own on {instrument.variable}"
            raise ModelError(cause, "Name the observable that this shock moves at once.", instrument.place)
