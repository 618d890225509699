"""Matrices whose numbers depend on parameters. Arithmetic on them is recorded, not carried out."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...runtime.base import tape
from . import values
from .recorder import Recorder
from .tokens import MatlabFault

NOT_FIXED = "it needs a fixed number where it has one that depends on the parameters"


@dataclass(frozen=True, eq=False)
class Traced:
    """A matrix of the recorder's nodes."""

    recorder: Recorder
    nodes: Any

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes.shape

    @property
    def size(self) -> int:
        return self.nodes.size

    def __array__(self, *_: Any, **__: Any) -> Any:
        """Whatever has no rule for tracing ends here."""
        raise MatlabFault(NOT_FIXED)


def recorder_among(items: list[Any]) -> Recorder | None:
    """None if nothing is traced."""
    return next((item.recorder for item in items if isinstance(item, Traced)), None)


def nodes_of(recorder: Recorder, value: Any) -> Any:
    if isinstance(value, Traced):
        return value.nodes
    array = values.numbers(value)
    if np.iscomplexobj(array):
        array = np.where(array.imag == 0, array.real, math.nan)
    return np.array([recorder.constant(x) for x in array.flat], dtype=int).reshape(array.shape)


def from_nodes(recorder: Recorder, nodes: Any) -> Any:
    """A plain matrix if every node is a constant."""
    nodes = np.atleast_2d(nodes).astype(int)
    constants = []
    for node in nodes.flat:
        if (constant := recorder.value_of(node)) is None:
            return Traced(recorder, nodes)
        constants.append(constant)
    return np.array(constants).reshape(nodes.shape)


def rearranged(arrange: Callable[..., Any], *items: Any) -> Any:
    """The result of a function that only moves the items' elements about, and fills gaps with zeros."""
    recorder = recorder_among(list(items))
    if recorder is None:
        return arrange(*items)
    # The node of zero has the number 0, so a gap needs no care.
    return from_nodes(recorder, arrange(*(nodes_of(recorder, item).astype(float) for item in items)))


class Term:
    """One traced number, with Python's operators, so that formulas and NumPy's loops over objects read as usual."""

    def __init__(self, recorder: Recorder, node: int) -> None:
        self.recorder = recorder
        self.node = node

    @property
    def is_zero(self) -> bool:
        return self.node == self.recorder.zero

    def like(self, number: "Term | float") -> "Term":
        return number if isinstance(number, Term) else Term(self.recorder, self.recorder.constant(number))

    def apply(self, operation: int, *others: "Term | float") -> "Term":
        return Term(self.recorder, self.recorder.formula(operation, self.node, *(self.like(x).node for x in others)))

    def choose(self, if_so: "Term | float", if_not: "Term | float") -> "Term":
        return self.apply(tape.WHERE, if_so, if_not)

    def equals(self, other: "Term | float") -> "Term":
        return self.apply(tape.EQUAL, other)

    def __add__(self, other: "Term | float") -> "Term":
        return self.apply(tape.ADD, other)

    def __sub__(self, other: "Term | float") -> "Term":
        return self.apply(tape.SUBTRACT, other)

    def __mul__(self, other: "Term | float") -> "Term":
        return self.apply(tape.MULTIPLY, other)

    def __truediv__(self, other: "Term | float") -> "Term":
        return self.apply(tape.DIVIDE, other)

    def __pow__(self, other: "Term | float") -> "Term":
        return self * self if self.recorder.value_of(self.like(other).node) == 2 else self.apply(tape.POWER, other)

    def __lt__(self, other: "Term | float") -> "Term":
        return self.apply(tape.LESS, other)

    def __le__(self, other: "Term | float") -> "Term":
        return self.apply(tape.AT_MOST, other)

    def __neg__(self) -> "Term":
        return self.like(0.0) - self

    def __abs__(self) -> "Term":
        return self.apply(tape.ABS)


def terms_of(recorder: Recorder, value: Any) -> Any:
    nodes = nodes_of(recorder, value)
    return np.array([Term(recorder, node) for node in nodes.ravel().tolist()], dtype=object).reshape(nodes.shape)


def from_terms(recorder: Recorder, terms: Any) -> Any:
    terms = np.atleast_2d(terms)
    return from_nodes(recorder, np.array([term.node for term in terms.flat], dtype=int).reshape(terms.shape))


