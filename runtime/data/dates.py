"""Dates as people write them. A date is a count of months, and the whole column decides how to read it."""

import datetime
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"(?P<year>[12]\d{3}|\d\d)"
_TIME = r"(?:[t ]\d\d?:\d\d.*)?"
_DAY, _MONTH, _NAME = r"\d\d?", r"(?P<month>\d\d?)", r"(?P<name>[a-z]{3})[a-z]*\.?"
# In order of preference, for text that fits several.
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}(?:[-:._/ ]*q ?|[-:._/ ]+)0?(?P<quarter>[1-4]|i{{1,3}}|iv)",
        rf"(?:q(?P<quarter>[1-4])[-:._/ ']*){_ANY_YEAR}",
        rf"(?P<quarter>[1-4])q[-:._/ ']*{_ANY_YEAR}",
        rf"{_ANY_YEAR}[-: ]?q?(?P<quarter>(?<=q)[1-4]|(?<=\d{{4}})[1-4])",
        rf"{_YEAR}(?P<month>\d\d)\d\d",
        rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",
        rf"{_MONTH}[-/.]{_DAY}[-/.]{_ANY_YEAR}{_TIME}",
        rf"{_DAY}[-/.]{_MONTH}[-/.]{_ANY_YEAR}{_TIME}",
        rf"{_YEAR}[-/:]?m?{_MONTH}",
        rf"{_MONTH}[-/.]{_YEAR}",
        rf"(?:{_DAY}[-. ]*)?{_NAME}[- ]*(?:{_DAY},? +)?{_ANY_YEAR}{_TIME}",
        rf"{_YEAR}[ya]?",
    )
]

Reader = Callable[[str], int | None]


@dataclass(frozen=True)
class Calendar:
    """Evenly spaced periods of `step` months. Period 0 is the first of year 0."""

    step: int
    first: int

    def label(self, row: int) -> str:
        year, month = divmod((self.first + row) * self.step, 12)
        return f"{year}" + {12: "", 3: f"Q{month // 3 + 1}", 1: f"M{month + 1}"}[self.step]

    def row_of(self, text: str) -> int | None:
        """The row of one date, which may lie outside the data. None if the text is no date."""
        readers = list(_readers())
        if self.step == 1:  # 1982:4 is then April
            readers = readers[4:]
        months = next((found for read in readers if (found := read(_tidy(text))) is not None), None)
        return None if months is None else months // self.step - self.first


@dataclass(frozen=True)
class Reading:
    """One way to read a column. `periods` holds None where a cell does not fit it."""

    step: int
    periods: list[int | None]
    regular: int  # pairs of neighbours that are one period apart


def read_dates(cells: Sequence[str]) -> Reading:
    """The reading under which the most neighbours are one month, quarter or year apart."""
    texts = [_tidy(cell) for cell in cells]
    best = Reading(3, [None] * len(texts), 0)
    for read in _readers():
        months = _unwrap_centuries([read(text) for text in texts])
        gaps = [abs(b - a) for a, b in itertools.pairwise(months) if a is not None and b is not None]
        for step in (3, 1, 12):
            if gaps.count(step) > best.regular:
                best = Reading(step, [None if m is None else m // step for m in months], gaps.count(step))
    return best


def _tidy(text: str) -> str:
    return " ".join(text.lower().split())


def _readers() -> Iterator[Reader]:
    yield from (partial(_by_pattern, pattern) for pattern in _PATTERNS)
    yield from (_decimal_year, _spreadsheet_serial)


def _by_pattern(pattern: re.Pattern[str], text: str) -> int | None:
    match = pattern.fullmatch(text)
    if not match:
        return None
    parts = match.groupdict()
    year, month = int(parts["year"]), int(parts.get("month") or 1)
    if quarter := parts.get("quarter"):
        month = 3 * (_ROMAN.get(quarter) or int(quarter)) - 2
    if name := parts.get("name"):
        month = _MONTHS.index(name) + 1 if name in _MONTHS else 0
    return 12 * year + month - 1 if 1 <= month <= 12 else None


def _decimal_year(text: str) -> int | None:
    if not re.fullmatch(r"[12]\d{3}(?:[.,]\d+)?", text):
        return None
    months = 12 * float(text.replace(",", "."))
    return round(months) if abs(months - round(months)) < 0.07 else None


def _spreadsheet_serial(text: str) -> int | None:
    if not re.fullmatch(r"\d{4,5}(?:[.,]0+)?", text):
        return None
    day = datetime.date(1899, 12, 30) + datetime.timedelta(int(re.split("[.,]", text)[0]))
    return 12 * day.year + day.month - 1


def _unwrap_centuries(months: list[int | None]) -> list[int | None]:
    """Two-digit years are the latest that are not in the future."""
    limit = 12 * (datetime.date.today().year + 1)
    return [m if m is None or m >= 1200 else m + (limit - 1 - m) // 1200 * 1200 for m in months]
