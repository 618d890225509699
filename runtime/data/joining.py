"""Series that each have their own dates, brought onto one calendar."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import DataError, listing
from . import headings
from .dates import Calendar, read_dates
from .table import Row, Table, as_text, cell_at
from .timeline import in_time_order

_UNITS = {1: "monthly", 3: "quarterly", 12: "annual"}


def join_by_date(origin: str, parts: Sequence[tuple[Table, Calendar]]) -> Table:
    """Each part is in time order, with its series in its last column. The result covers the periods of any of them."""
    if len({calendar.step for _, calendar in parts}) > 1:
        kinds = listing(f"{table.header[-1]} is {_UNITS[calendar.step]}" for table, calendar in parts)
        cure = "Bring them to one frequency. A recipe for dsgevar data can do that."
        raise DataError(f"{origin}: the series differ in frequency: {kinds}", cure)
    first = min(calendar.first for _, calendar in parts)
    stop = max(calendar.first + len(table.rows) for table, calendar in parts)
    labels = [Calendar(parts[0][1].step, first).label(t) for t in range(stop - first)]
    rows: list[Row] = [[label, *[""] * len(parts)] for label in labels]
    for j, (table, calendar) in enumerate(parts, 1):
        for t, row in enumerate(table.rows, calendar.first - first):
            rows[t][j] = row[-1]
    header = ["", *(table.header[-1] for table, _ in parts)]
    return replace(parts[0][0], origin=origin, header=header, rows=rows, places=labels)


def align_blocks(table: Table, columns: Sequence[int]) -> Table:
    """In date, y, date, w each series has the dates to its left, and a row may hold two different periods."""
    names = "|".join(re.escape(table.header[j]) for j in columns)
    words = [headings.keyword(re.sub(rf"(?i)(?<![a-z])(?:{names})(?![a-z])", "", heading)) for heading in table.header]
    titled = [j for j, word in enumerate(words) if j not in columns and (not word or headings.names_dates(word))]
    repeated = [j for j in titled if sum(words[k] == words[j] for k in titled) > 1]
    dated = [j for j in repeated if read_dates([as_text(cell) for cell in table.column(j)]).is_periodic]
    owners = [max((j for j in dated if j < column), default=None) for column in columns]
    if len(dated) > 1 and None in owners:  # the dates may follow their series instead
        owners = [min((j for j in dated if j > column), default=None) for column in columns]
    if len(dated) < 2 or None in owners:
        return table
    parts = []
    for column, owner in zip(columns, owners, strict=True):
        rows: list[Row] = [[cell_at(row, owner or 0), cell_at(row, column)] for row in table.rows]
        block, calendar = in_time_order(replace(table, header=["", table.header[column]], rows=rows), [1])
        if calendar is None:
            return table
        parts.append((block, calendar))
    return join_by_date(table.origin, parts)
