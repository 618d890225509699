"""model_remove and model_replace, which choose equations by their tags."""

from collections.abc import Iterable

from .declarations import retype
from .model_block import add_equations
from .tree import Assignment, Chain, Equation, Kind, Option
from .workspace import Workspace

Choice = tuple[Option, ...]
"""The tags that an equation must all have."""


def remove_equations(space: Workspace, choices: Iterable[Choice]) -> None:
    """The variable that each one set becomes a shock if another equation holds it, and otherwise leaves the model."""
    spec = space.spec
    freed = [_variable_of(space, equation) for equation in _take_out(space, choices)]
    still_held = {symbol.name for expression in spec.expressions for symbol in spec.symbols(expression)}
    for name, at in freed:
        if name in spec.observables:
            raise space.source.error(at, f"this equation is removed, but '{name}' is observed", "Drop it from varobs.")
        retype(space, name, Kind.SHOCK if name in still_held else None)


def replace_equations(space: Workspace, choices: Iterable[Choice], rows: Iterable[Assignment | Equation]) -> None:
    _take_out(space, choices)
    add_equations(space, rows)


def _take_out(space: Workspace, choices: Iterable[Choice]) -> list[Equation]:
    """Returns the dynamic equations among those that are taken out."""
    spec = space.spec
    taken: list[Equation] = []
    for choice in choices:
        if not any(_has_tags(equation, choice) for equation in (*spec.equations, *spec.static_equations, *taken)):
            tags = " and ".join(f"{tag.name}='{tag.value}'" for tag in choice)
            raise space.source.error(choice[0].at, f"no equation is tagged {tags}", "Check the tag's spelling.")
        taken += [equation for equation in spec.equations if _has_tags(equation, choice)]
        for equations in (spec.equations, spec.static_equations):
            equations[:] = [equation for equation in equations if not _has_tags(equation, choice)]
    return taken


def _has_tags(equation: Equation, choice: Choice) -> bool:
    return all(tag in equation.tags for tag in choice)


def _variable_of(space: Workspace, equation: Equation) -> tuple[str, int]:
    if tag := equation.tag("endogenous"):
        return str(tag.value), equation.at
    residual = equation.residual
    is_difference = isinstance(residual, Chain) and [sign for sign, _ in residual.rest] == ["-"]
    left = residual.first if isinstance(residual, Chain) and is_difference else residual
    names = {symbol.name for symbol in space.spec.symbols(left) if symbol.kind == Kind.VARIABLE}
    if len(names) != 1:
        cause = "this equation is removed, but its left side does not hold exactly one variable"
        raise space.source.error(equation.at, cause, "Name the variable that goes with it: [endogenous='NAME'].")
    return names.pop(), equation.at
