"""The commands calib_smoother, shock_decomposition and identification."""

from dataclasses import replace

import xarray as xr

from ..fit import estimate_of
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..report import of_paths
from ..runtime.analysis.history import decompose_history, in_groups
from ..runtime.base.errors import suggest
from ..runtime.estimation.identification import identification_table
from .dispensable import Found, dispensable
from .on_data import calibrated, filtered, is_on_same_data, rows_used
from .parameter_sets import chosen_set, values_of_set
from .state import Point, Script, State


@dispensable
def calib_smoother(script: Script, command: Command, options: Options, state: State) -> Found:
    values = values_of_set(script, state, options, chosen_set(options, "calibration"))
    posterior = calibrated(script, command, options, state, values)
    smoothed = posterior.smooth(variables=command.listed)
    state = replace(state, estimates={**state.estimates, **values}, smoothed=posterior, rows=rows_used(posterior))
    state = replace(state, solved_at=Point(state.settings, state.changes(script) | values))
    return Found(state, of_paths.smoothed_section(smoothed, script.model.long_names), smoothed)


@dispensable
def shock_decomposition(script: Script, command: Command, options: Options, state: State) -> Found:
    """After sampling, the bands are the posterior's. Without a parameter_set, so is the mean."""
    groups = _groups(options, state)
    early = options.count("init_state", 0)
    name = chosen_set(options, "posterior_mean" if state.estimation else "calibration")
    values = values_of_set(script, state, options, name)
    posterior = calibrated(script, command, options, state, values)
    parts = in_groups(decompose_history(filtered(posterior), command.listed, None, early), groups)
    at_point = parts.squeeze("draw", drop=True)
    titles = script.model.long_names

    draws = state.estimation.draws if state.estimation and is_on_same_data(command, state) else None
    # A parameter_set that an earlier command left in force chooses the point, but is no request to drop the bands.
    if draws is None or not (name.startswith("posterior") or options.is_inherited("parameter_set")):
        section, parts = of_paths.history_section(at_point, titles), at_point
    else:
        parts = in_groups(decompose_history(filtered(draws), command.listed, estimate_of(draws).rng(), early), groups)
        if "parameter_set" in options:
            section, parts = of_paths.history_section(parts, titles, (name, at_point)), at_point
        else:
            section = of_paths.history_section(parts, titles)
    state = replace(state, smoothed=posterior, solved_at=Point(state.settings, state.changes(script) | values))
    return Found(state, section, xr.Dataset({"contribution": parts}))


@dispensable
def identification(script: Script, command: Command, options: Options, state: State) -> Found:
    file, settings = script.file, state.settings
    name = chosen_set(options, "prior_mean")
    values = values_of_set(script, state, options, name)
    if state.estimation and name.startswith(("posterior", "mle")):
        table = state.estimation.posterior.identification(values)
    else:
        inputs = file.inputs(settings, state.changes(script) | values)
        table = identification_table(file.program, inputs, file.free_inputs(settings, inputs))
    return Found(state, of_paths.identification_section(table), table.to_xarray())


def _groups(options: Options, state: State) -> dict[str, list[str]] | None:
    if not options.is_on("use_shock_groups"):
        return None
    name = str(options.value("use_shock_groups") or "default")
    blocks = state.settings.arguments.get("groups", {})
    if name not in blocks:
        cure = suggest(name, blocks, "Put one above this command.")
        raise options.error("use_shock_groups", f"no shock_groups block is named '{name}'", cure)
    return blocks[name]
