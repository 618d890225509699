"""From what a file has in force to a problem of perfect foresight."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..compiler.build import compile_dynamics
from ..modelspec.foresight import known_levels, tagged_bounds
from ..modelspec.spec import FORESEEING, KnownPath, ModelSpec, Settings
from ..runtime.base.arguments import among, named, real_number, whole_number
from ..runtime.base.arrays import Matrix, floats
from ..runtime.base.errors import Place, listing, notify
from ..runtime.base.memory import check_fits
from ..runtime.solving.compiled import Block
from ..runtime.solving.dynamic import DynamicModel
from ..runtime.solving.foresight import Bound, Foresight
from .model_file import ModelFile
from .objective import objective_around, value_at_rest
from .steady import levels_and_parameters
from .values import input_values

Changes = Callable[[Settings], Mapping[str, float]]
"""The values that replace the file's, at some place in it."""


def lay_out(
    file: ModelFile, settings: Settings, changes: Changes, periods: int, ends_steady: bool, at: int
) -> Foresight:
    """What Dynare's perfect_foresight_setup does. The guess is that the path stays at its terminal values."""
    spec, arguments = file.spec, settings.arguments
    _check_supported(spec, settings, at)
    model = compile_dynamics(spec)
    length = model.lags + periods + model.leads
    check_fits(f"a path of {periods:,} periods", length, 40 * len(model.slopes) + len(model.names))

    terminal = _levels(file, settings, changes)
    function = spec.steady_function
    if ends_steady or (function.file and not function.tape):
        terminal |= _steady_state(file, settings, changes)
    terminal, parameters = _under_formulas(file, replace(settings, guesses=terminal), changes(settings))
    path = np.tile(_row(model, terminal), (length, 1))
    if "history_from" in arguments:
        path[: model.lags] = _history(spec, model, settings, terminal, at)
    elif "before_endval" in arguments:
        path[: model.lags] = _row(model, _levels(file, arguments["before_endval"], changes))

    shocks = known_levels(arguments.get("known_paths", ()), terminal)
    if late := dict.fromkeys(name for name, period in shocks if period > periods):
        raise spec.source.error(at, f"{listing(late)} has a value after period {periods}", "Raise periods.")
    return Foresight(model, floats(list(parameters.values())), _row(model, terminal), with_values(model, path, shocks))


def callers_problem(file: ModelFile, periods: Any, shocks: Any, values: Any) -> tuple[Foresight, Place]:
    """The problem at the file's first solver, or else at its end, under a caller's arguments; and that place."""
    spec, changes = file.spec, file.program.read_changes(values)
    command = next(command for command in spec.commands if command.name in (*FORESEEING, "end"))
    settings, at = command.settings, command.statement.at
    if command.name == "end" and spec.refusal:
        raise spec.refusal
    if settings.arguments.get("path_edits"):
        raise spec.source.error(at, "MATLAB lines above change this path", "Carry the file out with `dsgevar.run`.")
    if shocks is not None:
        paths = []
        for name, levels in named("shocks", shocks).items():
            among("exogenous variable", [name], [*spec.shocks, *spec.deterministic])
            numbers = [real_number(name, level) for level in np.ravel(np.array(levels, dtype=object))]
            paths.append(KnownPath(name, dict(enumerate(numbers, 1)), multiplies=False))
        settings = replace(settings, arguments={**settings.arguments, "known_paths": tuple(paths)})
    problem = lay_out(file, settings, lambda _: changes, whole_number("periods", periods, 1), False, at)
    return replace(problem, bounds=bounds_of(spec, problem)), spec.source.place(at)


def with_values(model: DynamicModel, path: Matrix, values: Mapping[tuple[str, int], float]) -> Matrix:
    """A copy with these values, by name and period."""
    columns = {name: i for i, name in enumerate(model.names)}
    path = path.copy()
    for (name, period), value in values.items():
        path[model.lags + period - 1, columns[name]] = value
    return path


def at_settings(file: ModelFile, problem: Foresight, settings: Settings, changes: Mapping[str, float]) -> Foresight:
    """With the parameters now in force, and with what MATLAB lines have set since the problem was laid out."""
    spec = file.spec
    given = input_values(spec, file.program.compiled, settings, file.changes(settings, changes))
    is_stated = np.isin(list(spec.parameters), list(spec.stated))
    parameters = np.where(is_stated, problem.parameters, given[: len(spec.parameters)])
    path = with_values(problem.model, problem.path, settings.arguments.get("path_edits", {}))
    return replace(problem, parameters=parameters, path=path)


