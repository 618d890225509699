"""Forecasts from the end of the data, and from a known state."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..base.arrays import Vector
from ..base.errors import OptionError
from ..methods.density import Density
from ..methods.draws import PosteriorDraws
from ..methods.dynamics import Dynamics
from ..methods.problem import Problem
from ..methods.scenario import Scenario, check_forecast_fits, simulate_scenario
from ..solving.compiled import CompiledModel
from ..solving.outlook import Outlook
from ..solving.reference import LinearSolution


def posterior_forecast(
    density: Density, draws: PosteriorDraws, scenario: Scenario, rng: np.random.Generator
) -> xr.Dataset:
    """From each of the method's dynamics that the data have informed."""
    check_forecast_fits(density.problem.program, scenario, len(draws.numbers))
    sources = density.method.dynamics(density.problem, draws)
    if not density.method.uses_model:
        del sources["dsge"]
    return forecast_from_data(density.problem, sources, scenario, rng)


def forecast_from_data(
    problem: Problem, sources: Mapping[str, Dynamics], scenario: Scenario, rng: np.random.Generator
) -> xr.Dataset:
    """Each source gives NAME and NAME_mean. `history` holds the data."""
    parts = [_named(part, name) for name, source in sources.items() if (part := source.forecast(scenario, rng))]
    if not parts:
        raise OptionError("this fit can give no such forecast", "At weight 0 only the VAR forecasts.")
    found = xr.merge(parts, join="inner")
    coords = {"past": problem.labels(range(len(problem.data))), "variable": problem.program.observables}
    return found.assign(history=xr.DataArray(problem.observed, coords).reindex(variable=found["variable"]))


def forecast_from_state(
    compiled: CompiledModel,
    solution: LinearSolution,
    levels: Vector,
    state: Vector,
    scenario: Scenario,
    draws: int,
    rng: np.random.Generator,
) -> xr.Dataset:
    """`levels` is every variable's steady state, and `state` holds the states' deviations from theirs."""
    outputs = [compiled.variables.index(name) for name in scenario.names]
    one = Outlook(
        T=solution.on_states[solution.states],
        R=solution.on_shocks[solution.states],
        Z=solution.on_states[outputs],
        D=solution.on_shocks[outputs],
        Q=solution.shock_factor @ solution.shock_factor.T,
        state=state[:, None],
        uncertainty=np.zeros((len(state), len(state))),
    )
    outlook = Outlook(*(np.broadcast_to(matrix, (draws, *matrix.shape)) for matrix in one))
    found = simulate_scenario(outlook, np.tile(levels[outputs], (draws, 1, 1)), scenario, rng, compiled.shocks)
    paths = _named(found, "dsge").assign_coords(draw=range(draws), period=range(1, scenario.horizon + 1))
    return paths if scenario.held else with_exact_sd(paths, outlook)


def with_exact_sd(paths: xr.Dataset, outlook: Outlook) -> xr.Dataset:
    """Add `dsge_sd`. At one vector of parameters a free forecast is normal, so its bands need no simulation."""
    _, covariances = Outlook(*(matrix[:1] for matrix in outlook)).moments(paths.sizes["period"])
    variances = np.maximum(covariances[0].diagonal(0, 1, 2), 0)
    return paths.assign(dsge_sd=(("period", "variable"), np.sqrt(variances)))


def sources_in(forecast: xr.Dataset) -> list[str]:
    return [str(name) for name in forecast if f"{name}_mean" in forecast]


def _named(forecast: xr.Dataset, source: str) -> xr.Dataset:
    return forecast.rename(paths=source, mean=f"{source}_mean")
