"""The model block: telling variables, shocks, parameters and functions apart."""

from collections.abc import Iterable
from dataclasses import replace

from .arithmetic import CONSTANTS, function_name
from .tree import Assignment, Call, Chain, Equation, Expression, Kind, Name, Number, Statement, Symbol
from .workspace import Workspace

MOST_PERIODS = 400

# These choose how Dynare computes, not what.
_HARMLESS_OPTIONS = {
    *("use_dll", "block", "bytecode", "cutoff", "mfs", "no_static", "differentiate_forward_vars"),
    *("parallel_local_files", "balanced_growth_test_tol"),
}
_UNSUPPORTED_TAGS = {
    "static": "separate static and dynamic equations",
    "dynamic": "separate static and dynamic equations",
    "bind": "occasionally binding constraints (OccBin)",
    "relax": "occasionally binding constraints (OccBin)",
}


def read_model(space: Workspace, head: Statement, rows: Iterable[Assignment | Equation]) -> None:
    spec, source = space.spec, space.source
    for option in head.options:
        if option.name == "linear":
            spec.declared_linear = True
        elif option.name not in _HARMLESS_OPTIONS:
            raise source.error(option.at, f"model has no option '{option.name}'", "The usual one is 'linear'.")
    for row in rows:
        if isinstance(row, Assignment):
            if kind := space.kind(row.name):
                raise source.error(row.at, f"'{row.name}' is already a {kind}", "Give the # variable another name.")
            spec.locals[row.name] = _resolve(row.value, space)
            continue
        for tag in row.tags:
            if tag.name in _UNSUPPORTED_TAGS:
                raise source.unsupported(tag.at, _UNSUPPORTED_TAGS[tag.name], "Keep one form of this equation.")
        spec.equations.append(replace(row, residual=_resolve(row.residual, space)))


def _resolve(node: Expression, space: Workspace) -> Expression:
    match node:
        case Name() if space.kind(node.name) is None and node.name.lower() in CONSTANTS:
            return Number(node.at, CONSTANTS[node.name.lower()])
        case Name():
            return _symbol(node, 0, space)
        case Call() if space.kind(node.name):
            return _symbol(Name(node.at, node.name), _shift(node, space), space)
        case Call():
            name = function_name(node, space.source, space.names())
            return Call(node.at, name, tuple(_resolve(argument, space) for argument in node.arguments))
        case Chain():
            rest = tuple((sign, _resolve(operand, space)) for sign, operand in node.rest)
            return Chain(node.at, _resolve(node.first, space), rest)
    return node


def _symbol(node: Name, shift: int, space: Workspace) -> Symbol:
    kind = space.require(node, *Kind)
    if kind == Kind.LOCAL and shift:
        cause = f"the model-local variable '{node.name}' cannot have a lead or lag"
        raise space.source.error(node.at, cause, "Define a second one for the other period.")
    if kind == Kind.PARAMETER:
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
