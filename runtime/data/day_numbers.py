"""Dates that a program has saved as a count of days or seconds."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from .spellings import stamp


class Epoch(NamedTuple):
    name: str
    zero: int  # the ordinal of the day that is counted as 0
    units_a_day: int = 1


class Counted(NamedTuple):
    stamps: list[int | None]
    is_exact: bool  # every date is the first of a month, or every one is the last
    doubt: str = ""


_UNIX = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET = Epoch("a spreadsheet's days", datetime.date(1899, 12, 30).toordinal())
_MATLAB = Epoch("MATLAB's days", -366)
_EPOCHS = (
    _SPREADSHEET,
    _MATLAB,
    Epoch("Stata's days", datetime.date(1960, 1, 1).toordinal()),
    Epoch("R's days", _UNIX),
    *(Epoch("Unix time", _UNIX, 86_400 * 1000**power) for power in range(4)),
)
_NUMBER = re.compile(r"-?\d{1,19}(?:[.,]\d+)?(?:e\+?\d\d?)?", re.A)
_EARLIEST, _LATEST = datetime.date(1700, 1, 1).toordinal(), datetime.date(2200, 1, 1).toordinal()
_YEARS_OF_FORECASTS = 15


def read_day_numbers(texts: Sequence[str]) -> Counted | None:
    """The program is told by where its dates fall: on the first or last of a month, and not far in the future."""
    counts = [float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None for text in texts]
    known = [count for count in counts if count is not None]
    if len(set(known)) < 2:
        return None
    exact = [(epoch, days) for epoch in _EPOCHS if (days := _on_edges_of_months(epoch, known))]
    horizon = datetime.date.today().year + _YEARS_OF_FORECASTS
    likely = [(epoch, days) for epoch, days in exact if max(days).year <= horizon] or exact[:1]
    if likely:
        # The first of a month in Stata is the last of a month, sixty years before, in a spreadsheet.
        epoch, days = max(likely, key=lambda pair: pair[1][0].day == 1)
        doubt = ""
        if len(likely) > 1:
            doubt = f"its dates are numbers, which are taken to be {epoch.name}, so that {known[0]:.0f} is {days[0]}"
        return Counted(_stamps(epoch, counts), True, doubt)
    for epoch in (_SPREADSHEET, _MATLAB):
        if min(known) >= 1000 and all(_day(epoch, count) for count in known):
            return Counted(_stamps(epoch, counts), False)
    return None


def _day(epoch: Epoch, count: float) -> datetime.date | None:
    ordinal = epoch.zero + count // epoch.units_a_day
    return datetime.date.fromordinal(int(ordinal)) if _EARLIEST <= ordinal <= _LATEST else None


def _on_edges_of_months(epoch: Epoch, counts: list[float]) -> list[datetime.date]:
    """The days, if all begin a month or all end one."""
    days: list[datetime.date] = []
    for count in counts:
        day = _day(epoch, count)
        if day is None or 1 not in (day.day, (day + datetime.timedelta(1)).day):
            return []
        days.append(day)
    is_one_edge = len({day.day == 1 for day in days}) == 1
    return days if is_one_edge and len(set(days)) == len(set(counts)) else []


def _stamps(epoch: Epoch, counts: list[float | None]) -> list[int | None]:
    days = [None if count is None else _day(epoch, count) for count in counts]
    return [None if day is None else stamp(day.year, day.month, day.day) for day in days]
