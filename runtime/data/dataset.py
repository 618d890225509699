"""The observables' series, in the model's order, oldest row first."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.arrays import Matrix
from .dates import Calendar
from .files import read_table
from .headings import find_column
from .joining import align_blocks
from .memory import memory_table
from .numbers import is_number, read_columns
from .table import Table
from .timeline import in_time_order


@dataclass(frozen=True)
class Dataset:
    origin: str
    names: tuple[str, ...]
    values: Matrix  # NaN marks a missing value
    calendar: Calendar | None
    first_row: int = 1  # in the user's table
    empty_start: int = 0  # the first rows of a dated sheet that hold no number, which Dynare would leave out

    @property
    def span(self) -> str:
        rows = f"{self.label(0)}:{self.label(len(self.values) - 1)}"
        return rows if self.calendar else f"rows {rows}"

    def label(self, row: int) -> str:
        """The date, or else the row's number from 1."""
        return self.calendar.label(row) if self.calendar else str(self.first_row + row)

    def rows(self, start: int, stop: int) -> "Dataset":
        calendar = self.calendar and replace(self.calendar, first=self.calendar.first + start)
        return replace(self, values=self.values[start:stop].copy(), calendar=calendar, first_row=self.first_row + start)

    def to_csv(self) -> str:
        """Text that `load_data` reads back exactly."""
        heading = "date" if self.calendar else "row"
        lines = [",".join([f"{heading} label" if heading in self.names else heading, *self.names])]
        lines += [",".join([self.label(t), *map(repr, row)]) for t, row in enumerate(self.values.tolist())]
        return "\n".join(lines) + "\n"


def load_data(data: Any, names: Sequence[str]) -> Dataset:
    """`data` is the path of a table, or anything that holds one in memory."""
    if isinstance(data, str | os.PathLike):
        return from_table(read_table(Path(data).expanduser(), names), names)
    return from_table(memory_table(data, names), names)


def from_table(table: Table, names: Sequence[str]) -> Dataset:
    table = align_blocks(table, [find_column(table, name, names) for name in names])
    columns = [find_column(table, name, names) for name in names]
    table, calendar = in_time_order(table, columns)
    empty_start = 0
    if table.medium == "sheet":
        empty_start = next((i for i, row in enumerate(table.rows) if any(map(is_number, row))), 0)
    return Dataset(table.origin, tuple(names), read_columns(table, columns), calendar, empty_start=empty_start)
