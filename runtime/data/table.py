"""A user's table. Cells keep the type that their source gave them, and an empty cell is the empty text."""

import datetime
import math
import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal

import numpy as np


@dataclass(frozen=True)
class BrokenCell:
    """A spreadsheet's cell that holds an error, or a formula that was never calculated."""

    address: str
    content: str

    def __str__(self) -> str:
        return self.content


Cell = str | float | datetime.date | BrokenCell
Row = list[Cell]
# Text and sheets may hold titles and notes. In a frame, every row is a period.
Medium = Literal["text", "sheet", "frame"]


@dataclass(frozen=True)
class Grid:
    """Cells as they lie in their source, before it is known which of them are names, dates and values."""

    origin: str
    rows: list[Row]
    places: list[str]  # where each row stands in the source, as in "line 3"
    medium: Medium
    delimiter: str = ""


@dataclass(frozen=True)
class Table:
    """A column for each series, under its name."""

    origin: str
    header: list[str]
    rows: list[Row]
    places: list[str]
    medium: Medium
    delimiter: str = ""

    def where(self, row: int) -> str:
        return f"{self.origin}, {self.places[row]}"

    def column(self, index: int) -> list[Cell]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def select(self, rows: Iterable[int]) -> "Table":
        chosen = list(rows)
        return replace(self, rows=[self.rows[i] for i in chosen], places=[self.places[i] for i in chosen])


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else ""


def is_blank(row: Sequence[Cell]) -> bool:
    return all(cell == "" for cell in row)


def as_cell(value: Any) -> Cell:
    """Any library's scalar as a cell."""
    if isinstance(value, str):
        return value.strip().strip("\ufeff\u200b")
    if value is None:
        return ""
    if isinstance(value, np.datetime64):
        return as_cell(value.astype("datetime64[D]").item())
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        return "" if math.isnan(value) else float(value)
    if isinstance(value, datetime.date):
        if value != value:  # pandas' NaT
            return ""
        return value if getattr(value, "hour", 0) else datetime.date(value.year, value.month, value.day)
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    if isinstance(value, tuple):
        return " ".join(as_text(as_cell(part)) for part in value)
    return str(value).strip()


def as_text(cell: Cell) -> str:
    """A cell as a heading, a label, or part of a message."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)