def values_of(spec: ModelSpec, problem: Foresight) -> dict[str, float]:
    """The parameters and the terminal values."""
    numbers = [*problem.parameters.tolist(), *problem.steady.tolist()]
    return dict(zip((*spec.parameters, *problem.model.names), numbers, strict=True))


def bounds_of(spec: ModelSpec, problem: Foresight) -> tuple[Bound, ...]:
    """Those of the mcp tags, and those of ramsey_constraints, each of which relaxes its variable's condition."""
    values, column = values_of(spec, problem), problem.model.names.index
    bounds = [
        Bound(equation, column(name), value_at_rest(spec, level, values), side)
        for equation, name, side, level in tagged_bounds(spec)
    ]
    conditions = {tag.value: i for i, equation in enumerate(spec.equations) if (tag := equation.tag("condition for"))}
    for name, side, level in spec.constraints:
        if name.name not in conditions:
            raise spec.source.error(name.at, "this constraint binds no planner", "Add ramsey_model, or use an mcp tag.")
        is_maximised = bool(objective_around(spec, values).curvature.trace() < 0)
        bounds.append(
            Bound(conditions[name.name], column(name.name), value_at_rest(spec, level, values), side, is_maximised)
        )
    return tuple(bounds)


def _check_supported(spec: ModelSpec, settings: Settings, at: int) -> None:
    if spec.is_discretionary:
        cure = "Write the planner's conditions in the model, or use ramsey_model."
        raise spec.source.unsupported(at, "perfect foresight under discretionary_policy", cure)
    if spec.widenings:
        raise spec.source.unsupported(at, "perfect foresight after widen_shocks", "Remove one of the two.")
    if settings.arguments.get("is_path_lost"):
        raise spec.source.error(at, "a statement above that it needs was not carried out", "Mend that first.")


def _levels(file: ModelFile, settings: Settings, changes: Changes) -> dict[str, float]:
    """Dynare's oo_.steady_state: what the last `steady` found, under what initval or endval have set since."""
    arguments, levels = settings.arguments, dict(settings.guesses)
    if "last_steady" in arguments:
        found = _steady_state(file, file.spec.commands[arguments["last_steady"]].settings, changes)
        levels |= {name: level for name, level in found.items() if name not in arguments["guessed_since"]}
    return levels


def _steady_state(file: ModelFile, settings: Settings, changes: Changes) -> dict[str, float]:
    return levels_and_parameters(file.spec, file.program.compiled, file.inputs(settings, changes(settings)))[0]


def _under_formulas(
    file: ModelFile, settings: Settings, changes: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    """The levels and the parameters, once steady_state_model or the steady-state function has had its say."""
    spec, compiled = file.spec, file.program.compiled
    inputs = input_values(spec, compiled, settings, file.changes(settings, changes))
    levels = dict(settings.guesses)
    if compiled.tape and not compiled.is_stated:
        levels |= dict(zip(compiled.tape.outputs, compiled.play(inputs)[0].tolist(), strict=True))
    coefficients = compiled.at_guess(inputs)
    stated = zip(spec.variables, compiled.levels(coefficients).tolist(), strict=False)
    levels |= {name: level for name, level in stated if name in spec.stated}
    positions, rows, _ = compiled.select(Block.PARAMETER)
    inputs[rows] = coefficients[positions]
    return levels, dict(zip(spec.parameters, inputs.tolist(), strict=False))


def _history(
    spec: ModelSpec, model: DynamicModel, settings: Settings, terminal: Mapping[str, float], at: int
) -> Matrix:
    """As in Dynare, what histval leaves out is zero."""
    origin = settings.arguments["history_from"]
    if origin.startswith("last "):
        raise spec.source.error(at, f"its {origin} was not carried out", "Mend that first.")
    if origin != "histval":
        raise spec.source.unsupported(at, f"perfect foresight from {origin}", "Give the start in a histval block.")
    given = settings.arguments["history"]
    needed = {(model.names[column], date) for column, shift in model.terms for date in range(shift + 1, 1)}
    if missing := [f"{name}({date})" for name, date in sorted(needed - given.keys()) if terminal.get(name)]:
        notify(f"{spec.source.place(at)}: histval leaves out {listing(missing)}, which as in Dynare starts at zero")
    return floats([[given.get((name, date), 0.0) for name in model.names] for date in range(1 - model.lags, 1)])


def _row(model: DynamicModel, levels: Mapping[str, float]) -> Matrix:
    return floats([levels.get(name, 0.0) for name in model.names])
