"""The periods of a table in which no dates could be read."""

import itertools
import re
from collections.abc import Sequence

from ..base.errors import DataError, listing, notify
from . import headings
from .date_columns import whole_numbers
from .notes import has_value, is_label, is_remark, report_numbers_above
from .numbers import is_missing, is_number
from .table import BrokenCell, Cell, Table, as_text, cell_at, is_blank

_YEAR_WITHIN = re.compile(r"(?<![\d.,])(?:1[6-9]|2[01])\d\d(?!\d)")
_IN_ORDER = "Give every period one row, oldest first."


def undated_periods(table: Table, columns: Sequence[int]) -> Table:
    table = _without_notes(_without_labelled_rows(table, columns), columns)
    _check_unread_dates(table, columns)
    _check_blocks(table, columns)
    return _in_counted_order(table, columns)


def _without_labelled_rows(table: Table, columns: Sequence[int]) -> Table:
    """Where the first column numbers the periods, a row with a word there is no period."""
    texts = [as_text(cell) for cell in table.column(0)]
    numbered = [i for i, text in enumerate(texts) if text and not is_label(text)]
    if 0 in columns or len(numbered) <= len(texts) / 2 or not whole_numbers([texts[i] for i in numbered]):
        return table
    for i, text in enumerate(texts):
        if is_label(text) and has_value(table, i, columns):
            if i < numbered[0]:
                report_numbers_above(table, i, columns, text)
            elif not is_remark(text):
                raise DataError(f"{table.where(i)}: '{text}' is not a period's number", "Remove the row.")
    return table.select(i for i, text in enumerate(texts) if not is_label(text))


def _without_notes(table: Table, columns: Sequence[int]) -> Table:
    """Drop the units under the header and the remarks at the foot. An empty row between them is a missing period."""
    if table.medium == "frame":
        return table
    cells = [[cell_at(row, j) for j in columns] for row in table.rows]
    has_figures = [any(map(_is_meant_as_value, row)) for row in cells]
    is_gap = [all(map(is_missing, row)) for row in cells]
    first = next((i for i in range(len(cells)) if has_figures[i] or is_gap[i]), 0)
    start = next((i for i in range(len(cells)) if has_figures[i]), 0)
    # A blank row above the units is no period.
    first = max([first, *(i + 1 for i in range(start) if not is_gap[i])])
    if table.medium == "sheet":
        first = _after_empty_start(table, first)

    def is_period(i: int) -> bool:
        is_marked = not is_blank(cells[i]) or any(map(is_number, table.rows[i]))
        return has_figures[i] or (is_gap[i] and is_marked)

    table = table.select(range(first, max(filter(is_period, range(len(cells))), default=len(cells) - 1) + 1))
    empty = [i for i, row in enumerate(table.rows) if is_blank(row)]
    if empty:
        notify(f"{table.where(empty[0])} is empty and the file has no dates, so it counts as a missing period")
    return table


def _is_meant_as_value(cell: Cell) -> bool:
    if isinstance(cell, str):
        return is_number(cell) or (bool(re.match(r"[-+(]?\d|#[A-Z]+[!?/]", cell)) and not is_missing(cell))
    return isinstance(cell, float | BrokenCell)


def _after_empty_start(table: Table, first: int) -> int:
    """MATLAB's xlsread, and so Dynare, begins a sheet at the first row that holds a number."""
    start = next((i for i in range(first, len(table.rows)) if any(map(_is_meant_as_value, table.rows[i]))), first)
    if start > first:
        notify(
            f"{table.where(first)} has no numbers, so as in Dynare the periods are counted from {table.places[start]}"
        )
    return start


def _check_unread_dates(table: Table, columns: Sequence[int]) -> None:
    """What looks like dates is never passed over in silence, and is refused if its years do not run forwards."""
    for j, heading in enumerate(table.header):
        if j in columns:
            continue
        texts = [as_text(cell) for cell in table.column(j) if cell != ""]
        if len(set(texts)) < 2 or whole_numbers(texts):
            continue
        labels = [text for text in texts if not is_number(text) or headings.names_dates(heading)]
        years = [int(found[0]) for text in labels if (found := _YEAR_WITHIN.search(text))]
        shaped = [text for text in labels if re.fullmatch(r"(?i)\d+(?:\D{1,3}\d+){1,2}|[qkt][1-4]|i{1,3}|iv", text)]
        if not headings.names_dates(heading) and max(len(years), len(shaped)) <= len(texts) / 2:
            continue
        unread = f"{table.origin}: '{texts[0]}', '{texts[1]}', ... are not read as months, quarters or years"
        figures = [[int(part) for part in re.findall(r"[0-9]{1,9}", text)] for text in texts]
        is_falling = all(a > b for a, b in itertools.pairwise(figures))
        if is_falling or (len(years) > len(table.rows) / 2 and years != sorted(years)):
            raise DataError(f"{unread}, and they do not run forwards", f"Write dates as 1982Q4. {_IN_ORDER}")
        notify(f"{unread} in order, so the rows are taken as they stand, oldest first")
        return


def _check_blocks(table: Table, columns: Sequence[int]) -> None:
    """Countries stacked on one another show as a column of labels in runs of one length."""
    for j in sorted(set(range(len(table.header))) - set(columns)):
        runs = [(label, len(list(run))) for label, run in itertools.groupby(table.column(j))]
        is_panel = headings.keyword(table.header[j]) in headings.PANELS
        is_even = len({length for _, length in runs}) == 1 and not is_number(runs[0][0])
        if 1 < len(runs) <= len(table.rows) / 4 and (is_panel or is_even):
            labels = listing((label for label, _ in runs), 3)
            notify(
                f"{table.origin}: '{table.header[j]}' splits the rows into blocks ({labels}), "
                "as in a panel, but all are taken as periods of one economy"
            )
            return


def _in_counted_order(table: Table, columns: Sequence[int]) -> Table:
    """A column that counts time orders the rows. One that only numbers them, as pandas does, may cast a doubt."""
    for j, heading in enumerate(table.header):
        word = headings.keyword(heading)
        counts_time = word in headings.TIMES or headings.names_dates(heading)
        if j in columns:
            continue
        numbers = whole_numbers([as_text(cell) for cell in table.column(j)])
        if numbers is None or _goes_round(numbers):
            continue
        direction = 1 if numbers[0] <= numbers[-1] else -1
        breaks = [i + 1 for i, (a, b) in enumerate(itertools.pairwise(numbers)) if b - a != direction]
        title = f"'{heading}'" if heading else "the rows' number"
        if breaks and not (counts_time or word in headings.ROW_NUMBERS):
            continue
        if breaks:
            cause = f"{table.where(breaks[0])}: {title} goes from {numbers[breaks[0] - 1]} to {numbers[breaks[0]]}"
            if counts_time:
                raise DataError(cause, f"{_IN_ORDER} Leave a cell empty where a value is missing.")
            notify(f"{cause}, but with no dates the rows are taken as periods that follow one another")
        elif direction < 0 and counts_time:
            notify(f"{table.origin}: {title} counts down, so the last row is taken to be the oldest")
            return table.select(reversed(range(len(numbers))))
        elif direction < 0 and len(numbers) > 3:
            notify(f"{table.origin}: {title} counts down, but with no dates the first row is taken to be the oldest")
    return table


def _goes_round(numbers: list[int]) -> bool:
    """Whether these are quarters or months, in order, without their years."""
    top = max(numbers)
    return top in (4, 12) and all(b == a % top + 1 for a, b in itertools.pairwise(numbers))
