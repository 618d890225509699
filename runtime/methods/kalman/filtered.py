"""A model at several parameter vectors, set against its data by the filter and the smoother."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Indices, indices
from ...base.errors import collected_notices, notify
from ...solving.compiled import Block
from ...solving.outlook import Outlook, model_outlook
from ...solving.solutions import Solutions, solve_draws
from ..draws import PosteriorDraws
from ..problem import Problem
from ..rejections import explain_rejection
from .first_state import after_wide_row, first_state, shock_covariances
from .setup import regimes_of, trend_times, usual_start
from .smoother import Smoother


@dataclass(frozen=True)
class Filtered:
    problem: Problem
    start: str
    numbers: Indices  # of the draws
    solutions: Solutions

    @property
    def first_row(self) -> int:
        """The wide start leaves the first period's shocks undefined."""
        return 1 if self.start == "wide" else 0

    @property
    def rows(self) -> range:
        return range(self.first_row, len(self.problem.data))

    def future_rows(self, horizon: int) -> range:
        return range(self.rows.stop, self.rows.stop + horizon)

    def positions(self, names: list[str]) -> Indices:
        return indices([self.problem.compiled.variables.index(name) for name in names])

    def baseline(self, names: list[str], rows: range) -> Floats:
        """The steady state (draw, period, variable). An observable also gets its trend, and any mean taken from it."""
        problem, observables = self.problem, self.problem.program.observables
        found = np.repeat(self.solutions.levels[:, None, self.positions(names)], len(rows), axis=1)
        trends = self.solutions.block(Block.TREND).mT * trend_times(problem, rows)[:, None] + problem.means_taken
        for column, name in enumerate(names):
            if name in observables:
                found[..., column] += trends[..., observables.index(name)]
        return found

    @property
    def data(self) -> Floats:
        """The deviations from the baseline in `rows`, for each draw."""
        return self._deviations[:, self.first_row :]

    @cached_property
    def smoother(self) -> Smoother:
        if self.start == "wide":
            first = after_wide_row(self.solutions, self._deviations[:, 0])
        else:
            first = first_state(self.solutions, self.start)
        covariances = shock_covariances(self.solutions, regimes_of(self.problem))
        return Smoother(self.solutions, first, covariances[self.first_row :])

    def outlook(self, names: list[str]) -> Outlook:
        """From the end of the data, in deviations from the baseline."""
        return model_outlook(self.solutions, self.positions(names), *self.smoother.last_state(self.data))

    @cached_property
    def _deviations(self) -> Floats:
        problem = self.problem
        return problem.data + problem.means_taken - self.baseline(problem.program.observables, range(len(problem.data)))


def filter_draws(problem: Problem, draws: PosteriorDraws, start: str) -> Filtered:
    """Without a `start`, the filter takes the one that is usual for the model."""
    if not start:
        with collected_notices():
            start = usual_start(problem)
    values = problem.values_at(draws.theta)
    kept, solutions = solve_draws(problem.native(has_unit_roots=start != "stationary"), values)
    if not len(kept):
        raise explain_rejection(problem.compiled, values[0], causes.NO_STEADY_STATE)
    if len(kept) < len(values):
        notify(f"{len(values) - len(kept)} of {len(values)} draws do not solve, and are left out")
    return Filtered(problem, start, draws.numbers[kept], solutions)
