"""The model block: telling variables, shocks, parameters and functions apart."""

import re
from collections.abc import Iterable
from dataclasses import replace

from ..runtime.base.errors import notify
from .arithmetic import CONSTANTS, FUNCTIONS, function_name
from .options import Options
from .spec import ModelSpec
from .tree import (
    Assignment,
    Call,
    Chain,
    Declared,
    Declaring,
    Equation,
    Expression,
    Kind,
    Name,
    Number,
    Statement,
    Symbol,
    delayed,
    rewrite,
    walk,
)
from .workspace import Workspace

MOST_PERIODS = 400


def read_model_options(space: Workspace, head: Statement) -> None:
    space.spec.declared_linear |= Options(head, space.source).is_on("linear")


def read_model(space: Workspace, head: Statement, rows: Iterable[Assignment | Equation]) -> None:
    read_model_options(space, head)
    add_equations(space, rows)


def add_equations(space: Workspace, rows: Iterable[Assignment | Equation]) -> None:
    spec, source = space.spec, space.source
    rows = list(rows)
    _declare_inline(space, rows)
    first_equation = len(spec.equations)
    first_local = len(spec.locals)
    for row in rows:
        if isinstance(row, Assignment):
            if kind := space.kind(row.name):
                raise source.error(row.at, f"'{row.name}' is already a {kind}", "Give the # variable another name.")
            spec.locals[row.name] = resolve(row.value, space)
            continue
        if tag := row.tag("bind") or row.tag("relax"):
            what = "occasionally binding constraints (OccBin)"
            raise source.unsupported(tag.at, what, "Keep one form of this equation.")
        equation = replace(row, residual=resolve(row.residual, space))
        (spec.static_equations if row.tag("static") else spec.equations).append(equation)
    if spec.trends:
        space.trends.remove_from(spec, first_equation, first_local, space.values)
    _add_logarithms(space)


def _declare_inline(space: Workspace, rows: list[Assignment | Equation]) -> None:
    """`y|e` and [endogenous='y'] declare y for the whole block. Names take the order of their first use."""
    uses: list[Name | Call] = []
    for row in rows:
        tag = row.tag("endogenous") if isinstance(row, Equation) else None
        if tag and isinstance(tag.value, str) and re.fullmatch(r"\w+", tag.value, re.A) and not space.kind(tag.value):
            uses.append(Declaring(tag.at, tag.value, Kind.VARIABLE))
        formula = row.residual if isinstance(row, Equation) else row.value
        uses += [node for node in walk(formula) if isinstance(node, Name | Call)]
    first_use = {node.name: node.at for node in reversed(uses)}
    for node in sorted((node for node in uses if isinstance(node, Declaring)), key=lambda node: first_use[node.name]):
        space.declare(Declared(node.at, node.name, "", ()), node.kind)


def _add_logarithms(space: Workspace) -> None:
    """var(log) y changes no first-order response of y, so Dynare's LOG_y is added only if the file names it."""
    spec = space.spec
    for name in spec.logged:
        logarithm = f"LOG_{name}"
        if name in spec.variables and not space.kind(logarithm) and re.search(rf"\b{logarithm}\b", space.source.text):
            at = spec.variables[name].at
            space.declare(Declared(at, logarithm, "", ()), Kind.VARIABLE)
            level = Call(at, "log", (Symbol(at, Kind.VARIABLE, name),))
            spec.equations.append(Equation(at, Chain(at, Symbol(at, Kind.VARIABLE, logarithm), (("-", level),)), ()))


def resolve(node: Expression, space: Workspace) -> Expression:
    match node:
        case Name() if space.kind(node.name) is None and node.name.lower() in CONSTANTS:
            return Number(node.at, CONSTANTS[node.name.lower()])
        case Name():
            return _symbol(node, 0, space)
        case Call() if space.kind(node.name):
            return _symbol(Name(node.at, node.name), _shift(node, space), space)
        case Call() if node.name.lower() in ("steady_state", "expectation", "diff"):
            return _operator(node, space)
        case Call() if node.name.lower() not in FUNCTIONS and re.search(
            rf"external_function\s*\([^;]*\b{re.escape(node.name)}\b", space.source.text
        ):
            what = f"external functions ({node.name})"
            raise space.source.unsupported(node.at, what, "Write its formula out, as a # variable.")
        case Call():
            name = function_name(node, space.source, space.names())
            return Call(node.at, name, tuple(resolve(argument, space) for argument in node.arguments))
        case Chain():
            rest = tuple((sign, resolve(operand, space)) for sign, operand in node.rest)
            return Chain(node.at, resolve(node.first, space), rest)
    return node


def _operator(call: Call, space: Workspace) -> Expression:
    name, inner = call.name.lower(), resolve(call.arguments[-1], space)
    if name == "expectation":
        return Call(
            call.at, name, (Number(call.at, float(_shift(replace(call, arguments=call.arguments[:1]), space))), inner)
        )
    if len(call.arguments) > 1:
        raise space.source.error(call.at, f"{call.name} takes one argument", "Remove the others.")
    if name == "steady_state":
        return Call(call.at, name, (inner,))
    if any(symbol.kind == Kind.LOCAL for symbol in space.spec.symbols(inner)) or any(
        isinstance(node, Call) and node.name.lower() in ("diff", "expectation") and node is not call
        for node in walk(call)
    ):
        what = "diff of a # variable, of an expectation or of another diff"
        raise space.source.unsupported(call.at, what, "Write the difference out.")
    return Chain(call.at, inner, (("-", delayed(inner, 1)),))


def predetermine(spec: ModelSpec, names: set[str]) -> None:
    """These variables are written with the date at which they are used, one period after they are chosen."""
    new = names - spec.predetermined
    spec.predetermined |= new

    def earlier(node: Expression) -> Expression:
        return rewrite(node, lambda symbol: delayed(symbol, int(symbol.name in new)))

    spec.locals = {name: earlier(definition) for name, definition in spec.locals.items()}
    spec.equations = [replace(equation, residual=earlier(equation.residual)) for equation in spec.equations]


def _symbol(node: Name, shift: int, space: Workspace) -> Symbol:
    kind = space.require(node, *Kind)
    if kind == Kind.LOCAL and shift:
        cause = f"the model-local variable '{node.name}' cannot have a lead or lag"
        raise space.source.error(node.at, cause, "Define a second one for the other period.")
    if kind == Kind.PARAMETER:
        if shift:
            notify(
                f"{space.source.place(node.at)}: '{node.name}' is a parameter, so as in Dynare its "
                f"{'lead' if shift > 0 else 'lag'} changes nothing. Did you mean a variable, or {node.name}*(...)?"
            )
        return Symbol(node.at, kind, node.name)
    return Symbol(node.at, kind, node.name, shift - (node.name in space.spec.predetermined))


def _shift(call: Call, space: Workspace) -> int:
    periods = call.arguments[0]
    if len(call.arguments) > 1 or not isinstance(periods, Number) or not periods.value.is_integer():
        raise space.source.error(
            periods.at,
            f"the lead or lag of '{call.name}' must be a whole number",
            f"For a product, write {call.name}*(...).",
        )
    if abs(periods.value) > MOST_PERIODS:
        raise space.source.error(periods.at, f"leads and lags stop at {MOST_PERIODS} periods", "Shorten this one.")
    return int(periods.value)
