"""The commands that need no data: steady, resid, check, stoch_simul and osr."""

from dataclasses import replace
from functools import partial

import pandas as pd
import xarray as xr

from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..printout.of_solution import Contents, show_roots, show_solution, show_steady_state
from ..printout.printout import Printout
from ..printout.table import Rank, Table
from ..runtime.analysis.simulated import simulated_moments
from ..runtime.base.errors import Error, notify
from ..runtime.policy.optimal_rule import optimal_rule
from ..setup.approximation import flag_approximation
from ..setup.steady import levels_and_parameters, residuals
from ..setup.values import input_values
from ..solution import Solution
from .history import starting_states
from .state import Point, Script, State
from .step import Step

_NO_RESIDUAL = 1e-8


def steady(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    file = script.file
    inputs = file.inputs(state.settings, state.changes(script))
    levels, _ = levels_and_parameters(file.spec, file.program.compiled, inputs)
    data = xr.Dataset({"steady_state": _by("variable", levels)})
    return state, Step(command.name, lambda out: show_steady_state(out, levels), lambda: data)


def resid(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    """At the steady state of the last command, or else at the file's guesses."""
    file, compiled, earlier = script.file, script.file.program.compiled, state.steady_at
    inputs = input_values(file.spec, compiled, state.settings, file.changes(state.settings, state.changes(script)))
    levels = None
    if earlier and earlier.settings.guesses == state.settings.guesses:
        levels, _ = levels_and_parameters(file.spec, compiled, file.inputs(*earlier))
    found = dict(zip(compiled.equations, residuals(compiled, inputs, levels).tolist(), strict=False))

    def show(out: Printout) -> None:
        table = pd.DataFrame({"residual": found}).rename_axis("equation")
        is_solved = all(abs(x) < _NO_RESIDUAL for x in found.values())
        if is_solved:
            out.text(f"\nResiduals of the static equations: all are below {_NO_RESIDUAL:g}")
        title = "Residuals of the static equations"
        largest = table.loc[table["residual"].abs().sort_values(ascending=False, na_position="first").index[:10]]
        digest = Table("residuals", f"{title}: the largest", largest, 6) if len(table) > len(largest) else None
        out.show(Table("residuals", title, table, 6, Rank.DETAIL if is_solved else Rank.MAIN, digest))
        out.value("residuals", found)

    return state, Step(command.name, show, lambda: xr.Dataset({"residuals": _by("equation", found)}))


def check(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    options.number("qz_criterium")  # the solution checks it
    solution = Solution(script.file, state.settings, state.changes(script))
    data = xr.Dataset({"roots": ("root", solution.roots)})
    return state, Step(command.name, lambda out: show_roots(out, solution.roots), lambda: data, solution)


def stoch_simul(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    return solve_and_show(script, command, options, state, state.changes(script), Printout(), xr.Dataset())


def osr(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    file, given = script.file, state.settings.arguments
    if not (given.get("parameters") and given.get("weights")):
        cause = "osr has no parameters to choose, or no loss"
        raise file.spec.source.error(command.statement.at, cause, "Put osr_params and optim_weights above it.")
    changes = state.changes(script)
    file.program.flag_stale_values(state.settings.made_from, given["parameters"])
    inputs = file.inputs(state.settings, changes)
    values, loss = optimal_rule(file.program, inputs, given["parameters"], given["weights"], given.get("bounds"))

    heading = Printout()
    heading.show(
        Table("optimal_rule", "Optimal simple rule", pd.DataFrame({"value": values}).rename_axis("parameter"), 6)
    )
    heading.value("optimal_rule", values)
    heading.value("loss", loss, f"Loss: {loss:.6g}")
    data = xr.Dataset({"optimal_rule": _by("parameter", values), "loss": loss})
    state = replace(state, estimates={**state.estimates, **values})
    return solve_and_show(script, command, options, state, changes | values, heading, data)


def solve_and_show(
    script: Script,
    command: Command,
    options: Options,
    state: State,
    changes: dict[str, float],
    heading: Printout,
    more_data: xr.Dataset,
) -> tuple[State, Step]:
    """What stoch_simul does, after a heading and with further data."""
    file = script.file
    flag_approximation(file.spec, file.program.compiled, command)
    options.count("order", 1, 1)
    options.number("qz_criterium")  # the solution checks it
    solution = Solution(file.in_logs if options.is_on("loglinear") else file, state.settings, changes)
    drop = options.count("drop", 100)
    periods = _simulated_periods(script, command, options, drop)
    contents = _contents(script, command, options, periods)
    if periods:
        # Simulations differ from each other, unless set_dynare_seed starts the draws again.
        stated = state.settings.arguments.get("seed")
        seed = state.seed(script) + state.seeds_used.count(stated)
        paths = solution.simulate(periods, seed, start=_start(script, command, state, solution))
        state = replace(state, seeds_used=(*state.seeds_used, stated))
        state = replace(state, simulations=(*state.simulations, paths))
        contents = replace(contents, simulation=paths.iloc[drop:])
        more_data = more_data.assign(simulation=xr.DataArray(paths, dims=("period", "variable")))
        heading.value("seed", seed, f"\nSimulated {periods:,} periods with seed {seed}")

    def show(out: Printout) -> None:
        out.extend(heading)
        show_solution(out, solution, contents)

    instead = None
    options.excuse("print")  # it has taken noprint out of force
    if options.is_on("noprint"):
        instead = Printout()
        instead.extend(heading)
        instead.text(f"{command.name}: the model has a unique stable solution; noprint leaves out the tables.")
    step = Step(command.name, show, partial(_solution_data, solution, contents, more_data), solution, instead)
    return replace(state, solution=(solution, contents), solved_at=Point(state.settings, changes)), step


def _simulated_periods(script: Script, command: Command, options: Options, drop: int) -> int:
    periods = options.count("periods", 0)
    if not 0 < periods < drop + 3:
        return periods
    cause = f"drop={drop} leaves too few of {periods} periods"
    if not options.is_inherited("periods"):
        raise script.file.spec.source.error(command.statement.at, cause, "Raise periods, or lower drop.")
    notify(
        f"{script.place(command)}: periods is still in force, and {cause}. Dynare would show no moments here; "
        "these are the model's own. Write periods=0 to ask for them"
    )
    return 0


def _start(script: Script, command: Command, state: State, solution: Solution) -> dict[str, float] | None:
    try:
        return starting_states(script, command, state, solution)
    except Error as error:
        notify(f"{script.place(command)}: this simulation starts from the steady state, because {error.cause}")
        return None


def _contents(script: Script, command: Command, options: Options, periods: int) -> Contents:
    shows_moments = not options.is_on("nomoments")
    smoothing = options.number("hp_filter")
    one_sided = options.number("one_sided_hp_filter")
    if one_sided and (smoothing or "bandpass_filter" in options):
        raise options.error("one_sided_hp_filter", "two filters are in force", "Turn one off, as in hp_filter=0.")
    if one_sided and not periods:
        if shows_moments:
            notify(f"{script.place(command)}: one_sided_hp_filter needs periods, so the moments are unfiltered")
        one_sided = None
    band = None
    if "bandpass_filter" in options:
        lengths = options.numbers("bandpass_filter") or [6, 32]
        band = (lengths[0], lengths[-1])
    return Contents(
        variables=command.listed,
        shocks=options.names("irf_shocks"),
        rules=not options.is_on("nofunctions"),
        moments=shows_moments,
        correlations=not options.is_on("nocorr"),
        decomposition=not options.is_on("nodecomposition"),
        autocorrelations=options.count("ar", 5),
        horizon=options.count("irf", 40),
        relative=options.is_on("relative_irf"),
        hp_filter=one_sided or smoothing,
        is_one_sided=bool(one_sided),
        bandpass=band,
        forecast_horizons=[int(h) for h in options.numbers("conditional_variance_decomposition") if 1 <= h < 1e9],
    )


def _solution_data(solution: Solution, contents: Contents, more: xr.Dataset) -> xr.Dataset:
    """For every variable, whichever the command lists."""
    data = more.assign(
        steady_state=_by("variable", solution.steady_state),
        decision_rules=xr.DataArray(solution.decision_rules(), dims=("variable", "term")),
    )
    if contents.moments:
        if contents.simulation is None or contents.bandpass:
            moments = solution.moments(hp_filter=contents.hp_filter, bandpass=contents.bandpass)
        else:
            moments = simulated_moments(contents.simulation, contents.hp_filter, 0, contents.is_one_sided)["moments"]
        data = data.assign({name: _by("variable", dict(moments[name])) for name in ("mean", "sd", "variance")})
    if contents.horizon:
        data["irf"] = solution.irf(contents.horizon, relative=contents.relative)
    return data


def _by(dimension: str, values: dict[str, float]) -> xr.DataArray:
    return xr.DataArray(list(values.values()), {dimension: list(values)})
