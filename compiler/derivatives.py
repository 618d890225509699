"""The model's equations in sympy, and their derivatives.

Symbols are numbered, never named after users' names, and no text is ever parsed by sympy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from ..modelspec.arithmetic import apply
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Chain, Expression, Kind, Number, Symbol, dated
from .inputs import input_names

Expr = Any  # sympy has no usable types

COMPARISONS = {
    sign: sympy.Function(name, real=True)
    for sign, name in {
        "<": "less",
        ">": "greater",
        "<=": "less_equal",
        ">=": "greater_equal",
        "==": "equal",
        "!=": "not_equal",
    }.items()
}
_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "erf", "sign")},
    **{name: getattr(sympy, name) for name in ("asin", "acos", "atan")},
    **COMPARISONS,
    "^": sympy.Pow,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / math.log(10),
    "cbrt": lambda x: sympy.sign(x) * sympy.Abs(x) ** sympy.Rational(1, 3),
    "abs": sympy.Abs,
    "max": lambda a, b: sympy.Max(a, b, evaluate=False),
    "min": lambda a, b: sympy.Min(a, b, evaluate=False),
    "normcdf": lambda x, mean=0, sd=1: sympy.erfc((mean - x) / (sd * math.sqrt(2))) / 2,
    "normpdf": lambda x, mean=0, sd=1: sympy.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi)),
}


class Term(NamedTuple):
    """A variable or shock at a lead (positive shift) or lag."""

    name: str
    shift: int

    def __str__(self) -> str:
        return dated(self.name, self.shift)


@dataclass(frozen=True)
class LinearEquation:
    """The sum of coefficient * term, plus the constant, is zero."""

    coefficients: dict[Term, Expr]
    constant: Expr


@dataclass(frozen=True)
class Derivatives:
    inputs: dict[str, Expr]  # the symbol for each input
    locals: dict[str, tuple[Expr, Expr]]  # symbol and definition, for those that hold only parameters
    equations: list[LinearEquation]


def differentiate(spec: ModelSpec) -> Derivatives:
    translator = _Translator(spec)
    equations = []
    for equation in spec.equations:
        residual = translator.translate(equation.residual)
        present = sorted(residual.free_symbols & translator.terms.keys(), key=translator.terms.__getitem__)
        # A sum is differentiated term by term, which skips the many terms that lack the symbol.
        summands = [(summand, summand.free_symbols) for summand in sympy.Add.make_args(residual)]
        slopes = {x: sympy.Add(*(s.diff(x) for s, symbols in summands if x in symbols)) for x in present}
        coefficients = {translator.terms[x]: slope for x, slope in slopes.items() if not is_zero(slope)}
        equations.append(LinearEquation(coefficients, residual.xreplace(dict.fromkeys(present, sympy.S.Zero))))
    return Derivatives(translator.inputs, translator.locals, equations)


def is_zero(expression: Expr) -> bool:
    """Plainly so. sympy's own test tries to prove it, which is slow."""
    return bool(expression.is_Number and expression.is_zero)


def number(value: float) -> Expr:
    """Small whole numbers stay exact, so that terms cancel. Larger ones could make sympy's powers explode."""
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) <= 10_000 else sympy.Float(value)


class _Translator:
    def __init__(self, spec: ModelSpec) -> None:
        self.inputs = {name: sympy.Symbol(f"p{i}") for i, name in enumerate(input_names(spec))}
        self.terms: dict[Expr, Term] = {}
        self.locals: dict[str, tuple[Expr, Expr]] = {}
        self._symbols: dict[Term, Expr] = {}
        self._meanings: dict[str, Expr] = {}
        for name, definition in spec.locals.items():
            value = self.translate(definition)
            if not (value.is_Number or value.free_symbols & self.terms.keys()):
                self.locals[name] = (sympy.Symbol(f"m{len(self.locals)}"), value)
                value = self.locals[name][0]
            self._meanings[name] = value

    def translate(self, node: Expression) -> Expr:
        match node:
            case Number():
                return number(node.value)
            case Symbol(kind=Kind.PARAMETER):
                return self.inputs[node.name]
            case Symbol(kind=Kind.LOCAL):
                return self._meanings[node.name]
            case Symbol():
                term = Term(node.name, node.shift)
                if term not in self._symbols:
                    self._symbols[term] = sympy.Symbol(f"x{len(self._symbols)}")
                    self.terms[self._symbols[term]] = term
                return self._symbols[term]
            case Call():
                return _call(node.name, *map(self.translate, node.arguments))
            case Chain():
                return _chain(self.translate(node.first), [(sign, self.translate(x)) for sign, x in node.rest])
        raise TypeError(f"unresolved node {node}")


def _call(name: str, *arguments: Expr) -> Expr:
    if all(argument.is_Number for argument in arguments):
        return number(apply(name, *map(float, arguments)))
    return _FUNCTIONS[name](*arguments)


def _chain(first: Expr, rest: list[tuple[str, Expr]]) -> Expr:
    if rest[0][0] in "+-":
        return sympy.Add(first, *(x if sign == "+" else -x for sign, x in rest))
    if rest[0][0] in "*/":
        return sympy.Mul(first, *(x if sign == "*" else _reciprocal(x) for sign, x in rest))
    for sign, operand in rest:
        first = _call(sign, first, operand)
    return first


def _reciprocal(x: Expr) -> Expr:
    return sympy.oo if is_zero(x) else 1 / x
