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
from ..runtime.base.errors import Error, OptionError, SolutionError, listing, notify, suggest
from ..runtime.methods.registry import method_options, sampler_options
from ..setup.estimation import Request, implied_command
from . import analyses, estimating, solving
from .state import Script, State
from .step import Step, Steps
from .writing import write_results

COMMANDS: dict[str, Callable[[Script, Command, Options, State], tuple[State, Step]]] = {
    "steady": solving.steady,
    "resid": solving.resid,
    "check": solving.check,
    "stoch_simul": solving.stoch_simul,
    "osr": solving.osr,
    "estimation": estimating.estimation,
    "policy_analysis": estimating.policy_analysis,
    "calib_smoother": analyses.calib_smoother,
    "shock_decomposition": analyses.shock_decomposition,
    "forecast": analyses.forecast,
    "conditional_forecast": analyses.conditional_forecast,
    "identification": analyses.identification,
}

_ON_DATA = ("data", "method", "sample", "presample", "xls_sheet", "xls_range")
_ON_SAMPLING = ("draws", "sampler", "overwrite", "resume", "workers", "scheduler")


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
    """Carry out a model file's own commands, as `dsgevar run` does. The result is a list with a Step for each.

    model: a Model, or what `load` takes, with `defines` and `include_paths`.
    out: the folder for the run, its report and any simulation. By default it is a new one under `runs`.
    seed: fixes all draws and simulations.
    values: parameter values in place of the file's, at every command.
    on_step: is called with each Step as soon as it is done.
    arguments: any of `Model.posterior` and of `Posterior.estimate`, in place of the file's options.

    The list's `report` and `simulations` say what was written. If the file goes on to a command that is refused, the
    error is raised after all before it is done, and has that list as `steps`.
    """
    if not isinstance(model, Model):
        model = load(model, defines=defines, include_paths=include_paths)
    elif defines or include_paths:
        raise OptionError("defines and include_paths cannot change a model that is loaded", "Give them to `load`.")
    request, sampling = _sorted_arguments(model, values, arguments)
    sampling |= {"progress": progress} if seed is None else {"progress": progress, "seed": seed}
    steps = _carry_out(Script(model, request, sampling, None if out is None else Path(out).expanduser()), on_step)

    spec = file_of(model).spec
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


def _carry_out(script: Script, on_step: Callable[[Step], None] | None) -> Steps:
    spec, commands = script.file.spec, _commands(script)
    # A bad option should stop the run before any long work, not after it.
    all_options = [Options(command.statement, spec.source) for command in commands]
    if spec.skipped:
        skipped = dict.fromkeys(f"{what} ({spec.source.place(at)})" for at, what in spec.skipped)
        notify(f"not carried out: {listing(skipped)}")

    state, steps = State(commands[0].settings), Steps()
    for command, options in zip(commands, all_options, strict=True):
        _flag_omitted(script, command, options)
        state = replace(state, settings=command.settings)
        try:
            state, step = COMMANDS[command.name](script, command, options, state)
        except SolutionError as failure:
            # A loop that tries values under noprint expects some of them to fail.
            is_in_loop = sum(other.statement.at == command.statement.at for other in commands) > 1
            if not (is_in_loop and options.is_on("noprint")):
                raise
            step = _failed(command, failure)
        if command.name != "resid":
            state = replace(state, solved_under=command.settings)
        steps.append(step)
        if on_step:
            on_step(step)
    steps.report, steps.simulations = write_results(script, state)
    return steps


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


def _flag_omitted(script: Script, command: Command, options: Options) -> None:
    if not options.omitted:
        return
    notice = f"{script.file.spec.source.place(command.statement.at)}: dsgevar does not do {listing(options.omitted)}"
    if "one_sided_hp_filter" in options.omitted:
        notice += "; the moments are unfiltered"
    notify(notice)


def _failed(command: Command, failure: SolutionError) -> Step:
    return Step(command.name, lambda out: out.value("error", failure.cause, f"{command.name}: {failure.cause}"))
