"""Telling a linear model from one that must be linearised."""

from collections.abc import Iterator

from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Chain, Expression, Kind, Symbol, walk


def is_linear(spec: ModelSpec) -> bool:
    """Whether the coefficients follow from the parameters alone, and the steady state from the coefficients."""
    if (
        spec.in_logs
        or spec.static_equations
        or spec.steady_function.tape
        or (spec.unchecked and spec.steady_state_model)
    ):
        return False
    nodes = (node for expression in (*spec.expressions, *spec.locals.values()) for node in walk(expression))
    return not any(_is_steady_state(node) for node in nodes) and not has_nonlinear_terms(spec)


def has_nonlinear_terms(spec: ModelSpec) -> bool:
    return any(_nonlinear_terms(spec))


def check_linear(spec: ModelSpec) -> None:
    for at, where in _nonlinear_terms(spec) if spec.declared_linear else ():
        cure = (
            "In model(linear), a variable can only be multiplied by parameters. Linearise this term, or drop 'linear'."
        )
        raise spec.source.error(at, f"{where}, which is not linear", cure)


def _is_steady_state(node: Expression) -> bool:
    return isinstance(node, Call) and node.name == "steady_state"


def _nonlinear_terms(spec: ModelSpec) -> Iterator[tuple[int, str]]:
    """The position and a description of the first in each equation."""
    varying: set[str] = set()  # the model-local variables that hold a variable
    faults: dict[str, tuple[int, str]] = {}  # and those that are not linear

    def inspect(node: Expression, found: list[tuple[int, str]]) -> Symbol | None:
        """A variable that the node holds."""
        if isinstance(node, Symbol):
            found += [faults[node.name]] if node.name in faults else []
            return node if node.kind in (Kind.VARIABLE, Kind.SHOCK) or node.name in varying else None
        if _is_steady_state(node) or not isinstance(node, Call | Chain):
            return None
        operands = [("", x) for x in node.arguments] if isinstance(node, Call) else [("*", node.first), *node.rest]
        held = [(sign, symbol) for sign, operand in operands if (symbol := inspect(operand, found))]
        if held and (fault := _describe(node, held)):
            found.append((node.at, fault))
        return held[0][1] if held else None

    for name, definition in spec.locals.items():
        found: list[tuple[int, str]] = []
        varying |= {name} if inspect(definition, found) else set()
        faults |= {name: found[0]} if found else {}
    for index, equation in enumerate(spec.equations):
        inspect(equation.residual, found := [])
        yield from ((at, f"{spec.label(index)} holds {fault}") for at, fault in found[:1])


def _describe(node: Call | Chain, held: list[tuple[str, Symbol]]) -> str:
    if isinstance(node, Call):
        return "" if node.name == "expectation" else f"{node.name}() of {held[0][1]}"
    if node.rest[0][0] in "+-":
        return ""
    if node.rest[0][0] not in "*/":
        return f"{held[0][1]} in a {'power' if node.rest[0][0] == '^' else 'comparison'}"
    if divisors := [symbol for sign, symbol in held if sign == "/"]:
        return f"a division by {divisors[0]}"
    return f"the product of {held[0][1]} and {held[1][1]}" if len(held) > 1 else ""
