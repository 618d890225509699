"""The values of a recipe's formulas."""

import inspect
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..runtime.base.arrays import Vector
from ..runtime.base.errors import DataError, Error, Place, suggest
from ..runtime.data.dates import Calendar
from ..runtime.data.frequency import STEPS, RawSeries, by_period
from ..runtime.data.raw import RawFile, find_series
from .functions import COMBINERS, FUNCTIONS, KINDS, MIDWAY, Functions, Span
from .text import Call, Recipe, Word

Value = float | Vector

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_DATES = {1: (r"\d{4}M(0?[1-9]|1[0-2])", "1982M10"), 3: (r"\d{4}Q[1-4]", "1982Q4"), 12: (r"\d{4}", "1982")}
# Every series lies on one calendar, wide enough that no lag or lead of real data falls off its ends.
_YEARS = range(1000, 3000)


class Values:
    """Works through a recipe's formulas, in order."""

    def __init__(self, recipe: Recipe, files: Sequence[RawFile]) -> None:
        step = STEPS[recipe.frequency]
        self.calendar, self._rows = Calendar(step, 12 * _YEARS.start // step), 12 * len(_YEARS) // step
        self._recipe, self._files = recipe, files
        self.sample = self._span(recipe.sample) if recipe.sample else Span()
        self._functions = Functions(self.calendar, self.sample)
        self._defined: dict[str, Value] = {}
        self._pending = list(recipe.formulas)
        for name, formula in recipe.formulas.items():
            self._pending.remove(name)  # within its own formula, a name means the raw series
            self._defined[name] = self._value(formula)

    def series(self, node: Word | Call) -> Vector:
        value = self._value(node)
        if not isinstance(value, np.ndarray):
            raise DataError("this is a single number, where a series is needed", "Name a series.", node.at)
        return value

    def _value(self, node: Word | Call) -> Value:
        with _placed(node.at), np.errstate(all="ignore"):
            value = self._word(node) if isinstance(node, Word) else self._call(node)
            self._refuse(np.isinf(value), "the result is infinite")
            return value

    def _word(self, word: Word) -> Value:
        if word.kind == "NUMBER":
            return float(word.text)
        if word.kind == "SPAN":
            raise DataError(f"{word.text} are dates, where a series or a number is needed", "Check the order.")
        if word.text in self._pending:
            raise DataError(f"{word.text} is used above its definition", "Move the definition up.")
        return self._defined[word.text] if word.text in self._defined else self._raw(word.text, "average")

    def _raw(self, name: str, combiner: str) -> Vector:
        values = np.full(self._rows, np.nan)
        series, step = find_series(self._files, name), self.calendar.step
        found = _last_by_midway(series, step) if combiner == MIDWAY else by_period(series, step, COMBINERS[combiner])
        for period, value in found.items():
            if not 0 <= period - self.calendar.first < self._rows:
                raise DataError(
                    f"{name} has a value in the year {period * self.calendar.step // 12}", "Check its dates."
                )
            values[period - self.calendar.first] = value
        return values

    def _call(self, call: Call) -> Value:
        name = call.name.lower()
        if name in _OPERATORS:
            left, right = map(self._value, call.arguments)
            missing, result = np.isnan(left) | np.isnan(right), _OPERATORS[name](left, right)
            self._refuse(np.isnan(result) & ~missing, "the result is undefined")
            return np.where(missing, np.nan, result) if np.ndim(result) else float(result)
        if name in (*COMBINERS, MIDWAY):
            raw = call.arguments[0] if len(call.arguments) == 1 and not call.options else None
            if not isinstance(raw, Word) or raw.kind != "NAME" or raw.text in self._defined:
                cure = f"It turns months, weeks or days into periods, as in {name}(FEDFUNDS). See also mean and cumsum."
                raise DataError(f"{name} takes the name of one raw series", cure)
            return self._raw(raw.text, name)
        if name not in FUNCTIONS:
            known = sorted([*FUNCTIONS, *COMBINERS, MIDWAY])
            cure = suggest(name, known, f"For a lag, write lag(x, 1). The functions are {', '.join(known)}.")
            raise DataError(f"there is no function '{call.name}'", cure)
        if name in ("log", "exp") and len(call.arguments) == 1 and not call.options:
            return self._elementary(name, self._value(call.arguments[0]))
        function = getattr(self._functions, name)
        signature = inspect.signature(function)
        try:
            bound = signature.bind(*call.arguments, **call.options)
        except TypeError:
            raise DataError(f"{name} cannot take these arguments", f"Write {_usage(name, signature)}.") from None
        for key, given in bound.arguments.items():
            many = isinstance(given, tuple)
            bound.arguments[key] = tuple(map(self.series, given)) if many else self._argument(name, key, given)
        return function(*bound.args, **bound.kwargs)

    def _elementary(self, name: str, x: Value) -> Value:
        """These alone also apply to a single number."""
        if isinstance(x, np.ndarray):
            return getattr(self._functions, name)(x)
        result = float(getattr(np, name)(x))
        self._refuse(np.isnan(result), "the result is undefined")
        return result

    def _argument(self, function: str, key: str, node: Word | Call) -> Any:
        kind = KINDS[key]
        if kind == "a series":
            return self.series(node)
        if kind == "dates" and isinstance(node, Word) and (node.kind == "SPAN" or re.fullmatch(r"\d{4}", node.text)):
            return self._span(node)
        value = None if kind == "dates" else self._value(node)
        if isinstance(value, float) and kind == "a number":
            return value
        if isinstance(value, float) and value.is_integer() and abs(value) <= self._rows:
            return int(value)
        usage = _usage(function, inspect.signature(getattr(self._functions, function)))
        raise DataError(f"{function} needs {kind} here", f"Write {usage}.", node.at)

    def _span(self, word: Word) -> Span:
        pattern, example = _DATES[self.calendar.step]
        ends = [end.strip() for end in word.text.split(":")]
        for end in filter(None, ends):
            if not re.fullmatch(pattern, end, re.I | re.A) or int(end[:4]) not in _YEARS:
                cure = f"The recipe is {self._recipe.frequency}, so write dates as {example}."
                raise DataError(f"cannot use the date {end}", cure, word.at)
        first, last = (Calendar(self.calendar.step, 0).row_of(end) if end else None for end in (ends[0], ends[-1]))
        if first and last and first > last:
            raise DataError(f"{word.text} ends before it begins", "Write FIRST:LAST.", word.at)
        return Span(first, last)

    def _refuse(self, faulty: Any, cause: str) -> None:
        if np.any(faulty):
            when = f" in {self.calendar.label(int(np.argmax(faulty)))}" if np.ndim(faulty) else ""
            raise DataError(cause + when, "Look for a zero or a negative value. during(x, FIRST:LAST) leaves it out.")


def _last_by_midway(series: RawSeries, step: int) -> dict[int, float]:
    """For each period, the last value that is dated in its first half, such as a forecast made by then."""
    found = {}
    for day, value in zip(series.days.tolist(), series.values.tolist(), strict=True):
        period, month = divmod(12 * day.year + day.month - 1, step)
        if month + (day.day - 0.5) / 30 < step / 2:
            found[period] = value
    return found


@contextmanager
def _placed(place: Place) -> Iterator[None]:
    """Whatever goes wrong inside is a fault of the recipe or its data, at this place unless it has its own."""
    try:
        yield
    except Error as error:
        raise DataError(error.cause, error.cure, error.place or place) from None


def _usage(name: str, signature: inspect.Signature) -> str:
    def shown(parameter: inspect.Parameter) -> str:
        text = {"span": "FIRST:LAST", "date": "DATE"}.get(parameter.name, parameter.name)
        if parameter.kind is parameter.KEYWORD_ONLY:
            return f"{parameter.name}={parameter.default or text}"
        return text + "..." * (parameter.kind is parameter.VAR_POSITIONAL)

    return f"{name}({', '.join(map(shown, signature.parameters.values()))})"
