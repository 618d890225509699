"""Forecasts from the model and from a VAR, with or without conditions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..modelspec.spec import ModelSpec
from ..runtime.base.arguments import among, named, real_number, whole_number
from ..runtime.base.arrays import Floats, Matrix, Vector
from ..runtime.base.errors import OptionError, listing, notify
from ..runtime.base.parallel import Stream, generator
from ..runtime.solving.outlook import Outlook, model_outlook, var_outlook
from .filtered import Filtered, means_taken, observed

if TYPE_CHECKING:
    from ..posterior import Posterior
    from ..solution import Solution

_DIMS = ("draw", "period", "variable")


@dataclass(frozen=True)
class Scenario:
    names: list[str]  # the variables that are asked for, with those that are held
    targets: Matrix  # (period, variable); NaN where a variable is free
    movers: Matrix | None

    @property
    def held(self) -> list[str]:
        return [name for name, path in zip(self.names, self.targets.T, strict=True) if not np.isnan(path).all()]


def read_scenario(
    spec: ModelSpec, horizon: int, conditions: Mapping[str, Any] | None, shocks: Sequence[str], variables: Sequence[str]
) -> Scenario:
    horizon, paths = whole_number("horizon", horizon, 1, 2000), named("the conditions", conditions)
    names = among(
        "variable",
        [*among("variable", variables or spec.observables, list(spec.variables)), *paths],
        list(spec.variables),
    )
    targets = np.full((horizon, len(names)), np.nan)
    for name, path in paths.items():
        given = np.ravel(np.array(path, dtype=object))
        if len(given) > horizon:
            raise OptionError(f"{name} is held for {len(given)} periods, but the horizon is {horizon}", "Raise it.")
        is_free = [x is None or (isinstance(x, float) and math.isnan(x)) for x in given]
        targets[: len(given), names.index(name)] = [
            math.nan if free else real_number(name, x) for x, free in zip(given, is_free, strict=True)
        ]
    if not shocks:
        return Scenario(names, targets, None)
    if not paths:
        raise OptionError(
            "shocks are named, but there is no condition for them to meet", "Give one, or leave them out."
        )
    # As in Dynare, a named shock moves only while a variable is held: its own, if they are given in pairs.
    moving, is_held = among("shock", shocks, list(spec.shocks)), ~np.isnan(targets[:, list(map(names.index, paths))])
    movers = np.zeros((horizon, len(spec.shocks)))
    movers[:, list(map(list(spec.shocks).index, moving))] = (
        is_held if len(moving) == len(paths) else is_held.any(1, keepdims=True)
    )
    return Scenario(names, targets, movers)


def from_model(run: Filtered, scenario: Scenario, rng: np.random.Generator) -> xr.Dataset:
    """From the end of the data."""
    rows = range(run.rows.stop, run.rows.stop + len(scenario.targets))
    outlook = model_outlook(run.solutions, run.positions(scenario.names), *run.smoother.last_state(run.data))
    found = _simulated("dsge", outlook, run.baseline(scenario.names, rows), scenario, rng, run.solutions.model.shocks)
    return found.assign_coords(draw=run.draws, period=run.labels(rows))


def from_state(solution: "Solution", state: Vector, scenario: Scenario, draws: int, seed: int) -> xr.Dataset:
    """From a known state, in deviations."""
    linear, compiled = solution._linear, solution._compiled
    A, B, outputs = linear.on_states, linear.on_shocks, list(map(compiled.variables.index, scenario.names))
    system = (A[linear.states], B[linear.states], A[outputs], B[outputs], linear.shock_factor @ linear.shock_factor.T)
    parts = (np.broadcast_to(x, (draws, *x.shape)) for x in (*system, state[:, None], np.zeros((len(state),) * 2)))
    baseline, rng = np.tile(solution._levels[outputs], (draws, 1, 1)), generator(seed, Stream.PATHS)
    found = _simulated("dsge", Outlook(*parts), baseline, scenario, rng, compiled.shocks)
    return found.assign_coords(draw=range(draws), period=range(1, len(scenario.targets) + 1))


def from_var(
    posterior: "Posterior", draws: Any, var: tuple[Floats, Floats], scenario: Scenario, rng: np.random.Generator
) -> xr.Dataset:
    """`var` holds the coefficients, with the constant, and the covariances. Unobserved variables get NaN."""
    observables, data, end = posterior.model.observables, posterior._setup.window.data, len(posterior._data)
    if hidden := [name for name in scenario.held if name not in observables]:
        notify(f"the VAR gives no forecast under a condition on {listing(hidden)}, which it does not hold")
        return xr.Dataset()
    if scenario.movers is not None:
        notify("the VAR gives no forecast in which only some of the model's shocks move")
        return xr.Dataset()
    targets = xr.DataArray(scenario.targets, {"variable": scenario.names}, _DIMS[1:]).reindex(variable=observables)
    outlook, own = var_outlook(*var, posterior._data[-posterior.lags :]), Scenario(observables, targets.values, None)
    found = _simulated("var", outlook, means_taken(posterior) * np.ones((len(draws), 1, 1)), own, rng, ())
    labels = list(map(data.label, range(end, end + len(targets))))
    return found.assign_coords(draw=draws, period=labels).reindex(variable=scenario.names)


def with_history(forecasts: Sequence[xr.Dataset], posterior: "Posterior") -> xr.Dataset:
    found, data = xr.merge([each for each in forecasts if each], join="inner"), posterior._setup.window.data
    if not found:
        raise OptionError("this fit can give no such forecast", "At weight 0 only the VAR forecasts.")
    coords = {"past": list(map(data.label, range(len(data.values)))), "variable": list(data.names)}
    return found.assign(history=xr.DataArray(observed(posterior), coords).reindex(variable=found["variable"]))


def _simulated(
    source: str, outlook: Outlook, baseline: Floats, scenario: Scenario, rng: np.random.Generator, shocks: Sequence[str]
) -> xr.Dataset:
    expected, random, needed = outlook.simulate(scenario.targets - baseline, scenario.movers, rng)
    found = xr.Dataset({source: (_DIMS, random + baseline), f"{source}_mean": (_DIMS, expected + baseline)})
    if shocks and scenario.held:
        found = found.assign(shocks=(("draw", "period", "shock"), needed)).assign_coords(shock=list(shocks))
    return found.assign_coords(variable=scenario.names)
