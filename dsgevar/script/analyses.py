"""The commands that look at a solution or an estimate: smoothing, decompositions, forecasts and identification."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import xarray as xr

from ..fit import Fit, estimate_of
from ..model import posterior_for
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..modelspec.tree import dated
from ..posterior import Posterior, setup_of
from ..printout.of_report import show_section
from ..report import of_paths
from ..report.document import Section
from ..runtime.base.errors import Error, collected_notices, notify
from ..runtime.base.options import options_of
from ..runtime.estimation.identification import identification_table
from ..runtime.methods.kalman.method import Kalman
from ..setup.priors import starting_values
from ..solution import Solution
from .state import Script, State
from .step import Step


class Found(NamedTuple):
    state: State
    section: Section
    data: xr.Dataset


Analysis = Callable[[Script, Command, Options, State], Found]


def dispensable(analysis: Analysis) -> Callable[[Script, Command, Options, State], tuple[State, Step]]:
    """Make a command of an analysis. If it cannot be carried out, the run says so and goes on without it."""

    @functools.wraps(analysis)
    def carry_out(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
        try:
            state, section, data = analysis(script, command, options, state)
        except Error as error:
            not_carried_out(script, command, command.name, error)
            return state, Step(command.name, lambda out: None)
        step = Step(command.name, lambda out: show_section(out, section), lambda: data)
        return replace(state, sections=(*state.sections, section)), step

    return carry_out


def not_carried_out(script: Script, command: Command, what: str, error: Error) -> None:
    place = script.file.spec.source.place(command.statement.at)
    notify(f"{place}: not carried out: {what}, because {error.cause}. {error.cure}".strip())


@dispensable
def calib_smoother(script: Script, command: Command, options: Options, state: State) -> Found:
    posterior = _on_own_data(script, command, state)
    smoothed = posterior.smooth(variables=_listed(command))
    section = of_paths.smoothed_section(smoothed, script.model.long_names)
    return Found(replace(state, source=posterior), section, smoothed)


@dispensable
def shock_decomposition(script: Script, command: Command, options: Options, state: State) -> Found:
    source = _chosen(script, command, options, state) or _on_own_data(script, command, state)
    parts = source.shock_decomposition(variables=_listed(command))
    return Found(state, of_paths.history_section(parts, script.model.long_names), parts.to_dataset())


@dispensable
def forecast(script: Script, command: Command, options: Options, state: State) -> Found:
    _require_its_blocks(script, command, state)
    horizon = options.count("periods", 5, 1)
    if state.source and state.settings.arguments.get("from_smoother"):
        return Found(state, *forecast_from_data(script, state.source, horizon, {}, [], _listed(command)))
    if state.source:
        notify(
            f"{script.file.spec.source.place(command.statement.at)}: as in Dynare, this forecast does not start "
            "from the data. For that, write estimation(forecast=8), or smoother2histval before it"
        )
    return _from_history(script, command, state, horizon, {}, [])


@dispensable
def conditional_forecast(script: Script, command: Command, options: Options, state: State) -> Found:
    _require_its_blocks(script, command, state)
    conditions = state.settings.arguments.get("conditions", {})
    shocks = options.names("controlled_varexo")
    horizon = options.count("periods", 40, 1)
    if state.source and options.text("parameter_set") != "calibration":
        source = _chosen(script, command, options, state) or state.source
        return Found(state, *forecast_from_data(script, source, horizon, conditions, shocks, _listed(command)))
    return _from_history(script, command, state, horizon, conditions, shocks)


@dispensable
def identification(script: Script, command: Command, options: Options, state: State) -> Found:
    file, settings = script.file, state.settings
    point = options.text("parameter_set") or "prior_mean"
    if isinstance(state.source, Fit) and point.startswith("posterior"):
        table = state.source.identification()
    else:
        changes = state.changes(script)
        if point.startswith("prior"):
            with_prior = [replace(row, start=math.nan) for row in settings.estimated if row.shape != "flat"]
            changes = {**starting_values(file.spec, with_prior, {}), **script.request.changes}
        inputs = file.inputs(settings, changes)
        table = identification_table(file.program, inputs, file.free_inputs(settings, inputs))
    return Found(state, of_paths.identification_section(table), table.to_xarray())


def forecast_from_data(
    script: Script,
    source: Fit | Posterior,
    horizon: int,
    conditions: Mapping[str, Any],
    shocks: list[str],
    names: list[str],
) -> tuple[Section, xr.Dataset]:
    if isinstance(source, Fit):
        paths = source.forecast(horizon, conditions, shocks, names)
        sources = of_paths.sources_of(paths, estimate_of(source).method.label)
    else:
        paths = source.forecast(horizon, conditions, shocks, names, seed=script.seed)
        sources = {"DSGE": (paths, "dsge")}
    return of_paths.forecast_section(sources, script.model.long_names, "From the end of the data."), paths


def _from_history(
    script: Script, command: Command, state: State, horizon: int, conditions: Mapping[str, Any], shocks: list[str]
) -> Found:
    file, settings = script.file, state.settings
    if file.spec.deterministic:
        cure = "Use a conditional forecast."
        raise file.spec.source.unsupported(command.statement.at, "forecasts with varexo_det", cure)
    in_logs = "loglinear" in settings.options and settings.options["loglinear"].value != 0
    solution = Solution(file.in_logs if in_logs else file, settings, state.changes(script))
    start = None
    if (history := settings.arguments.get("history")) is not None:
        given = {dated(name, date - 1): math.log(x) if in_logs and x > 0 else x for (name, date), x in history.items()}
        start = {name: given.get(name, 0.0) for name in file.program.states}
    paths = solution.forecast(horizon, conditions, shocks, _listed(command), start=start, seed=script.seed)
    text = "From the steady state." if start is None else "From histval."
    return Found(state, of_paths.forecast_section({"DSGE": (paths, "dsge")}, script.model.long_names, text), paths)


def _chosen(script: Script, command: Command, options: Options, state: State) -> Fit | Posterior | None:
    """What `parameter_set` names, on the data in force. Any posterior point stands for the whole posterior."""
    point = options.text("parameter_set") or ""
    if point.startswith("prior"):
        raise options.refusal("parameter_set", f"parameter_set={point}", "Use calibration or a posterior one.")
    # An option that was inherited stands before the command.
    has_own_data = any(x.name == "datafile" and x.at > command.statement.at for x in command.statement.options)
    if state.source is None or has_own_data:
        return None
    if point != "calibration":
        return state.source
    posterior = state.source.posterior if isinstance(state.source, Fit) else state.source
    changes = script.file.changes(state.settings, state.changes(script))
    with collected_notices():
        return Posterior(posterior.model, setup_of(posterior).calibrated(state.settings, changes))


def _on_own_data(script: Script, command: Command, state: State) -> Posterior:
    """The DSGE model at the values in force, on the data that the command names."""
    changes = script.file.changes(state.settings, state.changes(script))
    own = replace(command, settings=replace(state.settings, estimated=()))
    of_filter = {declared.argument: script.request.options.get(declared.argument) for declared in options_of(Kalman)}
    request = replace(script.request, method=Kalman.name, options=of_filter, changes=changes, command=own)
    return posterior_for(script.model, request)


def _require_its_blocks(script: Script, command: Command, state: State) -> None:
    if unread := state.settings.arguments.get("unread"):
        raise script.file.spec.source.error(command.statement.at, f"its {unread} could not be read", "")


def _listed(command: Command) -> list[str]:
    return [name.name for name in command.statement.names]
