"""A table of a printout, whole or cut down to a screen."""

import enum
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..tables import as_text, cells
from .prose import WIDTH, wrapped

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_OF_MAIN, _MOST_ROWS = 50, 25  # a longer table is cut to its first rows
_FIRST_ROWS = 10
_GAP = 2


class Rank(enum.IntEnum):
    """A table's claim to a place on the screen."""

    MAIN = 0  # it is always shown
    WANTED = 1  # the user has asked for it, so it has the first of the room that is left
    FURTHER = 2
    DETAIL = 3  # it is shown only in full


@dataclass(frozen=True)
class Table:
    name: str  # that of its CSV file
    title: str
    frame: "pd.DataFrame"
    digits: int = 4
    rank: Rank = Rank.MAIN
    digest: "Table | None" = None  # a shorter table that takes its place on the screen

    def whole(self) -> str:
        return f"\n{self.title}\n{as_text(self.frame, self.digits)}"

    def excerpt(self) -> tuple[str, bool]:
        """Its first rows and columns, with a title that says how many there are; and whether any are cut."""
        if self.digest:
            return self.digest.excerpt()[0], True
        rows, columns = self.frame.shape
        most = _MOST_ROWS_OF_MAIN if self.rank is Rank.MAIN else _MOST_ROWS
        shown = self.frame if rows <= most else self.frame.iloc[:_FIRST_ROWS]
        shown = shown.iloc[:, : self._columns_that_fit(shown)]
        cuts = []
        if len(shown) < rows:
            cuts.append(f"{len(shown)} of {rows:,} rows")
        if shown.shape[1] < columns:
            cuts.append(f"{shown.shape[1]} of {columns:,} columns")
        if not cuts:
            return self.whole(), False
        title = wrapped(f"{self.title} (the first {' and '.join(cuts)})")
        return f"\n{title}\n{as_text(shown, self.digits)}", True

    def _columns_that_fit(self, frame: "pd.DataFrame") -> int:
        width, count = -_GAP, -frame.index.nlevels
        for column in cells(frame.iloc[:, : WIDTH // _GAP], self.digits):
            width += _GAP + max(map(len, column.cells))
            if width > WIDTH and count > 0:
                break
            count += 1
        return count
