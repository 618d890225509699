"""Which rows of a table are periods, and in what order."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import DataError, notify
from . import headings
from .date_columns import DateColumn, date_columns
from .dates import Calendar, read_dates
from .notes import has_value, is_label, is_remark, report_numbers_above
from .numbers import is_missing, is_number
from .spellings import is_year, marked_step, spell
from .table import Table, as_text, cell_at
from .undated import undated_periods

_ONE_ROW_EACH = "Give every period one row. Leave a cell empty where a value is missing."
_UNITS = {1: "months", 3: "quarters", 12: "years"}


def in_time_order(table: Table, columns: Sequence[int]) -> tuple[Table, Calendar | None]:
    """The rows that are periods of the series in `columns`, oldest first, and their calendar if they have one."""
    filled = sum(has_value(table, row, columns) for row in range(len(table.rows)))
    if not filled and not any(any(c.isdigit() for c in str(cell)) for j in columns for cell in table.column(j)):
        raise DataError(f"{table.origin} has no numbers under its header", "Give one row for each period.")
    found = date_columns(table, columns, filled)
    if not found:
        return undated_periods(table, columns), None
    _report_rivals(table, found)
    table, dates = _of_one_frequency(table, columns, found[0])
    table, dates = _select(table, dates, _dated_rows(table, columns, dates))
    if dates.doubt:
        notify(f"{table.origin}: {dates.doubt}")
    if len(table.rows) == 1 and (step := marked_step(spell(dates.texts[0]))):
        return table, Calendar(step, dates.reading.known[0] // 32 // step)
    is_panel = any(
        headings.keyword(heading) in headings.PANELS and len(set(table.column(j))) > 1
        for j, heading in enumerate(table.header)
        if j not in columns
    )
    if not dates.reading.is_periodic or (_gives_only_years(dates) and not is_panel):
        return _in_order_of_stamps(table, dates), None
    return _in_order_of_periods(table, columns, dates)


def _select(table: Table, dates: DateColumn, rows: Sequence[int]) -> tuple[Table, DateColumn]:
    reading = replace(dates.reading, stamps=[dates.reading.stamps[i] for i in rows])
    return table.select(rows), replace(dates, texts=[dates.texts[i] for i in rows], reading=reading)


def _report_rivals(table: Table, found: list[DateColumn]) -> None:
    chosen = found[0].reading
    for other in found[1:]:
        # Years beside quarters are no rival.
        is_as_fine = other.reading.step == chosen.step or other.reading.linked >= chosen.linked
        if other.is_evident and other.reading.is_periodic and is_as_fine:
            pairs = zip(chosen.periods, other.reading.periods, strict=True)
            if any(a != b for a, b in pairs if a is not None and b is not None):
                titles = f"'{found[0].title}' and '{other.title}'"
                notify(f"{table.origin}: the columns {titles} give different dates; those of the first are used")
                return


def _of_one_frequency(table: Table, columns: Sequence[int], dates: DateColumn) -> tuple[Table, DateColumn]:
    """Some offices list years, quarters and months in one column. Quarters are taken if they have values."""
    if all(stamp is not None or not text for stamp, text in zip(dates.reading.stamps, dates.texts, strict=True)):
        return table, dates
    steps = [marked_step(spell(text)) for text in dates.texts]
    present = [step for step in (3, 1, 12) if steps.count(step) > 1]
    filled = [step for step in present if any(has_value(table, i, columns) for i, s in enumerate(steps) if s == step)]
    if len(present) < 2 or not filled:
        return table, dates
    if len(filled) > 1:
        held = " and ".join(_UNITS[step] for step in filled)
        notify(f"{table.origin} has values for {held}; only the {_UNITS[filled[0]]} are used")
    table, dates = _select(
        table, dates, [i for i, step in enumerate(steps) if step == filled[0] or step not in present]
    )
    return table, replace(dates, reading=read_dates(dates.texts))


def _dated_rows(table: Table, columns: Sequence[int], dates: DateColumn) -> list[int]:
    """The rows that have a date. Any other must be blank, or a note above or below the periods."""
    dated = [i for i, stamp in enumerate(dates.reading.stamps) if stamp is not None]
    for i in sorted(set(range(len(table.rows))) - set(dated)):
        cells = [cell_at(table.rows[i], j) for j in columns]
        label = as_text(cell_at(table.rows[i], dates.columns[0]))
        is_outside = not dated[0] < i < dated[-1]
        if all(map(is_missing, cells)) or (is_outside and not has_value(table, i, columns)):
            continue
        if i < dated[0] and is_label(label):
            report_numbers_above(table, i, columns, label)
        elif not (i > dated[-1] and is_remark(label)):
            cause = f"{table.where(i)}: '{dates.texts[i] or label}' is not a date like the others"
            raise DataError(cause, "Correct the date, or remove the row.")
    return dated


def _gives_only_years(dates: DateColumn) -> bool:
    """Whether each year stands in four or twelve rows running, with nothing to say which quarter or month."""
    if not all(map(is_year, dates.texts)):
        return False
    runs = [len(list(run)) for _, run in itertools.groupby(dates.texts)]
    is_ascending = dates.texts == sorted(dates.texts) and dates.reading.linked == len(runs) - 1
    return is_ascending and max(runs) in (4, 12) and all(run == max(runs) for run in runs[1:-1])


def _in_order_of_stamps(table: Table, dates: DateColumn) -> Table:
    """Days, weeks and the like order the rows, but make no calendar."""
    stamps = dates.reading.known
    unread = (
        f"{table.origin}: '{dates.texts[0]}', '{dates.texts[-1]}' and the like are not one month, quarter or year apart"
    )
    if _gives_only_years(dates) or len(stamps) == 1:
        notify(f"{table.origin}: '{dates.title}' does not tell each row's period, so the rows are taken as they stand")
        return table
    order = range(len(stamps))[:: 1 if stamps[0] <= stamps[-1] else -1]
    for a, b in itertools.pairwise(order):
        if stamps[b] > stamps[a]:
            continue
        if dates.columns[0] > 0 and not headings.is_main_date(dates.title):
            notify(f"{unread}, so the rows are taken as they stand, oldest first")
            return table
        fault = "appears twice" if stamps.count(stamps[b]) > 1 else "is out of order"
        raise DataError(f"{table.where(b)}: {dates.texts[b]} {fault}", "Give every period one row, in order.")
    notify(f"{unread}, so each row counts as one period, from the oldest on")
    return table.select(order)


def _in_order_of_periods(table: Table, columns: Sequence[int], dates: DateColumn) -> tuple[Table, Calendar]:
    periods = [period for period in dates.reading.periods if period is not None]
    label = Calendar(dates.reading.step, 0).label
    order = sorted(range(len(periods)), key=periods.__getitem__)
    for a, b in itertools.pairwise(order):
        if periods[b] == periods[a]:
            cure = cure_for_repeats(table, a, b, [*columns, *dates.columns])
            raise DataError(f"{table.where(b)}: {label(periods[b])} appears twice", cure)
    for a, b in itertools.pairwise(order):
        if periods[b] > periods[a] + 1:
            raise DataError(f"{table.where(b)}: {label(periods[a] + 1)} is skipped", _ONE_ROW_EACH)
    if order != sorted(order) and order != sorted(order, reverse=True):
        first = next(b for a, b in itertools.pairwise(order) if abs(b - a) != 1)
        notify(f"{table.where(first)}: {label(periods[first])} is out of order, so the rows are sorted by date")
    return table.select(order), Calendar(dates.reading.step, periods[order[0]])


def cure_for_repeats(table: Table, a: int, b: int, taken: Sequence[int]) -> str:
    """Two rows of one period are often two countries or vintages, and another column then tells which."""
    differing = [
        (heading, cell_at(table.rows[a], j), cell_at(table.rows[b], j))
        for j, heading in enumerate(table.header)
        if j not in taken and cell_at(table.rows[a], j) != cell_at(table.rows[b], j)
    ]
    labels = [each for each in differing if not is_number(each[1])]
    if not labels:
        return _ONE_ROW_EACH
    heading, first, second = labels[0]
    return f"The rows differ in '{heading}' ({first}, {second}). Keep the rows of one of these."
