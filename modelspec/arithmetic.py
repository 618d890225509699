"""The value of an expression. An undefined result is NaN, which is reported where it is first needed."""

import math
import operator
from collections.abc import Callable
from statistics import NormalDist

from ..runtime.base.errors import suggest
from .source import Source
from .tree import Call, Chain, Expression, Name, Number, Symbol

CONSTANTS = {"inf": math.inf, "nan": math.nan}

_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a / b if b else a * math.copysign(math.inf, b),
    "^": math.pow,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

_ELEMENTARY = ("exp", "log", "log10", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan", "erf")
_HYPERBOLIC = ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")

# Each function with the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., float], tuple[int, ...]]] = {
    **{name: (getattr(math, name), (1,)) for name in (*_ELEMENTARY, *_HYPERBOLIC, "erfc")},
    "ln": (math.log, (1,)),
    "abs": (abs, (1,)),
    "sign": (lambda x: (x > 0) - (x < 0), (1,)),
    "max": (max, (2,)),
    "min": (min, (2,)),
    "normcdf": (lambda x, mean=0.0, sd=1.0: NormalDist(mean, sd).cdf(x), (1, 3)),
    "normpdf": (lambda x, mean=0.0, sd=1.0: NormalDist(mean, sd).pdf(x), (1, 3)),
    "norminv": (lambda p, mean=0.0, sd=1.0: NormalDist(mean, sd).inv_cdf(p), (1, 3)),
    "logncdf": (lambda x, mean=0.0, sd=1.0: NormalDist(mean, sd).cdf(math.log(x)), (1, 3)),
}


def apply(name: str, *arguments: float) -> float:
    """An operator or function on numbers."""
    function = _OPERATORS.get(name) or FUNCTIONS[name][0]
    try:
        return math.nan if any(map(math.isnan, arguments)) else float(function(*arguments))
    except (ValueError, ArithmeticError):
        return math.nan


def function_name(call: Call, source: Source, known: list[str]) -> str:
    """The function that is called, checked. `known` are other names that the user may have meant."""
    name = call.name.lower()
    if name in ("steady_state", "expectation", "diff", "adl", "var_expectation", "pac_expectation"):
        cure = "Write it out with parameters, leads and lags."
        raise source.unsupported(call.at, f"the {call.name} operator here", cure)
    if name not in FUNCTIONS:
        cure = suggest(call.name, [*known, *FUNCTIONS], "Declare it, or use one of Dynare's built-in functions.")
        raise source.error(call.at, f"'{call.name}' is neither declared nor a known function", cure)
    counts = FUNCTIONS[name][1]
    if len(call.arguments) not in counts:
        raise source.error(
            call.at, f"{name} cannot take {len(call.arguments)} arguments", f"Give it {' or '.join(map(str, counts))}."
        )
    return name


def evaluate(
    expression: Expression, value_of: Callable[[Name | Symbol], float], call: Callable[[Call, list[float]], float]
) -> float:
    match expression:
        case Number():
            return expression.value
        case Name() | Symbol():
            return value_of(expression)
        case Call():
            return call(expression, [evaluate(argument, value_of, call) for argument in expression.arguments])
        case Chain():
            total = evaluate(expression.first, value_of, call)
            for sign, operand in expression.rest:
                total = apply(sign, total, evaluate(operand, value_of, call))
            return total
