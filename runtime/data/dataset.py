"""The observables' series, in the model's order, oldest row first."""

import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Matrix, floats
from ..base.errors import DataError, listing, notify, suggest
from .dates import Calendar, Reading, read_dates
from .numbers import decimal_mark, read_number
from .table import Table, frame_table, read_table

_DATE_HEADINGS = ("date", "dates", "observation_date", "time", "time_period", "period", "quarter", "month", "year", "")


@dataclass(frozen=True)
class Dataset:
    origin: str
    names: tuple[str, ...]
    values: Matrix  # NaN marks a missing value
    calendar: Calendar | None
    first_row: int = 1  # in the user's table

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
    """`data` is the path of a text file, or a DataFrame."""
    is_path = isinstance(data, str | os.PathLike)
    return from_table(read_table(Path(data).expanduser(), names) if is_path else frame_table(data), names)


def from_table(table: Table, names: Sequence[str]) -> Dataset:
    columns = [_find_column(table, name, names) for name in names]
    table = _without_notes(table, columns)
    table, calendar = _in_date_order(table, columns)
    return Dataset(table.origin, tuple(names), _numbers(table, columns), calendar)


def _find_column(table: Table, name: str, names: Sequence[str]) -> int:
    exact = [i for i, heading in enumerate(table.header) if heading == name]
    found = exact or [i for i, h in enumerate(table.header) if h.lower() == name.lower() and h not in names]
    if len(found) > 1:
        raise DataError(f"{table.origin} has {len(found)} columns named '{name}'", "Rename or remove all but one.")
    if not found:
        near = suggest(name, (heading for heading in table.header if heading not in names))
        raise DataError(
            f"{table.origin} has no column for the observable '{name}'; its columns are {listing(table.header, 20)}",
            f"{near} Each name in varobs must head a column.".strip(),
        )
    return found[0]


def _select(table: Table, rows: Sequence[int]) -> Table:
    return replace(table, rows=[table.rows[i] for i in rows], lines=[table.lines[i] for i in rows])


def _without_notes(table: Table, columns: list[int]) -> Table:
    """Drop a row of units under the header, and blank rows and remarks at the foot."""
    cells = list(zip(*map(table.column, columns), strict=True))
    values = [[read_number(cell, "," in cell) for cell in row] for row in cells]
    has_number = [
        any(v is not None and not np.isnan(v) for v in row) or any(c[:1].isdigit() for c in text)
        for row, text in zip(values, cells, strict=True)
    ]
    if not any(has_number):
        raise DataError(f"{table.origin} has no numbers under its header", "Give one row for each period.")
    first = next(i for i, row in enumerate(values) if has_number[i] or None not in row)

    def is_period(i: int) -> bool:
        return (
            has_number[i]
            or not table.delimiter
            or (None not in values[i] and (any(cells[i]) or table.rows[i][0][:1].isdigit()))
        )

    return _select(table, range(first, max(filter(is_period, range(len(cells)))) + 1))


def _in_date_order(table: Table, columns: list[int]) -> tuple[Table, Calendar | None]:
    filled = _select(table, [i for i, row in enumerate(table.rows) if any(row)])
    found = _date_column(filled, columns)
    if found is None:
        if table.delimiter and len(filled.rows) < len(table.rows):
            empty = next(i for i, row in enumerate(table.rows) if not any(row))
            notify(f"{table.where(empty)} is empty and the file has no dates, so it counts as a missing period")
        return table, None
    cells, reading = found
    if None in reading.periods:
        row = reading.periods.index(None)
        raise DataError(
            f"{filled.where(row)}: '{cells[row]}' is not a date like the others", "Correct the date, or remove the row."
        )
    periods = [period for period in reading.periods if period is not None]
    order = range(len(periods))[:: 1 if periods[0] < periods[-1] else -1]
    label = Calendar(reading.step, 0).label
    for a, b in itertools.pairwise(order):
        if periods[b] != periods[a] + 1:
            expected = periods[a] + 1
            if periods.count(periods[b]) > 1:
                fault = f"{label(periods[b])} appears twice"
            else:
                fault = f"{label(expected)} is {'out of order' if expected in periods else 'skipped'}"
            cure = "Give every period one row, in order. Leave a cell empty where a value is missing."
            raise DataError(f"{filled.where(b)}: {fault}", cure)
    return _select(filled, order), Calendar(reading.step, min(periods))


def _date_column(table: Table, columns: list[int]) -> tuple[list[str], Reading] | None:
    free = {i: heading.lower() for i, heading in enumerate(table.header) if i not in columns}
    by_name = {heading: i for i, heading in free.items()}
    candidates = [(table.column(i), h in _DATE_HEADINGS) for i, h in free.items() if i == 0 or h in _DATE_HEADINGS]
    for part in ("quarter", "month"):
        if "year" in by_name and part in by_name:
            pairs = zip(table.column(by_name["year"]), table.column(by_name[part]), strict=True)
            candidates.insert(0, ([f"{year}{part[0]}{p.lower().lstrip('q')}" for year, p in pairs], True))
    for cells, _ in candidates:
        reading = read_dates(cells)
        if reading.regular > (len(cells) - 1) / 2:
            return cells, reading
    for cells, is_named in candidates:
        if is_named and len(cells) > 1 and any(cell and not cell.isdigit() for cell in cells):
            notify(
                f"{table.origin}: '{cells[0]}', '{cells[1]}', ... are not read as months, quarters or years in order, "
                "so the rows are taken as they stand, oldest first"
            )
            break
    return None


def _numbers(table: Table, columns: list[int]) -> Matrix:
    cells = list(zip(*map(table.column, columns), strict=True))
    decimal_comma, doubtful = decimal_mark(cell for row in cells for cell in row)
    if doubtful and table.delimiter != ";":
        raise DataError(
            f"{table.origin}: '{doubtful}' may hold a decimal comma or a thousands separator",
            "Save the numbers with a decimal point and no separators.",
        )
    values = [[read_number(cell, decimal_comma or bool(doubtful)) for cell in row] for row in cells]
    for t, row in enumerate(values):
        if None in row:
            j = row.index(None)
            raise DataError(
                f"{table.where(t)}: '{cells[t][j]}' in column {table.header[columns[j]]} is not a number",
                "Write a plain number, or leave the cell empty if the value is missing.",
            )
    return floats(values)
