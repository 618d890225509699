"""Carrying out a model file's own commands, in order."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..model import Model, file_of, load
from ..modelspec.options import Options
from ..modelspec.spec import Command
from ..runtime.base.arguments import chosen_seed
from ..runtime.base.errors import Error, OptionError, Place, SolutionError, listing, notify, suggest
from ..runtime.methods.registry import method_options, sampler_options
from ..setup.estimation import Request, implied_command
from . import analyses, estimating, forecasting, foresight, history, planning, solving
from .rereading import Rereader
from .state import Script, State
from .step import Step, Steps, label_data
from .writing import write_results

COMMANDS: dict[str, Callable[[Script, Command, Options, State], tuple[State, Step | None]]] = {
    "steady": solving.steady,
    "resid": solving.resid,
    "check": solving.check,
    "stoch_simul": solving.stoch_simul,
    "osr": solving.osr,
    "ramsey_policy": planning.optimal_policy,
    "discretionary_policy": planning.optimal_policy,
    "evaluate_planner_objective": planning.evaluate_planner_objective,
    "perfect_foresight_setup": foresight.perfect_foresight_setup,
    "perfect_foresight_solver": foresight.perfect_foresight_solver,
    "simul": foresight.simul,
    "estimation": estimating.estimation,
    "policy_analysis": estimating.policy_analysis,
    "calib_smoother": analyses.calib_smoother,
    "shock_decomposition": analyses.shock_decomposition,
    "forecast": forecasting.forecast,
    "conditional_forecast": forecasting.conditional_forecast,
    "smoother2histval": history.smoother2histval,
    "identification": analyses.identification,
}

_ON_DATA = ("data", "method", "sample", "presample", "xls_sheet", "xls_range")
_ON_SAMPLING = ("draws", "start_from", "sampler", "overwrite", "resume", "workers", "scheduler")


def run(
    model: Model | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    values: Mapping[str, float] | None = None,
    defines: Mapping[str, Any] | None = None,
    include_paths: Sequence[str | os.PathLike[str]] = (),
    progress: bool = True,
    on_step: Callable[[Step], None] | None = None,
    **arguments: Any,
) -> Steps:
    """Carry out a model file's own commands in order, as ``dsgevar run`` does.

    Parameters
    ----------
    model : Model, str or path
        A model, the path of a model file, or the name of a bundled model.
    out : str or path, optional
        The folder for the run, its report, its tables and any simulation. By default it is a new one under ``runs``.
    seed : int, optional
        It fixes all draws and simulations. By default it is the file's, or else a new one.
    values : mapping, optional
        Values of parameters, which take the place of the file's at every command.
    defines : mapping, optional
        Values of macro variables, as for `load`.
    include_paths : sequence of paths, optional
        Further folders in which ``@#include`` looks, as for `load`.
    progress : bool, default True
        Whether to show the progress of long work.
    on_step : callable, optional
        It is called with each `Step` as soon as that is done.
    **arguments
        Arguments of `Model.posterior` on the data and the method, and those of `Posterior.estimate`. They take the
        place of the file's options.

    Returns
    -------
    list of Step
        One for each command. The list's ``report``, ``tables`` and ``simulations`` are the paths of what was written,
        and its ``findings`` and ``cautions`` are the report's sentences.

    Raises
    ------
    Error
        If the file goes on to a command that is refused, the error is raised after all before it is done, and has the
        list so far as ``steps``.

    Examples
    --------
    >>> import dsgevar
    >>> text = "var y; varexo e; model; y = 0.6*y(-1) + e; end; shocks; var e = 1; end; check; stoch_simul(order=1);"
    >>> steps = dsgevar.run(dsgevar.loads(text), out="runs/ar1")
    >>> [step.command for step in steps]
    ['check', 'stoch_simul']
    >>> round(steps[-1].data["sd"].item(), 2)
    1.25
    """
    if not isinstance(model, Model):
        model = load(model, defines=defines, include_paths=include_paths)
    elif defines or include_paths:
        raise OptionError("defines and include_paths cannot change a model that is loaded", "Give them to `load`.")
    request, sampling = _sorted_arguments(model, values, arguments)
    sampling["progress"] = progress
    if seed is not None:
        sampling["seed"] = seed
    folder = None if out is None else Path(out).expanduser()
    script, steps = _carry_out(Script(model, request, sampling, folder, chosen_seed(seed)), on_step)

    spec = script.file.spec
    if spec.refusal and spec.computes_after_refusal:
        raise _with_steps(spec.refusal, steps)
    if spec.refusal:
        notify(f"{spec.refusal.place}: nothing from here on is carried out: {spec.refusal.cause}")
    return steps


def _with_steps(refusal: Error, steps: Steps) -> Error:
    error = type(refusal)(*refusal.args)
    vars(error)["steps"] = steps
    return error


def _sorted_arguments(model: Model, values: Any, arguments: Mapping[str, Any]) -> tuple[Request, dict[str, Any]]:
    """Those that say what to estimate, and those that say how to sample it."""
    given = {name: value for name, value in arguments.items() if value is not None}
    declared = method_options()
    axes = {option.plural: option for option in declared.values() if option.is_axis}
    for_sampler = (*_ON_SAMPLING, *sampler_options(), *axes)
    known = (*_ON_DATA, *declared, *for_sampler)
    for name in arguments:
        if name not in known:
            raise OptionError(f"run has no argument '{name}'", suggest(name, known))
    options = {name: value for name, value in given.items() if name in declared}
    for plural, axis in axes.items():
        if plural in given and np.size(given[plural]):
            options.setdefault(axis.argument, np.ravel(given[plural])[0])
    on_data = {name: given[name] for name in _ON_DATA if name in given}
    request = Request(**on_data, options=options, changes=file_of(model).program.read_changes(values))
    return request, {name: value for name, value in given.items() if name in for_sampler}


def _carry_out(script: Script, on_step: Callable[[Step], None] | None) -> tuple[Script, Steps]:
    """The script that comes back may have been read further, with the results of its commands."""
    commands = _commands(script)
    _look_ahead(script, commands, [])
    state = State(commands[0].settings)
    steps = Steps()
    rereader = Rereader()
    position = 0
    while position < len(commands):
        state, step = _carry_out_one(script, commands, position, state)
        if step:
            label_data(step, script.file.spec)
            steps.append(step)
        if step and on_step:
            on_step(step)
        further = rereader.after(script, state)
        if further is not script:
            commands = _commands(further)
            _look_ahead(further, commands, script.file.spec.skipped)
            script = further
        position += 1
    write_results(script, state, steps)
    return script, steps


def _look_ahead(script: Script, commands: list[Command], named_before: list[tuple[int, str]]) -> None:
    """A bad option should stop the run before any long work, not after it."""
    spec = script.file.spec
    for command in commands:
        Options(command.statement, spec.source)
    if skipped := [f"{what} ({spec.source.place(at)})" for at, what in spec.skipped if (at, what) not in named_before]:
        notify(f"not carried out: {listing(dict.fromkeys(skipped))}")


def _carry_out_one(script: Script, commands: list[Command], position: int, state: State) -> tuple[State, Step | None]:
    command = commands[position]
    options = Options(command.statement, script.file.spec.source)
    if options.omitted:
        notify(f"{script.place(command)}: dsgevar does not do {listing(options.omitted)}")
    state = replace(state, settings=command.settings)
    solved_before = state.solved_at
    try:
        state, step = COMMANDS[command.name](script, command, options, state)
    except SolutionError as failure:
        # A loop that tries values under noprint expects some of them to fail.
        is_in_loop = sum(other.statement.at == command.statement.at for other in commands) > 1
        if not (is_in_loop and options.is_on("noprint")):
            raise
        return state, _failed(command, failure)
    if options.unconsumed:
        flag_unconsumed(script.place(command), options.unconsumed)
    if state.solved_at is not solved_before:
        state = replace(state, steady_at=state.solved_at)
    elif command.name in ("steady", "check"):
        state = replace(state, steady_at=state.point(script))
    return state, step


def flag_unconsumed(place: Place, names: list[str]) -> None:
    """The table of fates says that these are obeyed, so this is a fault of ours. The tests make it an error."""
    notify(f"{place}: dsgevar has not used {listing(names)} here")


def _commands(script: Script) -> list[Command]:
    *commands, end = script.file.spec.commands
    request = script.request
    estimations = sum(command.name == "estimation" for command in commands)
    if not estimations and (request.options or any(getattr(request, name) is not None for name in _ON_DATA)):
        commands.append(implied_command("estimation", end))
    if not commands:
        notify(f"{script.file.program.file} has no commands, so the model is only solved")
        commands.append(implied_command("stoch_simul", end))
    return commands


def _failed(command: Command, failure: SolutionError) -> Step:
    return Step(command.name, lambda out: out.value("error", failure.cause, f"{command.name}: {failure.cause}"))
