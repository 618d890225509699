"""Cointegrating relations in a model and in its data.

Let s_t = T s_{t-1} + R e_t and y_t = mean + Z s_{t-1} + D e_t. The sum over time of B y is stationary if it has no
trend and no shock moves it for good:

    B mean = 0,        B (D + Z (I - T)^-1 R) = 0.

It is then what B y is expected to give back, so its deviation from its mean is c_t = K s_t, with K = -B Z (I - T)^-1.
The model therefore needs no equation for it. Only its level is unknown, unless a variable and a column hold that.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ...base.arguments import among
from ...base.arrays import Indices, Matrix, Vector, floats, indices
from ...base.errors import DataError, ModelError, OptionError, SolutionError, collected_notices
from ...priors.shapes import Marginal
from ...solving.compiled import Block
from ...solving.reference import LinearSolution, solve_model, steady_state
from ...solving.steady import settled_coefficients
from ..problem import Hyperparameter, Problem
from .relations import Relation

NO_VARIABLE = -1
_ZERO = 1e-7  # as a share of the shocks' effects


@dataclass(frozen=True)
class Cointegration:
    problem: Problem
    relations: list[Relation]
    lags: int

    @cached_property
    def B(self) -> Matrix:
        """Shaped (relation, observable)."""
        observables = self.problem.program.observables
        among("observable", [name for relation in self.relations for name in relation.weights], observables)
        return floats([[relation.weights.get(name, 0) for name in observables] for relation in self.relations])

    @cached_property
    def levels(self) -> Matrix:
        """c in each row of the data. Where no column holds it, it is 0 in the last row before the sample."""
        levels = np.cumsum(self.problem.data @ self.B.T, axis=0)
        levels -= levels[self.lags - 1]
        for j, relation in enumerate(self.relations):
            if relation.variable:
                levels[:, j] += self._column(relation)[self.lags - 1]
        return levels

    def hyperparameters(self) -> list[Hyperparameter]:
        """The model's mean of each c that has no variable. Its prior is as wide as a random walk would wander."""
        spreads = np.diff(self.levels, axis=0).std(axis=0) * np.sqrt(self.problem.observations)
        return [
            Hyperparameter(relation.name, 0.0, Marginal("normal", scale=sd), f"normal(0, {sd:.3g})")
            for relation, sd in zip(self.relations, np.maximum(spreads, 1e-12).tolist(), strict=True)
            if not relation.variable
        ]

    def mean_sources(self) -> tuple[Indices, Indices]:
        """For each relation, the position of its variable, or else the slot of its estimated mean."""
        names, slots = self.problem.compiled.variables, self.problem.slots
        variables = [names.index(x.variable) if x.variable else NO_VARIABLE for x in self.relations]
        return indices(variables), indices([0 if x.variable else slots[x.name] for x in self.relations])

    def check(self) -> None:
        names = [relation.name for relation in self.relations]
        if np.linalg.matrix_rank(self.B) < len(names) or len(set(names)) < len(names):
            raise OptionError("the cointegrating relations are not independent", "Leave one out.")
        among("variable", [x.variable for x in self.relations if x.variable], self.problem.program.variables)
        solved = _generic_solutions(self.problem)
        lasting = _lasting_effects(self.problem, solved)
        for relation, weights, level in zip(self.relations, self.B, self.levels.T, strict=True):
            if abs(weights @ lasting).max() > _ZERO * abs(weights).max():
                cause = f"in the model, the sum over time of {relation} has a trend or a unit root"
                cure = "Leave --cointegration out to see the relations that hold. None can hold a measurement error."
                raise ModelError(cause, cure)
            if relation.variable:
                self._check_variable(relation, weights, level, solved[0][1])

    def _check_variable(self, relation: Relation, weights: Vector, level: Vector, solution: LinearSolution) -> None:
        compiled, responses = self.problem.compiled, solution.responses(40)
        own = responses[:, compiled.variables.index(relation.variable)]
        if abs((weights @ responses[:, compiled.observed]).cumsum(axis=0) - own).max() > _ZERO * abs(responses).max():
            cause = f"in the model, the change in {relation.variable} is not {Relation(relation.weights)}"
            raise ModelError(cause, "Correct the variable's equation, or the relation.")
        gaps = abs(self._column(relation) - level)
        if not gaps.max() <= 0.02 * level.std():  # rounded growth rates do not add up exactly
            data = self.problem.table
            cause = (
                f"{data.origin}: the change in {relation.variable} is not {Relation(relation.weights)}, or has a gap; "
                f"see {data.label(int(gaps.argmax()))}"
            )
            raise DataError(cause, "Correct the column, or leave its name out of the relation to estimate the level.")

    def _column(self, relation: Relation) -> Vector:
        table = self.problem.table
        return table.values[:, table.names.index(relation.variable)]


def implied_relations(problem: Problem) -> list[Relation]:
    """All that hold whatever the estimated parameters are, each as a later observable against earlier ones."""
    names = problem.program.observables
    lasting = _lasting_effects(problem, _generic_solutions(problem))
    left, sizes, _ = linalg.svd(lasting)
    basis = left[:, int((sizes > _ZERO).sum()) :].T
    if not len(basis):
        cause = f"{problem.program.name} implies no cointegrating relation among its observables"
        raise ModelError(cause, "It takes growth rates of series that share a trend. Use --method var.")
    pivots: list[int] = []
    for column in reversed(range(len(names))):
        if np.linalg.matrix_rank(basis[:, [column, *pivots]], _ZERO) > len(pivots):
            pivots.insert(0, column)
    rows = np.linalg.solve(basis[:, pivots], basis).round(9)
    return [
        Relation({names[j]: float(row[j]) for j in dict.fromkeys([pivot, *range(len(names))]) if row[j]})
        for pivot, row in zip(pivots, rows, strict=True)
    ]


def _generic_solutions(problem: Problem) -> list[tuple[Vector, LinearSolution]]:
    """The inputs and solutions at the start and near it, so that nothing holds by the chance of one point."""
    rng, solved = np.random.default_rng(0), []
    with collected_notices():
        values = problem.values_at(problem.start)
        solved.append((values, solve_model(problem.compiled, values)))
        for _ in range(len(problem.program.observables)):
            nudges = rng.uniform(0, 0.02, (2, len(problem.start)))
            values = problem.values_at(problem.start * (1 - nudges[0]) + nudges[1] * (problem.start == 0))
            with suppress(SolutionError):
                solved.append((values, solve_model(problem.compiled, values)))
    return solved


def _lasting_effects(problem: Problem, solved: list[tuple[Vector, LinearSolution]]) -> Matrix:
    """What adds to the observables' sums for good, as columns: means, shocks and measurement errors, at each point."""
    compiled, columns = problem.compiled, []
    for values, solution in solved:
        T, R = solution.on_states[solution.states], solution.impact[solution.states]
        in_total = solution.impact + solution.on_states @ np.linalg.solve(np.eye(len(T)) - T, R)
        errors = compiled.matrix(Block.ERROR_COVARIANCE, settled_coefficients(compiled, values))
        means = steady_state(compiled, values)[compiled.observed]
        size = abs(solution.impact[compiled.observed]).max() or 1.0
        columns.append(np.column_stack([means, in_total[compiled.observed], np.sqrt(abs(errors))]) / size)
    return np.hstack(columns)
