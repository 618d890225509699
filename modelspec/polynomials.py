"""Derivatives of expressions that are polynomials in the model's variables, as expressions again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from .tree import Call, Chain, Expression, Kind, Number, Symbol

Gradient = dict[Symbol, Expression]

_VARYING = (Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC)


class NotPolynomialError(Exception):
    """A variable stands in a function, a divisor, a comparison or a power other than the square."""


def gradient(node: Expression, definitions: Mapping[str, Expression]) -> Gradient:
    """The derivative by each dated variable or shock that the node holds. `definitions` are the # variables'."""
    match node:
        case Symbol(kind=Kind.LOCAL):
            return gradient(definitions[node.name], definitions)
        case Symbol() if node.kind in _VARYING:
            return {node: Number(node.at, 1.0)}
        case Call(name="steady_state"):
            return {}
        case Call(name="expectation", arguments=(Number() as date, inner)) if date.value >= 0:
            return gradient(inner, definitions)
        case Call() if any(gradient(argument, definitions) for argument in node.arguments):
            raise NotPolynomialError
        case Chain():
            return _of_chain(node, definitions)
    return {}


def hessian(node: Expression, definitions: Mapping[str, Expression]) -> dict[tuple[str, str], Expression]:
    """The second derivatives of a node whose variables are all of one period."""
    return {
        (first.name, second.name): value
        for first, slope in gradient(node, definitions).items()
        for second, value in gradient(slope, definitions).items()
    }


def degree(node: Expression, definitions: Mapping[str, Expression], most: int) -> int:
    """The polynomial's degree, or `most` + 1 if it is higher or the node is no polynomial."""
    try:
        slopes = gradient(node, definitions).values()
    except NotPolynomialError:
        return most + 1
    if not slopes:
        return 0
    return 1 + (max(degree(slope, definitions, most - 1) for slope in slopes) if most else 0)


def total(at: int, terms: Iterable[Expression]) -> Expression:
    first, *rest = list(terms) or [Number(at, 0.0)]
    return Chain(at, first, tuple(("+", term) for term in rest)) if rest else first


def times(first: Expression, *rest: Expression) -> Expression:
    return Chain(first.at, first, tuple(("*", factor) for factor in rest))


def _of_chain(node: Chain, definitions: Mapping[str, Expression]) -> Gradient:
    operation = node.rest[0][0]
    operands = [("*" if operation in "*/" else "+", node.first), *node.rest]
    parts: dict[Symbol, list[Expression]] = defaultdict(list)
    for position, (sign, operand) in enumerate(operands):
        others = (*operands[:position], *operands[position + 1 :])
        for symbol, slope in gradient(operand, definitions).items():
            if operation in "+-":
                parts[symbol].append(slope if sign == "+" else times(Number(node.at, -1.0), slope))
            elif sign == "*":
                parts[symbol].append(Chain(node.at, slope, others))
            elif node.rest == (("^", Number(node.at, 2.0)),):
                parts[symbol].append(times(Number(node.at, 2.0), operand, slope))
            else:
                raise NotPolynomialError
    return {symbol: total(node.at, terms) for symbol, terms in parts.items()}
