"""A model at several parameter vectors, set against its data."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..estimation.likelihood_choice import regimes_of, trend_times
from ..runtime.base.arrays import Floats, Indices, Matrix, indices
from ..runtime.base.errors import SolutionError, notify
from ..runtime.methods.kalman.first_state import after_wide_row, first_state, shock_covariances
from ..runtime.methods.kalman.smoother import Smoother
from ..runtime.solving.compiled import Block
from ..runtime.solving.solutions import Solutions, solve_draws

if TYPE_CHECKING:
    from ..posterior import Posterior


@dataclass(frozen=True)
class Filtered:
    posterior: "Posterior"  # with the method dsge
    draws: Indices  # their numbers
    solutions: Solutions

    @property
    def first_row(self) -> int:
        """The wide start leaves the first period's shocks undefined."""
        return int(self.posterior._setup.start == "wide")

    @property
    def rows(self) -> range:
        return range(self.first_row, len(self.posterior._data))

    def labels(self, rows: range) -> list[str]:
        return list(map(self.posterior._setup.window.data.label, rows))

    def positions(self, names: list[str]) -> Indices:
        return indices(list(map(self.solutions.model.variables.index, names)))

    def baseline(self, names: list[str], rows: range) -> Floats:
        """The steady state (draw, period, variable). An observable also gets its trend, and any mean taken from it."""
        observables, posterior = self.posterior.model.observables, self.posterior
        found = np.repeat(self.solutions.levels[:, None, self.positions(names)], len(rows), axis=1)
        trends = self.solutions.block(Block.TREND).mT * trend_times(posterior._setup, rows)[:, None] + means_taken(
            posterior
        )
        for column, name in enumerate(names):
            if name in observables:
                found[..., column] += trends[..., observables.index(name)]
        return found

    @cached_property
    def deviations(self) -> Floats:
        posterior, rows = self.posterior, range(len(self.posterior._data))
        return posterior._data + means_taken(posterior) - self.baseline(posterior.model.observables, rows)

    @property
    def data(self) -> Floats:
        return self.deviations[:, self.first_row :]

    @cached_property
    def smoother(self) -> Smoother:
        solutions, start = self.solutions, self.posterior._setup.start
        first = after_wide_row(solutions, self.deviations[:, 0]) if start == "wide" else first_state(solutions, start)
        return Smoother(solutions, first, shock_covariances(solutions, regimes_of(self.posterior))[self.first_row :])


def filtered(posterior: "Posterior", draws: Indices, values: Matrix) -> Filtered:
    """`values` holds the inputs of each draw. A DSGE-VAR's are put through the model's own filter."""
    own = posterior._variant(method="dsge") if posterior.lags else posterior
    kept, solutions = solve_draws(own._native, values)
    if not len(kept):
        raise own.explain(values[0, own._parameters.slots]) or SolutionError("no draw has a unique stable solution")
    if len(kept) < len(draws):
        notify(f"{len(draws) - len(kept)} of {len(draws)} draws do not solve, and are left out")
    return Filtered(own, draws[kept], solutions)


def observed(posterior: "Posterior") -> Matrix:
    """The data in the units of the results: as they were read, or their logarithms under loglinear."""
    window = posterior._setup.window
    return (window.in_logs() if posterior._setup.logs_data else window).data.values


def means_taken(posterior: "Posterior") -> Floats:
    return np.nanmean(observed(posterior) - posterior._data, axis=0)
