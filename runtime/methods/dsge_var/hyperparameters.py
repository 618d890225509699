"""Reading the options of the Minnesota prior and of the volatility. The help imports this, so it needs no NumPy."""

import math
import numbers
from dataclasses import dataclass, fields
from typing import Any

from ...base.arguments import name_list, one_of, real_number
from ...base.errors import OptionError

LAGS, PRESAMPLE, RESIDUALS = "lags", "presample", "residuals"
TIGHTNESS = ("lambda1", "lambda4", "lambda5")  # the numbers that can be estimated
DECAY = "decay"
VOLATILITY_FORM = (
    "Write periods or FIRST:LAST between commas, each with =SCALE unless it is estimated, and then any decay."
)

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


def read_scale(given: Any) -> str:
    """One of three words, or a number of rows."""
    text = str(given).strip().lower().removesuffix(".0")
    if text in (LAGS, PRESAMPLE, RESIDUALS) or (text.isdecimal() and 2 <= int(text[:9]) < 10**8):
        return text
    cure = f"Give {LAGS}, {PRESAMPLE}, {RESIDUALS}, or a number of rows before the sample that is at least 2."
    raise OptionError(f"the Minnesota prior's scale cannot be {given!r}", cure)


def read_tightness(given: Any) -> str | None:
    """The numbers to estimate, between commas: from a truth value, "all", "no" or their names."""
    if isinstance(given, bool) or given in ("all", "no"):
        return ",".join(TIGHTNESS) if given in (True, "all") else None
    names = name_list(given.replace(",", " ").split() if isinstance(given, str) else given)
    chosen = {one_of("tightness to estimate", name, TIGHTNESS) for name in names}
    return ",".join(sorted(chosen)) or None


def read_volatility(given: Any) -> str | None:
    """As text: from that, from a list of its items, or from a mapping in which None asks for an estimate."""
    if given is False or (isinstance(given, str) and given.strip() in ("", "no")):
        return None
    if hasattr(given, "items"):
        given = [str(periods) if scale is None else f"{periods}={scale}" for periods, scale in given.items()]
    items = volatility_items(",".join(name_list(str(given) if isinstance(given, int) else given)))
    return ",".join(periods if scale is None else f"{periods}={scale!r}" for periods, scale in items.items())


def volatility_items(text: str) -> dict[str, float | None]:
    """The scale of each span of periods, and any decay. None stands for one that is estimated."""
    items: dict[str, float | None] = {}
    for item in text.split(","):
        periods, sign, number = (part.strip() for part in item.partition("="))
        if not periods or periods in items:
            raise OptionError(f"the volatility '{text}' has an empty or a repeated item", VOLATILITY_FORM)
        items[periods] = value = real_number(f"the volatility of {periods}", number) if sign else None
        if value is not None and not (0 <= value < 1 if periods == DECAY else 1e-6 <= value <= 1e6):
            cure = "A scale is a positive multiple of the usual standard deviation, and the decay is from 0 to 1."
            raise OptionError(f"the volatility cannot have {periods}={value:g}", cure)
    if list(items) == [DECAY]:
        raise OptionError("the volatility has a decay, but no period to decay from", VOLATILITY_FORM)
    return items
