"""Dynare's functions and operators in sympy, with their partial derivatives."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import sympy

from ..modelspec.arithmetic import apply

Expr = Any  # sympy has no usable types

_COMPARISONS = {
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
_OWN_NAMES = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc sign"


def is_zero(expression: Expr) -> bool:
    """Plainly so. sympy's own test tries to prove it, which is slow."""
    return bool(expression.is_Number and expression.is_zero)


def number(value: float) -> Expr:
    """Small whole numbers stay exact, so that terms cancel. Larger ones could make sympy's powers explode."""
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) <= 10_000 else sympy.Float(value)


def reciprocal(x: Expr) -> Expr:
    return sympy.oo if is_zero(x) else 1 / x


def call(name: str, *arguments: Expr) -> Expr:
    if all(argument.is_Number for argument in arguments):
        return number(apply(name, *map(float, arguments)))
    return _FUNCTIONS[name](*arguments)


def partial(name: str, position: int, *arguments: Expr) -> Expr:
    """The derivative by one argument. At a kink it is Dynare's choice."""
    x, last = arguments[0], arguments[-1]
    if name in _COMPARISONS or name == "sign":
        return sympy.S.Zero
    if name in ("max", "min"):
        first_wins = call(">" if name == "max" else "<", x, last)
        return 1 - first_wins if position else first_wins
    if name == "^":
        return call("^", x, last) * call("log", x) if position else last * call("^", x, last - 1)
    if name == "abs":
        return call("sign", x)
    if name == "cbrt":
        return reciprocal(3 * call("cbrt", x) ** 2)
    if name == "norminv" and not position:
        return reciprocal(call("normpdf", call(name, *arguments), *arguments[1:]))
    dummies, derivative = _generic_partial(name, position, len(arguments))
    return derivative.xreplace(dict(zip(dummies, arguments, strict=True)))


@cache
def _generic_partial(name: str, position: int, count: int) -> tuple[list[Expr], Expr]:
    dummies = [sympy.Dummy() for _ in range(count)]
    return dummies, _FUNCTIONS[name](*dummies).diff(dummies[position])


def _power(base: Expr, exponent: Expr) -> Expr:
    """sympy would raise an exact factor of the base exactly, however large the result."""
    factor, rest = base.as_coeff_Mul()
    if exponent.is_Number and abs(factor) != 1:
        return call("^", abs(factor), exponent) * sympy.Pow(sympy.sign(factor) * rest, exponent)
    return sympy.Pow(base, exponent)


def _normcdf(x: Expr, mean: Expr = 0, sd: Expr = 1) -> Expr:
    return sympy.erfc((mean - x) / (sd * math.sqrt(2))) / 2


_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in _OWN_NAMES.split()},
    **_COMPARISONS,
    "^": _power,
    "ln": sympy.log,
    "log10": lambda x: sympy.log(x) / math.log(10),
    "cbrt": sympy.Function("cbrt"),
    "abs": sympy.Function("abs"),
    "max": sympy.Function("maximum"),
    "min": sympy.Function("minimum"),
    "normcdf": _normcdf,
    "logncdf": lambda x, *moments: _normcdf(sympy.log(x), *moments),
    "normpdf": lambda x, mean=0, sd=1: sympy.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi)),
    "norminv": lambda p, mean=0, sd=1: mean + sd * sympy.Function("norminv")(p),
}
