"""The hyperparameters of the Minnesota prior."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

from ...base.errors import OptionError

_MOST_REPEATS = 1000
_CURES = {
    "lambda1": "It is the overall tightness. Give a number above 0.",
    "lambda2": "It is the power of the lag by which the prior tightens. Give a number from 0 to 20.",
    "lambda3": f"It counts the observations on the covariance. Give a whole number from 1 to {_MOST_REPEATS}.",
    "lambda4": "It is the weight on the sums of coefficients. Give a number above 0, or 0 to leave them free.",
    "lambda5": "It is the weight on co-persistence, the only prior on the constant. Give a number above 0.",
}


@dataclass(frozen=True)
class Minnesota:
    """The hyperparameters, numbered as in Schorfheide (2011), whose values are the defaults. Larger is tighter."""

    lambda1: float = 0.1
    lambda2: float = 3.1
    lambda3: int = 5
    lambda4: float = 1.0
    lambda5: float = 1.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _allowed(name, float(value)):
                raise OptionError(f"the Minnesota prior's {name} cannot be {value!r}", _CURES[name])
            object.__setattr__(self, name, int(float(value)) if name == "lambda3" else float(value))


def _allowed(name: str, value: float) -> bool:
    if name == "lambda2":
        return 0 <= value <= 20
    if name == "lambda3":
        return value.is_integer() and 1 <= value <= _MOST_REPEATS
    return 0 < value < math.inf or (name == "lambda4" and value == 0)


def read_minnesota(given: Any) -> Minnesota | None:
    """From a truth value, the five numbers in order, or some of them by name."""
    if isinstance(given, bool):
        return Minnesota() if given else None
    names = [field.name for field in fields(Minnesota)]
    try:
        chosen = dict(given) if hasattr(given, "keys") else dict(zip(names, given, strict=True))
        return Minnesota(**chosen)
    except OptionError:
        raise
    except (TypeError, ValueError):
        cure = f"Give its five numbers, {', '.join(names)}, as in 0.1,3.1,5,1,1; or none, for those."
        raise OptionError(f"the Minnesota prior cannot be {given!r}", cure) from None
