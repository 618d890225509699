"""All that responses, forecasts and their checks see of a method."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
import xarray as xr

from ..base.arrays import Floats
from .scenario import Scenario

RESPONSE_DIMS = ("draw", "horizon", "variable", "shock")


class Dynamics(Protocol):
    """A linear law of motion for each of some posterior draws. Results are in the data's units."""

    def irf(self, horizon: int, changes: Mapping[str, float], variables: list[str]) -> xr.Dataset:
        """`responses` over RESPONSE_DIMS, with some of the model's parameters changed.

        It may leave out draws, variables and shocks, add arrays of its own, or be empty.
        """

    def forecast(self, scenario: Scenario, rng: np.random.Generator) -> xr.Dataset:
        """From the end of the data, as `simulate_scenario` gives it. It is empty if the scenario cannot be met."""

    def moments(self, horizon: int) -> tuple[Floats, Floats]:
        """The means (draw, horizon, observable) and the covariances of the forecasts from the end of the data."""

    def simulate(self, rng: np.random.Generator) -> Floats:
        """Artificial data in place of the scored rows, shaped (draw, period, observable)."""
