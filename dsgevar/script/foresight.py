"""The commands of perfect foresight: perfect_foresight_setup, perfect_foresight_solver and simul."""

import functools
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ..modelspec.options import Options
from ..modelspec.spec import COMPUTING, Command
from ..printout.of_foresight import show_path
from ..report.of_foresight import path_section
from ..runtime.analysis.foreseen import find_path
from ..runtime.base.errors import Error, listing, notify
from ..runtime.solving.foresight import Foresight
from ..setup.foresight import at_settings, bounds_of, lay_out
from .dispensable import not_carried_out
from .state import Script, State
from .step import Step

_COMPLEMENTARITY_SOLVERS = (10.0, 11.0)  # values of solve_algo

_Carrying = Callable[[Script, Command, Options, State], tuple[State, Step | None]]


def _on_the_way(carry_out: _Carrying) -> _Carrying:
    """A path leaves the model as it is, so a failure need not stop a first-order command that follows."""

    @functools.wraps(carry_out)
    def attempt(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step | None]:
        try:
            return carry_out(script, command, options, state)
        except Error as error:
            at = command.statement.at
            if not any(other.name in COMPUTING and other.statement.at > at for other in script.file.spec.commands):
                raise
            not_carried_out(script, command, options, command.name, error)
            return replace(state, foresight=None, has_path=False), None

    return attempt


@_on_the_way
def perfect_foresight_setup(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    return _set_up(script, command, options, state), Step(command.name, lambda out: None)


@_on_the_way
def perfect_foresight_solver(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    return _solve(script, command, options, state)


@_on_the_way
def simul(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    return _solve(script, command, options, _set_up(script, command, options, state))


def _set_up(script: Script, command: Command, options: Options, state: State) -> State:
    at = command.statement.at
    if "periods" not in options:
        raise script.file.spec.source.error(at, "the path has no length", f"Write {command.name}(periods=100).")
    problem = lay_out(
        script.file,
        state.settings,
        lambda settings: replace(state, settings=settings).changes(script),
        options.count("periods", 0, 1),
        options.is_on("endval_steady"),
        at,
    )
    return replace(state, foresight=problem, has_path=False)


def _solve(script: Script, command: Command, options: Options, state: State) -> tuple[State, Step]:
    problem = _problem(script, command, options, state)
    problem, data = find_path(problem, script.place(command))
    table = pd.concat([data["path"].to_pandas(), data["exogenous"].to_pandas()], axis=1)
    state = replace(
        state,
        foresight=problem,
        has_path=True,
        sections=(*state.sections, path_section(data, script.file.program.long_names)),
        paths=(*state.paths, table),
    )
    return state, Step(command.name, lambda out: show_path(out, data), lambda: data)


def _problem(script: Script, command: Command, options: Options, state: State) -> Foresight:
    spec, at = script.file.spec, command.statement.at
    if state.foresight is None:
        raise spec.source.error(at, "no path has been set up", "Put perfect_foresight_setup(periods=...) above it.")
    problem = at_settings(script.file, state.foresight, state.settings, state.changes(script))
    periods, asked = len(problem.model.inside(problem.path)), state.settings.options.get("periods")
    if asked and asked.value != periods:
        raise spec.source.error(
            at, f"the path was set up for {periods} periods", "Set it up again, for the new number."
        )
    bounds = bounds_of(spec, problem)
    if bounds and not (options.is_on("lmmcp") or options.value("solve_algo") in _COMPLEMENTARITY_SOLVERS):
        names = listing(problem.model.names[bound.variable] for bound in bounds)
        notify(f"{script.place(command)}: as in Dynare, the bound on {names} holds only with the option lmmcp")
        bounds = ()
    options.excuse("lmmcp")
    return replace(problem, bounds=bounds, is_linearised=options.is_on("linear_approximation"))
