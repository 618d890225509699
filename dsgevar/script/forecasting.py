"""The commands forecast and conditional_forecast, and the forecast that an estimation may ask for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from ..compiler.build import compile_model
from ..fit import Fit, estimate_of
from ..modelspec.foresight import known_levels
from ..modelspec.known_shocks import with_known_shocks
from ..modelspec.options import Options, inherit
from ..modelspec.spec import Command, KnownPath, Settings
from ..modelspec.tree import Statement
from ..posterior import Posterior
from ..report import of_paths
from ..report.document import Section
from ..runtime.analysis.anticipation import anticipated_path
from ..runtime.analysis.forecasts import with_exact_sd
from ..runtime.base.errors import listing, notify
from ..setup.model_file import ModelFile
from ..setup.steady import settled_inputs
from ..solution import Solution
from .dispensable import Found, dispensable
from .history import starting_states
from .on_data import calibrated, filtered, is_on_same_data
from .parameter_sets import chosen_set, values_of_set
from .state import Point, Script, State

_LONGEST = 2000  # periods
_FROM_DATA = "From the end of the data."


@dispensable
def forecast(script: Script, command: Command, options: Options, state: State) -> Found:
    horizon = _horizon(script, command, options)
    if state.smoothed and "history_from" not in state.settings.arguments:
        notify(
            f"{script.place(command)}: as in Dynare, this forecast does not start from the data. For that, write "
            "estimation(forecast=8), or smoother2histval before it"
        )
    point = _as_last_solved(script, command, state)
    # The bands are exact, so the random paths are only for the caller, and a long forecast has few.
    paths, text = _from_history(script, command, state, point, horizon, {}, [], min(1000, 50_000 // horizon))
    paths = _with_known_paths(script, point, paths)
    return Found(state, _section(script, paths, text, options.share("conf_sig")), paths)


@dispensable
def conditional_forecast(script: Script, command: Command, options: Options, state: State) -> Found:
    conditions = state.settings.arguments.get("conditions", {})
    if conditions is None:
        cause = "its conditional_forecast_paths could not be read"
        raise script.file.spec.source.error(command.statement.at, cause, "")
    shocks = options.names("controlled_varexo")
    horizon = options.count("periods", 40, 1)
    count = options.count("replic", 1000, 1)
    level = options.share("conf_sig") or 0.8
    name = chosen_set(options, "posterior_mode" if state.smoothed and state.estimation else "calibration")
    _flag_known_paths(script, command, state)

    # The data are those that any smoother would take now.
    on_data = replace(command, statement=inherit(_smoother_at(command), dict(state.settings.options)))
    draws = state.estimation.draws if state.estimation and is_on_same_data(on_data, state) else None
    if draws and "parameter_set" not in options:
        section, paths = posterior_forecast(script, draws, horizon, command.listed, level, conditions, shocks)
        return Found(state, section, paths)

    values = values_of_set(script, state, options, name)
    state = replace(state, estimates={**state.estimates, **values})
    point = Point(state.settings, state.changes(script) | values)
    if name == "calibration" and ("parameter_set" in options or state.smoothed is None):
        paths, text = _from_history(script, command, state, point, horizon, conditions, shocks, count)
    else:
        posterior = calibrated(script, on_data, Options(on_data.statement, script.file.spec.source), state, values)
        paths = posterior.forecast(horizon, conditions, shocks, command.listed, count, seed=state.seed(script))
        text = _FROM_DATA
    return Found(replace(state, solved_at=point), _section(script, paths, text, level), paths)


def posterior_forecast(
    script: Script,
    fit: Fit,
    horizon: int,
    names: list[str],
    level: float | None,
    conditions: Mapping[str, list[float]] | None = None,
    shocks: list[str] | None = None,
) -> tuple[Section, xr.Dataset]:
    paths = fit.forecast(horizon, conditions, shocks or [], names)
    sources = of_paths.sources_of(paths, estimate_of(fit).method.label)
    return of_paths.forecast_section(sources, script.model.long_names, _FROM_DATA, level), paths


def forecast_after_estimation(
    script: Script,
    command: Command,
    state: State,
    source: Fit | Posterior,
    horizon: int,
    names: list[str],
    level: float | None,
) -> tuple[Section, xr.Dataset]:
    if isinstance(source, Fit):
        _flag_known_paths(script, command, state)
        return posterior_forecast(script, source, horizon, names, level)
    paths = source.forecast(horizon, variables=names, seed=state.seed(script))
    paths = with_exact_sd(paths, filtered(source).outlook(paths["variable"].values.tolist()))
    paths = _with_known_paths(script, state.solved_at or state.point(script), paths)
    return _section(script, paths, _FROM_DATA, level), paths


def _section(script: Script, paths: xr.Dataset, text: str, level: float | None) -> Section:
    return of_paths.forecast_section({"DSGE": (paths, "dsge")}, script.model.long_names, text, level)


def _smoother_at(command: Command) -> Statement:
    return Statement(command.statement.at, "shock_decomposition", (), ())


def _horizon(script: Script, command: Command, options: Options) -> int:
    """As in Dynare, `periods` is one option for simulations and forecasts."""
    horizon = options.count("periods", 0) or 5
    if horizon > _LONGEST and options.is_inherited("periods"):
        notify(f"{script.place(command)}: periods={horizon} is in force, and the forecast stops after {_LONGEST}")
        return _LONGEST
    return horizon


def _as_last_solved(script: Script, command: Command, state: State) -> Point:
    """Dynare's forecast does not solve the model. It takes the last decision rules, and the shock sizes in force."""
    now = state.point(script)
    if state.solved_at is None:
        return now
    then, parameters = state.solved_at, script.file.spec.parameters

    def mixed(old: Mapping[str, float], new: Mapping[str, float]) -> dict[str, float]:
        return {k: x for k, x in old.items() if k in parameters} | {k: x for k, x in new.items() if k not in parameters}

    before, after = ({**point.settings.values, **point.changes} for point in (then, now))
    if moved := [name for name in parameters if name in after and abs(after[name] - before.get(name, np.inf)) > 0]:
        notify(
            f"{script.place(command)}: as in Dynare, this forecast uses the last solution, which has another value of "
            f"{listing(moved)}. To use the values in force, put stoch_simul before it"
        )
    values = mixed(then.settings.values, now.settings.values)
    return Point(replace(now.settings, values=values, guesses=then.settings.guesses), mixed(then.changes, now.changes))