def elementwise(recorder: Recorder, formula: Callable[..., Term], *arguments: Any) -> Any:
    if all(np.size(argument) == 1 for argument in arguments):
        terms = [Term(recorder, nodes_of(recorder, argument).item()) for argument in arguments]
        return from_nodes(recorder, formula(*terms).node)
    values.bounded(*np.broadcast_shapes(*map(np.shape, arguments)), values.TRACING_COST / 20)
    return from_terms(recorder, np.frompyfunc(formula, len(arguments), 1)(*(terms_of(recorder, x) for x in arguments)))


def both(a: Term, b: Term) -> Term:
    return a.choose(b.choose(1.0, 0.0), 0.0)


def either(a: Term, b: Term) -> Term:
    return a.choose(1.0, b.choose(1.0, 0.0))


def truth(value: Traced) -> Term:
    return reduce(both, terms_of(value.recorder, value).flat)


_ELEMENTWISE: dict[str, Callable[[Term, Term], Term]] = {
    "+": Term.__add__,
    "-": Term.__sub__,
    ".*": Term.__mul__,
    "./": Term.__truediv__,
    ".^": Term.__pow__,
    "<": Term.__lt__,
    "<=": Term.__le__,
    ">": lambda a, b: b < a,
    ">=": lambda a, b: b <= a,
    "==": Term.equals,
    "~=": lambda a, b: a.equals(b).equals(0.0),
    "!=": lambda a, b: a.equals(b).equals(0.0),
    "&": both,
    "|": either,
}


def combine(recorder: Recorder, sign: str, left: Any, right: Any) -> Any:
    """As `values.combine`, when an operand is traced."""
    if sign in _ELEMENTWISE:
        return elementwise(recorder, _ELEMENTWISE[sign], left, right)
    if sign == "\\" and np.size(left) == 1:
        return combine(recorder, "./", right, left)
    if sign != "\\" and values.is_by_element(sign, np.size(left), np.size(right)):
        return combine(recorder, f".{sign}", left, right)
    a, b = terms_of(recorder, left), terms_of(recorder, right)
    if sign == "*":
        return from_terms(recorder, product(a, b))
    if sign == "\\":
        return from_terms(recorder, solution(a, b))
    if sign == "/":
        return from_terms(recorder, solution(b.T, a.T).T)
    exponent, identity = values.scalar(right), terms_of(recorder, np.eye(len(a)))
    if not exponent.is_integer() or abs(exponent) > 1000:
        raise MatlabFault("it raises a matrix to a power that is not a modest whole number")
    return from_terms(recorder, _power(solution(a, identity) if exponent < 0 else a, int(abs(exponent)), identity))


def _power(a: Any, exponent: int, identity: Any) -> Any:
    if not exponent:
        return identity
    half = _power(a, exponent // 2, identity)
    return product(product(half, half), a) if exponent % 2 else product(half, half)


def _dot(first: Any, second: Any, zero: Term) -> Term:
    return sum((x * y for x, y in zip(first, second, strict=True) if not (x.is_zero or y.is_zero)), zero)


def product(a: Any, b: Any) -> Any:
    values.bounded(*a.shape, b.shape[1], values.TRACING_COST / 20)
    zero = a.flat[0].like(0.0)
    return np.array([[_dot(row, column, zero) for column in b.T] for row in a], dtype=object)


def triangle(rows: Any, columns: int) -> Any:
    """R of QR for the first columns, and Q' times the others. Rotations need no pivots, which would vary."""
    values.bounded(*rows.shape, columns, values.TRACING_COST / 5)
    rows = rows.copy()
    for j in range(columns):
        for i in range(j + 1, len(rows)):
            if rows[i, j].is_zero:
                continue
            length = rows[j, j].apply(tape.HYPOT, rows[i, j])
            cosine, sine = length.choose(rows[j, j] / length, 1.0), length.choose(rows[i, j] / length, 0.0)
            rows[[j, i], j:] = product(np.array([[cosine, sine], [-sine, cosine]], dtype=object), rows[[j, i], j:])
            rows[i, j] = length.like(0.0)
    return rows


def solution(a: Any, b: Any) -> Any:
    """x such that a x = b, or the least-squares x."""
    n = a.shape[1]
    if len(a) < n:
        raise MatlabFault("it solves fewer linear equations than it has unknowns")
    rows = triangle(np.hstack([a, b]), n)
    x, zero = rows[:n, n:], a.flat[0].like(0.0)
    for i in reversed(range(n)):
        for k in range(x.shape[1]):
            x[i, k] = (x[i, k] - _dot(rows[i, i + 1 : n], x[i + 1 :, k], zero)) / rows[i, i]
    return x
