"""Periods as dates that answer to their labels.

Results were first labelled with text such as "2001Q1", and programs select by that text. pandas has two kinds of date,
and neither will do. xarray cannot plot or store a Period, and a Timestamp neither equals "2001Q1" nor is selected by it
alone. A period here is the `datetime.date` of its first day, which prints as its label and is equal to it.
"""

import datetime
import re
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np

from ..base.errors import OptionError

_LABEL = re.compile(r"([1-9]\d{3})(?:Q([1-4])|M(1[0-2]|[1-9]))?")
_OTHER_MONTH = re.compile(r"(\d{4})[-M](0[1-9]|1[0-2])")


class Period(datetime.date):
    """It is before a date, a year or another period only if it ends before that begins.

    So a slice from "2001" to "2003" holds every quarter of all three years.
    """

    __slots__ = ()
    months: ClassVar[int]

    def __repr__(self) -> str:
        return str(self)

    def __format__(self, spec: str) -> str:
        return self.strftime(spec) if "%" in spec else format(str(self), spec)

    # Programs that were written for the labels join them and call their methods. A period cannot be sliced as well:
    # NumPy would take it for a sequence, and could no longer turn it into text.
    def __contains__(self, part: str) -> bool:
        return part in str(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(str, name):
            raise AttributeError(f"a period has no attribute '{name}'")
        return getattr(str(self), name)

    def __add__(self, other: Any) -> Any:
        return str(self) + other if isinstance(other, str) else self._first_day() + other

    def __radd__(self, other: Any) -> Any:
        return other + str(self) if isinstance(other, str) else self._first_day() + other

    def replace(self, *arguments: Any, **parts: Any) -> Any:
        is_text = bool(arguments) and isinstance(arguments[0], str)
        return str(self).replace(*arguments) if is_text else self._first_day().replace(*arguments, **parts)

    def _first_day(self) -> datetime.date:
        return datetime.date(self.year, self.month, self.day)

    def __hash__(self) -> int:
        return hash(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Period | str) and str(self) == str(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __lt__(self, other: Any) -> bool:
        return months_of(self).stop <= months_of(other).start

    def __gt__(self, other: Any) -> bool:
        return months_of(self).start >= months_of(other).stop

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other


class Year(Period):
    months = 12

    def __str__(self) -> str:
        return str(self.year)


class Quarter(Period):
    months = 3

    def __str__(self) -> str:
        return f"{self.year}Q{(self.month + 2) // 3}"


class Month(Period):
    months = 1

    def __str__(self) -> str:
        return f"{self.year}M{self.month}"


def period_of(label: object) -> Period | None:
    """The period that a calendar gives this label, if there is one."""
    if isinstance(label, Period):
        return label
    found = _LABEL.fullmatch(label) if isinstance(label, str) else None
    if found is None:
        return None
    year, quarter, month = found.groups()
    if quarter:
        return Quarter(int(year), 3 * int(quarter) - 2, 1)
    return Month(int(year), int(month), 1) if month else Year(int(year), 1, 1)


def as_periods(labels: Iterable[object]) -> list[Period] | None:
    """None unless every label is a date. Undated data have the numbers of their rows."""
    periods = [period_of(label) for label in labels]
    return [period for period in periods if period] if periods and all(periods) else None


def months_of(when: Any) -> range:
    """The months that a label, a period or a day lies in, counted from year 0."""
    if isinstance(when, str):
        text = when.strip().upper()
        month = _OTHER_MONTH.fullmatch(text)
        when = Month(int(month[1]), int(month[2]), 1) if month else period_of(text) or _day(when)
    elif isinstance(when, np.datetime64):
        when = when.astype("datetime64[D]").item()
    if hasattr(when, "end_time"):  # a pandas Period
        return range(months_of(when.start_time).start, months_of(when.end_time).stop)
    if not isinstance(when, datetime.date):
        raise TypeError(f'{when!r} is not a date. Write a period as text, such as "2001" or "2001Q1".')
    first = 12 * when.year + when.month - 1
    return range(first, first + (when.months if isinstance(when, Period) else 1))


def _day(text: str) -> datetime.date | str:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return text


def sample_text(sample: Any) -> str:
    """FIRST:LAST, from that text or from a pair of dates, years or rows. None leaves an end open."""
    if isinstance(sample, slice) and sample.step is None:
        sample = (sample.start, sample.stop)
    if isinstance(sample, str) or not (isinstance(sample, tuple | list) or np.ndim(sample) == 1):
        return str(sample)
    sample = list(sample)
    if len(sample) != 2:
        cure = 'Give the first and the last period, as in ("1984Q1", "2007Q4").'
        raise OptionError(f"the sample has {len(sample)} ends, not two", cure)
    return f"{_end_text(sample[0], 0)}:{_end_text(sample[1], -1)}"


def _end_text(end: Any, which: int) -> str:
    """A date stands for its first or last month, since it may be longer than the data's periods."""
    if end is None:
        return ""
    is_date = isinstance(end, datetime.date | np.datetime64) or hasattr(end, "end_time")
    if not is_date or str(end) == "NaT":
        return str(end)
    year, month = divmod(months_of(end)[which], 12)
    return f"{year}-{month + 1:02}"
