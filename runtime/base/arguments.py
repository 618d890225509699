"""Checks on the arguments of public functions."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import Any

from .errors import OptionError, listing, suggest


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


def among(kind: str, chosen: Iterable[str] | str, known: list[str]) -> list[str]:
    """The chosen names, once each; or all that are known, if none is chosen."""
    names = list(dict.fromkeys([chosen] if isinstance(chosen, str) else chosen))
    for name in (name for name in names if name not in known):
        raise OptionError(
            f"the model has no {kind} '{name}'", suggest(str(name), known, f"It has {listing(known, 30)}.")
        )
    return names or known
