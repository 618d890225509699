"""The values of the macro language: booleans, reals, strings, arrays (lists) and tuples."""

import itertools
import math
import numbers
import operator
from collections.abc import Callable
from typing import Any

from .arithmetic import FUNCTIONS, apply

MOST_ITEMS = 100_000


class MacroFault(Exception):
    """A fault in a macro expression. The directive's reader adds the place."""

    def __init__(self, cause: str, cure: str = "Correct this macro directive or expression.") -> None:
        super().__init__(cause)
        self.cure = cure


def from_python(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(from_python, value))
    if not isinstance(value, str | numbers.Real):
        raise MacroFault("this is not a macro value")
    return value if isinstance(value, bool | str) else float(value)


def show(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    inner = ", ".join(map(show, value))
    return f"[{inner}]" if isinstance(value, list) else f"({inner})"


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise MacroFault(f"'{show(value)[:40]}' is not a condition")
    return bool(value)


def bounded(count: float) -> None:
    if not count <= MOST_ITEMS:
        raise MacroFault(f"this makes a value of more than {MOST_ITEMS:,} items")


def weighed(value: Any) -> Any:
    """The value, if it is small enough with all that is nested in it."""
    pending, count = [value], 0
    while pending:
        item = pending.pop()
        count += len(item) if isinstance(item, str | list | tuple) else 0
        bounded(count)
        if isinstance(item, list | tuple):
            pending.extend(item)
    return value


def span(*limits: Any) -> list[float]:
    """first:last or first:step:last"""
    if len(limits) > 3 or not all(isinstance(limit, float) and math.isfinite(limit) for limit in limits):
        raise MacroFault("a range needs two or three finite numbers")
    first, last, step = limits[0], limits[-1], limits[1] if len(limits) == 3 else 1.0
    if step == 0:
        raise MacroFault("a range cannot have a step of 0")
    steps = max((last - first) / step, -1.0)
    bounded(steps)
    return [first + i * step for i in range(math.floor(steps + 1e-10) + 1)]


def grid_span(*limits: float) -> list[float]:
    """A range of parameter values, rounded so that 0.1:0.1:0.3 ends at the 0.3 that a user would type."""
    return [round(x, 12) for x in span(*limits)]


def combine(sign: str, left: Any, right: Any) -> Any:
    kinds = {type(left), type(right)}
    if sign in ("==", "!="):
        return (len(kinds) == 1 and left == right) == (sign == "==")
    if sign in _ORDER and kinds in ({float}, {str}):
        return _ORDER[sign](left, right)
    if kinds == {float} and sign in "+-*/^":
        return apply(sign, left, right)
    if sign == "+" and kinds in ({str}, {list}):
        return weighed(left + right)
    if kinds == {list} and sign in _SETS:
        bounded(len(left) * len(right) / (1 if sign == "*" else 100))
        return weighed(_SETS[sign](left, right))
    if sign == "^" and isinstance(left, list) and right in range(1, 20):
        return left if right == 1 else combine("*", combine("^", left, right - 1), left)
    raise MacroFault(f"'{sign}' does not apply to {show(left)[:40]} and {show(right)[:40]}")


def cast(kind: str, value: Any) -> Any:
    if kind == "string":
        return show(value)
    if kind in ("array", "tuple"):
        return _TYPES[kind](value if isinstance(value, list | tuple) else [value])
    if isinstance(value, list | tuple) and len(value) == 1:
        return cast(kind, value[0])
    try:
        number = float({"true": 1, "false": 0}.get(value.lower(), value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        raise MacroFault(f"{show(value)[:40]} cannot be cast to {kind}") from None
    return number if kind == "real" else bool(number)


def index(value: Any, positions: list[Any]) -> Any:
    wanted = [p for item in positions for p in (item if isinstance(item, list) else [item])]
    if not isinstance(value, str | list | tuple):
        raise MacroFault(f"{show(value)} has no elements")
    for position in wanted:
        if not (isinstance(position, float) and position.is_integer() and 1 <= position <= len(value)):
            raise MacroFault(f"there is no element {show(position)} among {len(value)}")
    chosen = [value[int(position) - 1] for position in wanted]
    if isinstance(value, str):
        return "".join(chosen)
    return chosen[0] if len(chosen) == 1 else weighed(chosen)


def call(name: str, arguments: list[Any]) -> Any:
    if name in FUNCTIONS and len(arguments) in FUNCTIONS[name][1] and {type(a) for a in arguments} == {float}:
        return apply(name, *arguments)
    if name not in _BUILT_IN and name not in FUNCTIONS:
        raise MacroFault(f"there is no macro function '{name}'")
    try:
        result = _BUILT_IN[name](*arguments)
    except (KeyError, TypeError, ValueError, ArithmeticError):
        raise MacroFault(f"{name} does not apply to {show(tuple(arguments))[:60]}") from None
    return float(result) if type(result) is int else result


def _flat(item: Any) -> tuple[Any, ...]:
    return item if isinstance(item, tuple) else (item,)


_ORDER = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_SETS: dict[str, Callable[[list[Any], list[Any]], list[Any]]] = {
    "-": lambda a, b: [item for item in a if item not in b],
    "&": lambda a, b: [item for item in b if item in a],
    "|": lambda a, b: a + [item for item in b if item not in a],
    "*": lambda a, b: [_flat(x) + _flat(y) for x, y in itertools.product(a, b)],
}
_TYPES = {"boolean": bool, "real": float, "string": str, "tuple": tuple, "array": list}
_BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("floor", "ceil", "trunc", "erfc", "gamma", "lgamma")},
    **{f"is{name}": (lambda value, kind=kind: type(value) is kind) for name, kind in _TYPES.items()},
    "length": len,
    "isempty": lambda value: len(value) == 0,
    "sum": sum,
    "mod": math.fmod,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
}
