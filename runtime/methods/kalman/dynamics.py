"""The DSGE model's own dynamics, which every method has."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Indices, indices
from ...base.errors import OptionError, SolutionError, notify
from ...solving.batch import Spaces, solve_all
from ...solving.compiled import Block
from ...solving.native_model import NativeModel
from ..draws import PosteriorDraws
from ..dynamics import RESPONSE_DIMS
from ..problem import Problem
from ..scenario import Scenario, simulate_scenario
from .filtered import Filtered, filter_draws

INVERTIBLE_BELOW = 1 - 1e-6


class StateSpaces(NamedTuple):
    kept: Indices  # the positions of the draws that solve
    spaces: Spaces  # with the active shocks only
    rule: Floats  # the policy rule's coefficients, shaped (draw, lag, observable)


@dataclass(frozen=True)
class ModelDynamics:
    problem: Problem
    draws: PosteriorDraws
    native: NativeModel
    start: str = ""  # of the filter; by default the one that is usual for the model

    @cached_property
    def filtered(self) -> Filtered:
        return filter_draws(self.problem, self.draws, self.start)

    def state_spaces(self, changes: Mapping[str, float], variables: list[str]) -> StateSpaces:
        compiled, values = self.problem.compiled, self.problem.values_at(self.draws.theta)
        for name in changes.keys() & compiled.inputs:
            values[:, compiled.inputs.index(name)] = changes[name]
        outputs = indices([compiled.variables.index(name) for name in variables])
        kept, spaces, coefficients = solve_all(self.native, values, outputs)
        shocks = indices([compiled.shocks.index(name) for name in self.problem.active_shocks])
        return StateSpaces(kept, spaces.with_shocks(shocks), compiled.matrix(Block.RULE, coefficients))

    def irf(self, horizon: int, changes: Mapping[str, float], variables: list[str]) -> xr.Dataset:
        kept, spaces, _ = self.state_spaces(changes, variables)
        count = len(self.draws.numbers)
        if not len(kept):
            cause = "no draw has a unique stationary solution at these values"
            raise SolutionError(cause, "Try `dsgevar check --set`.")
        if len(kept) < count:
            notify(f"{count - len(kept)} of {count} draws do not solve at these values, and are left out")
        return self.labelled({"responses": spaces.responses(horizon)}, kept, variables)

    def labelled(self, responses: Mapping[str, Floats], kept: Indices, variables: list[str]) -> xr.Dataset:
        """Responses to the active shocks, for the draws at the positions `kept`."""
        horizon = next(iter(responses.values())).shape[1]
        labels = (self.draws.numbers[kept], np.arange(horizon), variables, self.problem.active_shocks)
        arrays = {name: (RESPONSE_DIMS, paths) for name, paths in responses.items()}
        return xr.Dataset(arrays, dict(zip(RESPONSE_DIMS, labels, strict=True)))

    def invertibility(self) -> xr.DataArray:
        """The spectral radius of Fernandez-Villaverde, Rubio-Ramirez, Sargent and Watson (2007), for each draw."""
        if reason := self.problem.why_not_square:
            raise OptionError(f"invertibility cannot be checked: {reason}", "With more shocks it always fails.")
        kept, spaces, _ = self.state_spaces({}, self.problem.program.observables)
        return xr.DataArray(spaces.invertibility_radius(), {"draw": self.draws.numbers[kept]}, name="radius")

    def forecast(self, scenario: Scenario, rng: np.random.Generator) -> xr.Dataset:
        run = self.filtered
        rows = run.future_rows(scenario.horizon)
        baseline = run.baseline(scenario.names, rows)
        found = simulate_scenario(run.outlook(scenario.names), baseline, scenario, rng, self.problem.program.shocks)
        return found.assign_coords(draw=run.numbers, period=self.problem.labels(rows))

    def moments(self, horizon: int) -> tuple[Floats, Floats]:
        run, names = self.filtered, self.problem.program.observables
        means, covariances = run.outlook(names).moments(horizon)
        errors = run.solutions.block(Block.ERROR_COVARIANCE)[:, None]
        return means + run.baseline(names, run.future_rows(horizon)), covariances + errors

    def simulate(self, rng: np.random.Generator) -> Floats:
        run = self.filtered
        data = run.smoother.simulate(rng)[1][..., 0] + run.baseline(self.problem.program.observables, run.rows)
        return data[:, -self.problem.observations :]
