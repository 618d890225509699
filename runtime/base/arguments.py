"""Checks on the arguments of public functions."""

import math
import numbers
import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from .errors import OptionError, listing, suggest


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        limits = f"at least {least}"
        if math.isfinite(most):
            limits += f" and at most {most:,.0f}"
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


def name_list(names: Any) -> list[str]:
    """From one name, from any collection of names such as a pandas Index, or from None."""
    if names is None:
        return []
    if isinstance(names, str):
        return [names] if names else []
    if not isinstance(names, Iterable):
        raise OptionError(f"{names!r} is not a name", "Give a name, or a list of names.")
    return [str(name) for name in names]


def among(kind: str, chosen: Any, known: Sequence[str], default: Sequence[str] = ()) -> list[str]:
    """The chosen names, once each. If none is chosen: `default`, or else all that are known."""
    names = list(dict.fromkeys(name_list(chosen)))
    for name in names:
        if name not in known:
            cure = suggest(name, known, f"It has {listing(known, 30)}.")
            raise OptionError(f"the model has no {kind} '{name}'", cure)
    return names or list(default or known)


def chosen_seed(seed: Any) -> int:
    """The seed that is given, or else a new one."""
    return secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, 0)
