"""The steady state under a file's settings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..compiler.build import compile_model
from ..modelspec.checks import check_model
from ..modelspec.spec import ModelSpec, Settings
from ..runtime.base.arrays import Vector
from ..runtime.base.errors import SolutionError, listing, notify
from ..runtime.base.names import level_name
from ..runtime.solving.compiled import Block, CompiledModel
from ..runtime.solving.reference import steady_state
from ..runtime.solving.steady import settle, settle_nearby, unsolved_equations
from .objective import check_discretion
from .values import input_values


def settled_inputs(
    spec: ModelSpec, compiled: CompiledModel, settings: Settings, changes: Mapping[str, float]
) -> Vector:
    """The inputs, with the steady state in place of the guesses at it, if one is found."""
    values = input_values(spec, compiled, settings, changes)
    guesses = {level_name(name): x for name, x in spec.steady_function.guesses.items()}
    from_function = input_values(spec, compiled, settings, guesses | dict(changes))
    if compiled.is_linear:
        return from_function
    if spec.in_logs:
        in_levels = replace(spec, in_logs=False)
        levels = steady_values(in_levels, settings, changes)
        if flat := [name for name in spec.variables if not levels[name] > 0]:
            cause = f"loglinear needs a positive steady state, and that of {listing(flat)} is not"
            raise SolutionError(cause, "Remove the option, or write exp(x) for each variable that is to be in logs.")
        values[compiled.guesses] = np.log([levels[compiled.variables[i]] for i in compiled.unknowns])
    elif guesses and (found := settle_nearby(compiled, from_function)) is not None:
        return found
    # Files reach a hard steady state in steps, with a `steady` after each change of the parameters.
    steps = [command.settings for command in spec.commands if command.name == "steady"][:3] + spec.waypoints[:3]
    anchors = [input_values(spec, compiled, each, {}) for each in ([settings] if changes else []) + steps]
    return settle(
        compiled, values, [anchor for anchor in anchors if not np.array_equal(anchor, values, equal_nan=True)]
    )


def steady_values(spec: ModelSpec, settings: Settings, changes: Mapping[str, float] = {}) -> dict[str, float]:
    """Each variable's steady state, and each parameter's value once the formulas for it have had their say."""
    check_model(spec)
    compiled = compile_model(spec)
    levels, parameters = levels_and_parameters(spec, compiled, settled_inputs(spec, compiled, settings, changes))
    return levels | parameters


def levels_and_parameters(
    spec: ModelSpec, compiled: CompiledModel, inputs: Vector
) -> tuple[dict[str, float], dict[str, float]]:
    function = spec.steady_function
    try:
        levels = steady_state(compiled, inputs)
    except SolutionError as failure:
        if function.tape or not function.file:
            raise
        cause = f"{failure.cause}. Dynare would call {function.file}, which dsgevar cannot trace"
        raise SolutionError(
            cause, "Move its formulas into a steady_state_model block, or its result into initval."
        ) from None
    coefficients = compiled.at_guess(inputs)
    _flag_wrong_formulas(spec, compiled, coefficients, levels)
    positions, rows, _ = compiled.select(Block.PARAMETER)
    values = inputs.copy()
    values[rows] = coefficients[positions]
    parameters = dict(zip(spec.parameters, values.tolist(), strict=False))
    steady = dict(zip(spec.variables, levels.tolist(), strict=False))
    check_discretion(spec, parameters | steady)
    return steady, parameters


def _flag_wrong_formulas(spec: ModelSpec, compiled: CompiledModel, coefficients: Vector, levels: Vector) -> None:
    if compiled.is_linear:
        is_off = ~np.isclose(compiled.levels(coefficients), levels, rtol=1e-5, atol=1e-5)
        stated = spec.stated
        if wrong := listing(name for name, off in zip(spec.variables, is_off, strict=False) if off and name in stated):
            notify(f"steady_state_model does not solve the equations for {wrong}; the true steady state is used")
    elif unsolved := unsolved_equations(compiled, coefficients):
        labels = listing((compiled.equations[i] for i in unsolved), 5)
        notify(
            f"{compiled.stated_by} does not solve {labels}. As nocheck or diffuse_filter asks, it is used all the same"
        )


def residuals(compiled: CompiledModel, inputs: Vector, levels: Mapping[str, float] | None) -> Vector:
    """Of the declared equations: at what the steady-state function gives, at `levels`, or else at the guesses."""
    inputs = inputs.copy()
    if levels:
        inputs[compiled.guesses] = [levels[compiled.variables[i]] for i in compiled.unknowns]
    if compiled.tape and not compiled.is_stated:
        inputs[compiled.tape_outputs] = compiled.play(inputs)[0]
    coefficients = compiled.at_guess(inputs)
    if not compiled.is_linear:
        return compiled.matrix(Block.RESIDUAL, coefficients)[:, 0]
    static = sum(compiled.matrix(block, coefficients) for block in (Block.LEAD, Block.CURRENT, Block.LAG))
    point = np.append(list(levels.values()), 0)[list(compiled.stands_for)] if levels else compiled.levels(coefficients)
    return (static @ point + compiled.matrix(Block.CONSTANT, coefficients)[:, 0])[: compiled.n_declared]
