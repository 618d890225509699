"""Where forecasts and simulations start: histval and smoother2histval."""

import math
from dataclasses import replace

from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..modelspec.tree import dated
from ..runtime.analysis.history import smoothed_states
from ..runtime.base.arguments import among
from ..runtime.base.errors import Error, listing
from ..solution import Solution
from .dispensable import not_carried_out
from .on_data import filtered
from .state import History, Script, State


def smoother2histval(script: Script, command: Command, options: Options, state: State) -> tuple[State, None]:
    """The smoothed values are taken now, so a later change of parameters or another smoother leaves them alone."""
    if "outfile" in options:
        options.excuse(*options.unconsumed)
        return state, None
    try:
        return replace(state, history=_smoothed_history(script, command, options, state)), None
    except Error as error:
        not_carried_out(script, command, options, command.name, error)
        return replace(state, history=None), None


def starting_states(script: Script, command: Command, state: State, solution: Solution) -> dict[str, float] | None:
    """The states in the solution's units, or None to start from the steady state."""
    spec, arguments = script.file.spec, state.settings.arguments
    origin = arguments.get("history_from")
    if origin is None:
        return None
    states = solution.states
    if origin == "smoother2histval" and state.history:
        levels = {name: x for name, x in state.history.levels.items() if name in states}
        logged = []
    elif origin == "histval" and "history" in arguments:
        given = {dated(name, date - 1): x for (name, date), x in arguments["history"].items()}
        levels = {name: given.get(name, 0.0) for name in states}  # as in Dynare, what is left out is zero
        logged = spec.logged
    else:
        raise spec.source.error(command.statement.at, f"its {origin} was not carried out", "")

    owners = {name: name.partition("(")[0] for name in levels}
    in_logs = [name for name in levels if owners[name] in (spec.variables if solution.loglinear else logged)]
    if flat := [name for name in in_logs if not levels[name] > 0]:
        cause = f"the logarithm of {listing(flat)} is needed, and {origin} gives no positive value"
        raise spec.source.error(command.statement.at, cause, "Give each state its level, not its logarithm.")
    for name in in_logs:
        if solution.loglinear:
            levels[name] = math.log(levels[name])
        else:  # under var(log), the decision rules are linear in the logarithm
            steady = solution.steady_state[owners[name]]
            levels[name] = steady * (1 + math.log(levels[name] / steady))
    return levels


def _smoothed_history(script: Script, command: Command, options: Options, state: State) -> History:
    spec = script.file.spec
    if state.smoothed is None or state.steady_at is None:
        raise spec.source.error(command.statement.at, "nothing has been smoothed", "Put calib_smoother above it.")
    run = filtered(state.smoothed)
    problem = run.problem
    period = options.count("period", run.rows.stop, run.first_row + 1)
    if period > run.rows.stop:
        raise options.error("period", f"the sample has {run.rows.stop} periods, not {period}", "Choose an earlier one.")
    levels = smoothed_states(run, period - 1)
    if problem.program.in_logs:
        levels = {name: math.exp(x) if name.partition("(")[0] in spec.variables else x for name, x in levels.items()}
    if "invars" in options or "outvars" in options:
        levels = _only_listed(script, options, state, levels)
    means = dict(zip(problem.program.observables, problem.means_taken.tolist(), strict=True))
    return History(levels, lambda count: problem.labels(range(period, period + count)), means)


def _only_listed(script: Script, options: Options, state: State, smoothed: dict[str, float]) -> dict[str, float]:
    """As in Dynare, a listed variable gets its last value, and all other states their steady state."""
    assert state.steady_at is not None
    spec = script.file.spec
    sources = options.names("invars") or [*spec.variables, *spec.shocks]
    targets = options.names("outvars") or sources
    among("variable", [*sources, *targets], [*spec.variables, *spec.shocks])
    if len(sources) != len(targets):
        raise options.error("outvars", "invars and outvars differ in length", "Give one of each for every variable.")
    steady = Solution(script.file, *state.steady_at).steady_state
    levels = {name: steady[owner] for name in smoothed if (owner := name.partition("(")[0]) in steady}
    for source, target in zip(sources, targets, strict=True):
        if target in spec.variables:
            levels[dated(target, -1)] = smoothed[dated(source, -1)]
    return levels
