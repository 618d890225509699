"""Tables with one value to a row, beside its series' name and its date: SDMX files, and tidy frames."""

from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import DataError, listing, notify
from . import headings
from .date_columns import date_columns, whole_numbers
from .numbers import is_missing, is_number
from .table import Cell, Row, Table, as_text, cell_at
from .timeline import cure_for_repeats


def pivot(table: Table, name_column: int, labels: list[str], wanted: Sequence[str]) -> Table:
    """A column for each wanted series, and an empty one for each other, so that a message can list them."""
    rows_of = {name: rows for name in wanted if (rows := headings.matching(labels, name, wanted))}
    own = table.select(i for rows in rows_of.values() for i in rows)
    stated = [j for j, heading in enumerate(table.header) if headings.keyword(heading) in headings.VALUES]
    keys, stamps = _time_columns(own, [name_column, *stated])
    value = _value_column(own, stated, [name_column, *keys])
    cells: dict[tuple[Cell, ...], dict[str, int]] = {}
    order: dict[tuple[Cell, ...], int] = {}
    names = [name for name, rows in rows_of.items() for _ in rows]
    for i, (name, row) in enumerate(zip(names, own.rows, strict=True)):
        key = tuple(cell_at(row, j) for j in keys)
        order[key] = stamps[i]
        if (earlier := cells.setdefault(key, {}).setdefault(name, i)) != i:
            cause = f"{own.where(i)}: {name} appears twice for {_label(key)}"
            raise DataError(cause, cure_for_repeats(own, earlier, i, [value, *keys]))
    periods = sorted(cells, key=order.__getitem__)
    wide: list[Row] = [
        [*key, *(cell_at(own.rows[cells[key][name]], value) if name in cells[key] else "" for name in rows_of)]
        for key in periods
    ]
    for name in rows_of:
        present = [t for t, key in enumerate(periods) if name in cells[key]]
        within = periods[present[0] : present[-1]]
        if absent := [_label(key) for key in within if name not in cells[key] and order[key]]:
            notify(f"{table.origin} has no row for {name} in {listing(absent, 3)}, so it counts as missing there")
    used = {labels[rows[0]] for rows in rows_of.values()}
    others = [label for label in dict.fromkeys(labels) if label and label not in used]
    header = [*(table.header[j] for j in keys), *rows_of, *others]
    return replace(table, header=header, rows=wide, places=[_label(key) for key in periods])


def _label(key: tuple[Cell, ...]) -> str:
    return " ".join(map(as_text, key))


def _time_columns(table: Table, taken: list[int]) -> tuple[tuple[int, ...], list[int]]:
    """The columns that tell a row's period, and for each row a number by which to sort it."""
    if found := date_columns(table, taken, len(table.rows) // 2):
        return found[0].columns, [stamp or 0 for stamp in found[0].reading.stamps]
    for j, heading in enumerate(table.header):
        is_titled = headings.names_dates(heading) or headings.keyword(heading) in headings.TIMES | headings.ROW_NUMBERS
        numbers = whole_numbers([as_text(cell) for cell in table.column(j)])
        if j not in taken and is_titled and numbers and len(set(numbers)) < len(numbers):
            return (j,), numbers
    raise DataError(
        f"{table.origin} has one value to a row, but no dates were found among {listing(table.header, 20)}",
        "Give each value its date, as in 1982Q4, or give each series a column.",
    )


def _value_column(table: Table, stated: list[int], taken: list[int]) -> int:
    numeric = [
        j
        for j in stated or range(len(table.header))
        if j not in taken
        and any(map(is_number, cells := table.column(j)))
        and (stated or (len(set(cells)) > 1 and all(is_number(cell) or is_missing(cell) for cell in cells)))
        and headings.keyword(table.header[j]) not in headings.ROW_NUMBERS - {"obs"}
    ]
    if len(numeric) != 1:
        among = listing((table.header[j] for j in numeric) if numeric else table.header, 20)
        cause = f"{table.origin} has one value to a row, but it is not clear which of {among} holds it"
        raise DataError(cause, "Head that column, and no other, 'value'.")
    return numeric[0]
