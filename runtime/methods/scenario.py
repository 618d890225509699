"""What a forecast is asked to show, and the conditions that it is to meet."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import among, name_list, named, real_number, whole_number
from ..base.arrays import Floats, Matrix
from ..base.errors import OptionError
from ..base.memory import check_fits
from ..solving.outlook import Outlook
from ..solving.program import Program

FORECAST_DIMS = ("draw", "period", "variable")


@dataclass(frozen=True)
class Scenario:
    names: list[str]  # the variables that are asked for, with those that are held
    conditions: Matrix  # (period, variable); NaN where a variable is free
    movers: Matrix | None  # (period, shock) marks the shocks that meet the conditions; None lets all do so

    @property
    def horizon(self) -> int:
        return len(self.conditions)

    @property
    def held(self) -> list[str]:
        return [name for name, path in zip(self.names, self.conditions.T, strict=True) if not np.isnan(path).all()]


def read_scenario(
    program: Program, horizon: int, conditions: Mapping[str, Any] | None, shocks: Any, variables: Any
) -> Scenario:
    """From the arguments of `Fit.forecast`."""
    horizon = whole_number("horizon", horizon, 1, 2000)
    paths = named("the conditions", conditions)
    shown = among("variable", variables, program.variables, program.observables)
    names = among("variable", [*shown, *paths], program.variables)
    table = condition_table(paths, names, horizon)
    if not name_list(shocks):
        return Scenario(names, table, None)
    if not paths:
        cause = "shocks are named, but there is no condition for them to meet"
        raise OptionError(cause, "Give one, or leave them out.")

    # As in Dynare, a named shock moves only while a variable is held: its own, if they are given in pairs.
    moving = [program.shocks.index(name) for name in among("shock", shocks, program.shocks)]
    is_held = ~np.isnan(table[:, [names.index(name) for name in paths]])
    movers = np.zeros((horizon, len(program.shocks)))
    movers[:, moving] = is_held if len(moving) == len(paths) else is_held.any(axis=1, keepdims=True)
    return Scenario(names, table, movers)


def condition_table(paths: Mapping[str, Any], names: list[str], horizon: int) -> Matrix:
    """Shaped (period, name), with NaN where a path has None or has ended."""
    table = np.full((horizon, len(names)), np.nan)
    for name, path in paths.items():
        values = [_condition(name, value) for value in np.ravel(np.array(path, dtype=object))]
        if len(values) > horizon:
            raise OptionError(f"{name} is held for {len(values)} periods, but the horizon is {horizon}", "Raise it.")
        table[: len(values), names.index(name)] = values
    return table


def check_forecast_fits(program: Program, scenario: Scenario, draws: int) -> None:
    """A conditional forecast also needs the effect of every shock, in every period, on each value that is held."""
    shocks, held = len(program.shocks), int((~np.isnan(scenario.conditions)).sum())
    each_period = 10 * len(scenario.names) + 5 * shocks
    if held:
        each_period += shocks * (4 * held + shocks + 2 * len(scenario.names))
    request = f"{draws:,} forecasts of {scenario.horizon:,} periods"
    cure = "Ask for fewer draws, periods or variables."
    check_fits(request, draws, scenario.horizon * each_period + 3 * len(program.states) ** 2, cure=cure)


def _condition(name: str, value: Any) -> float:
    is_free = value is None or (isinstance(value, float) and math.isnan(value))
    return math.nan if is_free else real_number(name, value)


def simulate_scenario(
    outlook: Outlook,
    baseline: Floats,
    scenario: Scenario,
    rng: np.random.Generator,
    shocks: Sequence[str] = (),
    scales: Matrix | None = None,
) -> xr.Dataset:
    """`paths` holds a random path for each draw, and `mean` its expected one. The outlook is measured from `baseline`.

    If the outlook's shocks are named, `shocks` holds those that meet the conditions. `scales` (draw, period) multiply
    the shocks.
    """
    expected, random, needed = outlook.simulate(scenario.conditions - baseline, scenario.movers, rng, scales)
    found = xr.Dataset({"paths": (FORECAST_DIMS, random + baseline), "mean": (FORECAST_DIMS, expected + baseline)})
    if shocks and scenario.held:
        found = found.assign(shocks=(("draw", "period", "shock"), needed)).assign_coords(shock=list(shocks))
    return found.assign_coords(variable=scenario.names)
