"""Calendars, and the reading of a column of dates. The whole column decides how each of its cells is read."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .day_numbers import read_day_numbers
from .spellings import MONTH_READERS, READERS, spell

_STEPS = (3, 1, 12)
_CELLS_TRIED = 12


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
        spelling = spell(text)
        # 1982:4 is April in monthly data, and 1982-04 is April in any.
        is_month = self.step == 1 or re.fullmatch(r"\d{4}-\d\d", spelling.text)
        for read in MONTH_READERS if is_month else READERS:
            if (stamp := read(spelling)) is not None:
                return stamp // 32 // self.step - self.first
        return None


@dataclass(frozen=True)
class Reading:
    """One way to read a column. `stamps` holds None where a cell does not fit it."""

    stamps: list[int | None]
    is_loose: bool = False  # numbers that may count days, but might as well be a series
    doubt: str = ""

    @cached_property
    def known(self) -> list[int]:
        return [stamp for stamp in self.stamps if stamp is not None]

    @cached_property
    def _gaps(self) -> list[int]:
        months = sorted({stamp // 32 for stamp in self.known})
        return [b - a for a, b in itertools.pairwise(months)]

    @cached_property
    def step(self) -> int:
        return max(_STEPS, key=self._gaps.count)

    @cached_property
    def periods(self) -> list[int | None]:
        return [None if stamp is None else stamp // 32 // self.step for stamp in self.stamps]

    @cached_property
    def regular(self) -> int:
        """The pairs of neighbouring cells that are one period apart."""
        pairs = itertools.pairwise(self.stamps)
        return sum(a is not None and b is not None and abs(b // 32 - a // 32) == self.step for a, b in pairs)

    @property
    def linked(self) -> int:
        """The same count, once the dates are sorted and each is taken once."""
        return self._gaps.count(self.step)

    @property
    def is_periodic(self) -> bool:
        """Whether these are months, quarters or years, though some may be skipped, repeated or out of order."""
        return self.linked > len(self._gaps) / 2 and len(set(self.known)) <= 1.5 * (len(self._gaps) + 1)


def read_dates(cells: Sequence[str]) -> Reading:
    """The reading that fits the most cells, and then the one under which most are a month, quarter or year apart."""
    spellings = [spell(cell) for cell in cells]
    with_figures = [spelling for spelling in spellings if spelling.numbers]
    tried = with_figures[:: len(with_figures) // _CELLS_TRIED + 1]
    best = Reading([None] * len(cells))
    for read in READERS:
        if any(read(spelling) is not None for spelling in tried):
            best = max(best, Reading([read(spelling) for spelling in spellings]), key=_merit)
            if best.linked == len(with_figures) - 1:
                return best
    counted = read_day_numbers(cells)
    if counted and (counted.is_exact or len(best.known) <= len(with_figures) / 2 or not best.is_periodic):
        best = max(best, Reading(counted.stamps, not counted.is_exact, counted.doubt), key=_merit)
    return best


def _merit(reading: Reading) -> tuple[int, int]:
    return len(reading.known), reading.linked
