"""Finding the series in a grid of cells, whether they run down its columns, along its rows, or one value to a row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..base.errors import DataError, listing, notify
from . import headings
from .date_columns import date_columns
from .long_form import pivot
from .numbers import is_missing, is_number
from .table import BrokenCell, Cell, Grid, Row, Table, as_text, cell_at, is_blank

MOST_TITLE_ROWS = 200


class Layout(NamedTuple):
    """Where a grid names its series."""

    found: int  # how many of the wanted names are there, with values
    is_across: bool  # the names lie across one row, and not down one column
    position: int  # of that row or column


def find_layout(grid: Grid, wanted: Sequence[str]) -> Layout:
    across = _header_row(grid, wanted)
    if across.found == len(set(wanted)):
        return across
    down = _name_column(grid, wanted)
    return down if down.found > across.found else across


def arrange(grid: Grid, wanted: Sequence[str]) -> Table:
    """The grid with a column for each series. If none of the wanted names is there, its fullest row is the header."""
    layout = find_layout(grid, wanted)
    if layout.is_across:
        return _under_header(grid, layout.position)
    labels = _labels(grid, layout.position, wanted)
    named = [i for name in wanted for i in headings.matching(labels, name, wanted)]
    turned = _turned(grid, layout.position, labels, named)
    if turned is not None:
        return turned
    top = max((i for i in range(min(named)) if _is_header(grid.rows[i], grid.rows[min(named)])), default=None)
    if top is None:
        raise DataError(f"{grid.origin} lists its values under no header", "Add one, such as series,date,value.")
    return pivot(_under_header(grid, top), layout.position, labels[top + 1 :], wanted)


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or isinstance(cell, BrokenCell)


def _is_header(row: Row, below: Row) -> bool:
    is_text = all(isinstance(cell, str) and not any(map(str.isdigit, cell[:1])) for cell in row)
    has_gaps_only = any(cell != "" and is_missing(cell) for cell in row)
    filled = sum(cell != "" for cell in row)
    return is_text and not has_gaps_only and filled >= max(2, sum(cell != "" for cell in below) - 1)


def _header_row(grid: Grid, wanted: Sequence[str]) -> Layout:
    """A name in a title or a legend has no values below it, or has the true header between it and them."""
    lowered = {name.lower() for name in wanted}
    best, best_start = Layout(0, True, -1), 0
    first_with_names = None
    for i, row in enumerate(grid.rows[:MOST_TITLE_ROWS]):
        columns = [j for j, cell in enumerate(row) if isinstance(cell, str) and cell.lower() in lowered]
        if not columns:
            continue
        starts = {j: _first_value(grid, i + 1, j) for j in columns}
        with_values = [j for j in columns if starts[j] is not None]
        if first_with_names is None and not any(map(is_number, row)):
            first_with_names = i
        if not with_values:
            continue
        labels = [as_text(row[j]) for j in columns]
        found = sum(bool(headings.matching(labels, name, wanted)) for name in set(wanted))
        if found > best.found or (found == best.found and i < best_start):
            best, best_start = Layout(found, True, i), min(starts[j] or 0 for j in with_values)
    if best.position >= 0:
        return best
    if first_with_names is not None:
        return Layout(0, True, first_with_names)
    widths = [sum(cell != "" for cell in row) for row in grid.rows[:MOST_TITLE_ROWS]]
    return Layout(0, True, next((i for i, width in enumerate(widths) if width >= max(widths) - 1 and width > 1), 0))


def _first_value(grid: Grid, start: int, column: int) -> int | None:
    return next((i for i in range(start, len(grid.rows)) if _is_value(cell_at(grid.rows[i], column))), None)


def _name_column(grid: Grid, wanted: Sequence[str]) -> Layout:
    scores = []
    for j in range(max(map(len, grid.rows), default=0)):
        labels = _labels(grid, j, wanted)
        rows = [headings.matching(labels, name, wanted) for name in set(wanted)]
        found = sum(any(any(map(_is_value, grid.rows[i])) for i in each) for each in rows)
        scores.append((found, len(set(labels) & set(wanted)), -j))
    found, _, column = max(scores, default=(0, 0, 0))
    return Layout(found, False, -column)


def _labels(grid: Grid, column: int, wanted: Sequence[str]) -> list[str]:
    """A column's cells as names. Eurostat joins several codes by commas, and SDMX puts a label after a colon."""
    lowered = {name.lower() for name in wanted}
    labels = []
    for row in grid.rows:
        cell = cell_at(row, column)
        label = cell if isinstance(cell, str) else ""
        if "," in label or ":" in label:
            codes = label.split(",") if re.fullmatch(r"[\w,.-]+", label) else [label.partition(":")[0]]
            exact = [code for code in codes if code in wanted]
            label = next(iter(exact or [code for code in codes if code.lower() in lowered]), label)
        labels.append(label)
    return labels