def _file_in_force(script: Script, point: Point) -> ModelFile:
    option = point.settings.options.get("loglinear")
    return script.file.in_logs if option and option.value != 0 else script.file


def _from_history(
    script: Script,
    command: Command,
    state: State,
    point: Point,
    horizon: int,
    conditions: Mapping[str, list[float]],
    shocks: list[str],
    draws: int,
) -> tuple[xr.Dataset, str]:
    """The paths, and a sentence that says where they start."""
    solution = Solution(_file_in_force(script, point), *point)
    start = starting_states(script, command, state, solution)
    origin = state.settings.arguments.get("history_from")
    history = state.history if origin == "smoother2histval" else None
    means = history.means if history else {}
    targets = {name: np.subtract(path, means.get(name, 0.0)) for name, path in conditions.items()}
    paths = solution.forecast(
        horizon, targets, shocks, command.listed, max(draws, 1), start=start, seed=state.seed(script)
    )
    if history:
        added = xr.DataArray([means.get(name, 0.0) for name in paths["variable"].values], dims="variable")
        paths = _shifted(paths, added).assign_coords(period=history.labels(horizon))
    return paths, f"From {origin or 'the steady state'}."


def _shifted(paths: xr.Dataset, by: xr.DataArray) -> xr.Dataset:
    return paths.assign(dsge=paths["dsge"] + by, dsge_mean=paths["dsge_mean"] + by)


def _with_known_paths(script: Script, point: Point, paths: xr.Dataset) -> xr.Dataset:
    """Add what the paths of the varexo_det do. To first order that does not depend on where the forecast starts."""
    file, arguments = _file_in_force(script, point), point.settings.arguments
    known = known_levels(_deterministic_paths(script, point.settings), point.settings.guesses)
    if arguments.get("history_from") == "histval":
        known |= {key: x for key, x in arguments.get("history", {}).items() if key[0] in file.spec.deterministic}
    if not known:
        return paths
    if file.spec.planner and file.spec.is_discretionary:
        cure = "Make it a shock, or use ramsey_model."
        raise file.spec.source.unsupported(file.spec.planner.at, "the path of a varexo_det under discretion", cure)
    spec, meanings = with_known_shocks(file.spec)
    compiled = compile_model(spec)
    horizon = paths.sizes["period"]
    longest_lag = -min((symbol.shift for symbol in meanings.values()), default=0)
    shocks = np.zeros((max(horizon, max(period for _, period in known) + longest_lag), len(compiled.shocks)))
    for shock, symbol in meanings.items():
        steady = point.settings.guesses.get(symbol.name, 0.0)
        dates = range(1 + symbol.shift, 1 + symbol.shift + len(shocks))
        shocks[:, compiled.shocks.index(shock)] = [known.get((symbol.name, date), steady) - steady for date in dates]
    inputs = settled_inputs(spec, compiled, point.settings, file.changes(*point))
    columns = [compiled.variables.index(name) for name in paths["variable"].values]
    effect = anticipated_path(compiled, inputs, shocks)[:horizon, columns]
    return _shifted(paths, xr.DataArray(effect, dims=("period", "variable")))


def _deterministic_paths(script: Script, settings: Settings) -> list[KnownPath]:
    return [path for path in settings.arguments.get("known_paths", ()) if path.name in script.file.spec.deterministic]


def _flag_known_paths(script: Script, command: Command, state: State) -> None:
    if names := dict.fromkeys(path.name for path in _deterministic_paths(script, state.settings)):
        notify(f"{script.place(command)}: in this forecast {listing(names)} stays at its steady state, not on its path")
