"""Declaring names, changing what they name, and taking them back."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..runtime.base.names import stderr_name
from .model_block import resolve
from .options import Options
from .tree import Assignment, Declared, Expression, Kind, Name, Option, Statement, Symbol, rewrite, walk
from .workspace import Workspace

DECLARATIONS = {
    "var": Kind.VARIABLE,
    "varexo": Kind.SHOCK,
    "varexo_det": Kind.DETERMINISTIC,
    "parameters": Kind.PARAMETER,
    "trend_var": Kind.TREND,
    "log_trend_var": Kind.TREND,
}
_CHANGEABLE = (Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC, Kind.PARAMETER)


def declare(space: Workspace, head: Statement, trend: Assignment | None = None) -> None:
    """`trend` is the deflator or the growth factor, if the statement gives one."""
    kind = DECLARATIONS[head.keyword]
    given = (*head.options, Option(trend.at, trend.name, None)) if trend else head.options
    options = Options(replace(head, options=given), space.source)
    for option in head.options:
        if option.name != "log":
            raise space.source.error(option.at, f"{option.name} has no formula", f"Write {option.name}=FORMULA.")
    if kind == Kind.TREND and trend is None:
        growth = head.keyword.replace("trend_var", "growth_factor")
        raise space.source.error(head.at, "this trend has no growth", f"Write {head.keyword}({growth}=...).")
    # Resolved first, so that nothing can be its own deflator.
    meaning = trend and (resolve(trend.value, space), trend.name.startswith("log_"))
    for declared in head.names:
        space.declare(declared, kind, must_be_new=trend is not None)
        if meaning:
            (space.trends.growth if kind == Kind.TREND else space.trends.deflators)[declared.name] = meaning
        if options.is_on("log"):
            space.spec.logged.append(declared.name)


def change_type(space: Workspace, head: Statement) -> None:
    Options(head, space.source)
    if len(head.options) != 1:
        raise space.source.error(head.at, "this names no single type", "Write 'change_type(var) NAMES;'.")
    for name in head.names:
        _require_unused(space, name, "change its type")
        retype(space, name.name, DECLARATIONS[head.options[0].name])


def remove_names(space: Workspace, head: Statement) -> None:
    """var_remove"""
    for name in head.names:
        _require_unused(space, name, "be removed")
        retype(space, name.name, None)


def retype(space: Workspace, name: str, kind: Kind | None) -> None:
    """Give a name another kind, also in the equations that hold it; or, with None, take it out of the model."""
    spec, old = space.spec, space.kind(name)
    if old is None or old == kind:
        return
    declared = space.declarations()[old].pop(name)
    space.values.pop(name, None)
    space.values.pop(stderr_name(name), None)
    if kind in (None, Kind.PARAMETER):
        space.guesses.pop(name, None)
        spec.guessed = [other for other in spec.guessed if other != name]
    if kind is None:
        return
    # As in Dynare, names keep the order in which they were first declared.
    names = space.declarations()[kind]
    ordered = sorted([*names.values(), declared], key=lambda each: each.at)
    names.clear()
    names.update((each.name, each) for each in ordered)

    def changed(node: Expression) -> Expression:
        return rewrite(node, lambda symbol: replace(symbol, kind=kind) if symbol.name == name else symbol)

    spec.locals = {key: changed(definition) for key, definition in spec.locals.items()}
    for equations in (spec.equations, spec.static_equations):
        equations[:] = [replace(equation, residual=changed(equation.residual)) for equation in equations]


def names_in(formulas: Iterable[Expression]) -> set[str]:
    return {node.name for formula in formulas for node in walk(formula) if isinstance(node, Name | Symbol)}


def has_formula(text: str, start: int) -> bool:
    """Whether the declaration that starts here gives a deflator or a growth factor."""
    return re.compile(r"\w+\s*\(\s*(log\s*,\s*)?\w+\s*=", re.I).match(text, start) is not None


def _require_unused(space: Workspace, name: Declared, doing: str) -> None:
    spec = space.spec
    space.require(name, *_CHANGEABLE)
    formulas = (*spec.expressions, *spec.locals.values(), *(row.value for row in spec.steady_state_model))
    paired = (each for pair in spec.pairs for each in pair)
    if name.name in {*names_in(formulas), *spec.observables, *space.estimated, *paired}:
        cause = f"'{name.name}' is in use already, so it cannot {doing}"
        raise space.source.error(name.at, cause, "Move this statement above the first use.")
