"""Checks on the arguments of public functions."""

import math
import numbers
from collections.abc import Collection
from typing import Any

from .runtime.errors import OptionError, suggest


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        limits = f"at least {least}" + (f" and at most {most:,.0f}" if math.isfinite(most) else "")
        raise OptionError(f"{name} cannot be {value!r}", f"Give a whole number, {limits}.")
    return int(value)


def real_number(name: str, value: Any, infinite: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if math.isnan(number) or (math.isinf(number) and not infinite):
        raise OptionError(f"{name} cannot be {value!r}", f"Give a {'' if infinite else 'finite '}number.")
    return number


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    text = str(value).replace("_", "-").lower()
    if text not in choices:
        raise OptionError(
            f"there is no {name} '{value}'", f"{suggest(text, choices)} Choose from {', '.join(choices)}.".strip()
        )
    return text


def named(name: str, value: Any) -> dict[str, Any]:
    """A mapping, or a pandas Series, as a dict."""
    if value is None:
        return {}
    if not hasattr(value, "items"):
        raise OptionError(f"{name} cannot be a {type(value).__name__}", "Give a mapping from names to values.")
    return {str(key): item for key, item in value.items()}