def _under_header(grid: Grid, top: int) -> Table:
    header = [as_text(cell) for cell in grid.rows[top]]
    table = Table(grid.origin, header, grid.rows[top + 1 :], grid.places[top + 1 :], grid.medium, grid.delimiter)
    return _with_even_rows(table) if grid.medium == "text" else table


def _with_even_rows(table: Table) -> Table:
    """In text, a cell too many or too few puts values under the wrong names."""
    width = len(table.header)
    filled = [i for i, row in enumerate(table.rows) if any(map(is_number, row[1:]))]
    # R writes row names under no heading. A decimal comma would split a number in the same way.
    if filled and all(len(table.rows[i]) == width + 1 for i in filled) and any(table.rows[i][-1] for i in filled):
        firsts = [as_text(table.rows[i][0]) for i in filled]
        is_numbered = len(firsts) > 3 and firsts == [str(i + 1) for i in range(len(firsts))]
        if table.delimiter != "," or is_numbered or any(not text.lstrip("-").isdigit() for text in firsts):
            return replace(table, header=["", *table.header])
    named = max((j + 1 for j, heading in enumerate(table.header) if heading), default=0)
    for i in filled:
        row = table.rows[i]
        cause = f"{table.where(i)} has {len(row)} cells under {width} headings"
        if not is_blank(row[width:]):
            cure = "Look for a stray separator. With decimal commas, separate the columns by semicolons."
            raise DataError(cause, cure)
        if len(row) < named and any(map(str.isdigit, as_text(row[0]))):
            if table.delimiter == " ":
                cure = "Spaces cannot show which cell is empty. Write NaN for a missing value, and no space in a name."
                raise DataError(cause, cure)
            notify(f"{cause}; the last are taken to be missing")
            break
    return table


def _turned(grid: Grid, column: int, labels: list[str], named: list[int]) -> Table | None:
    """The table, if each series lies along a row. The rows above them, which hold the dates, become columns."""
    width = max(len(grid.rows[i]) for i in named)
    is_name_first = any(_is_value(cell) for i in named for cell in grid.rows[i][column + 1 :])
    places = range(column + 1, width) if is_name_first else range(column)
    # Titles and dates come before the first series, which need not be a wanted one.
    above = [
        i for i in range(min(min(named), MOST_TITLE_ROWS)) if not is_blank(grid.rows[i][places.start : places.stop])
    ]
    sources = [*above, *named]
    header = [*(as_text(cell_at(grid.rows[i], column)) for i in above), *(labels[i] for i in named)]
    rows: list[Row] = [[cell_at(grid.rows[i], j) for i in sources] for j in places]
    table = Table(grid.origin, header, rows, [f"column {j + 1}" for j in places], grid.medium, grid.delimiter)
    series = range(len(above), len(sources))
    filled = [t for t, row in enumerate(rows) if any(_is_value(row[j]) for j in series)]
    found = date_columns(table, series, len(filled)) if len(filled) > 1 else []
    is_dated = bool(found) and found[0].reading.is_periodic
    repeated = [i for i in named if sum(labels[k] == labels[i] for k in named) > 1]
    if not is_dated and (repeated or len(filled) < 2):
        return None
    if repeated:
        first, second = [i for i in repeated if labels[i] == labels[repeated[0]]][:2]
        pairs = zip(grid.rows[first], grid.rows[second], strict=False)
        differing = [f"{a} and {b}" for a, b in pairs if a != b and not is_number(a) and not is_missing(a)]
        cause = f"{grid.origin}: {grid.places[first]} and {grid.places[second]} both hold '{labels[first]}'"
        raise DataError(f"{cause}, for {differing[0]}" if differing else cause, "Keep one row for each series.")
    others = [label for i, label in enumerate(labels) if label and i not in sources]
    if not is_dated:
        notify(f"{grid.origin}: the rows {listing(labels[i] for i in named)} are read as series, oldest value first")
        return replace(table, header=[*header, *others])
    # Beside the periods stand attributes and flags, under no date.
    dates = found[0]
    kept = [
        t for t in range(len(rows)) if any(map(str.isdigit, dates.texts[t])) or (t in filled and not dates.texts[t])
    ]
    return replace(table.select(kept), header=[*header, *others])
