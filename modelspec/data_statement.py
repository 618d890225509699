"""Which rows of the data a file asks for: the `data` and `set_time` statements, and dates in first_obs."""

import re
from collections.abc import Callable
from dataclasses import replace

from ..runtime.base.errors import listing, notify
from .options import ROWS_CARRY_OVER, Options
from .source import Source
from .tree import Option, Statement

_DATE = re.compile(r"(\d{1,6})(?:[YA]|Q([1-4])|M(1[0-2]|0?[1-9]))", re.I | re.A)
_WINDOW = ("first_obs", "last_obs", "nobs")


def read_data_statement(head: Statement, source: Source, in_force: dict[str, Option]) -> None:
    """Its options stand in for those of the later commands."""
    if "file" not in Options(head, source) and "datafile" not in in_force:
        raise source.error(head.at, "this names no file", "Write data(file='NAME').")
    for name in (*_WINDOW, ROWS_CARRY_OVER):
        in_force.pop(name, None)
    for option in head.options:
        name = "datafile" if option.name == "file" else option.name
        in_force[name] = replace(option, name=name)


def under_data_statement(command: Statement, source: Source) -> Statement:
    """As in Dynare, a command's own rows count for nothing beside a `data` statement."""
    idle = [option for option in command.options if option.name in _WINDOW and isinstance(option.value, float)]
    if idle:
        notify(
            f"{source.place(command.at)}: as in Dynare, the data statement chooses the rows, so "
            f"{listing(option.name for option in idle)} here changes nothing"
        )
    return replace(command, options=tuple(option for option in command.options if option not in idle))


def read_origin(source: Source, span: slice) -> str:
    """The date that `set_time` gives to the first row of data that have none."""
    date = re.sub(r"^\w+\s*\(\s*|\s*\)\s*;$", "", source.text[span])
    if not _DATE.fullmatch(date):
        raise source.error(span.start, "cannot read this date", "Write set_time(1990Q1), or 1990M1 or 1990Y.")
    return date


def rows_asked(options: Options, origin: str, row_of: Callable[[str], int | None] | None) -> tuple[int, int | None]:
    """The first and last row, counted from 1. The last is None if the file leaves it open.

    `row_of` finds a date in the data, counting from 0. Data without dates start at `origin`, or else at year 1.
    """
    first = _row(options, "first_obs", origin, row_of) or 1
    last = _row(options, "last_obs", origin, row_of)
    if "nobs" in options:
        counted = first + options.count("nobs", 1, 1) - 1
        if last not in (None, counted):
            raise options.error("nobs", "nobs and last_obs end the sample at different rows", "Remove one of them.")
        last = counted
    return first, last


def _row(options: Options, name: str, origin: str, row_of: Callable[[str], int | None] | None) -> int | None:
    if name not in options:
        return None
    date = options.value(name)
    if not (isinstance(date, str) and _DATE.fullmatch(date)):
        return options.count(name, 1, 1)
    if row_of:
        row = row_of(date.upper().rstrip("YA"))
    else:
        frequency, period = _period(date)
        own_frequency, first_period = _period(origin or "1Y")
        row = period - first_period if frequency == own_frequency else None
    if row is None or row < 0:
        cure = "Choose one of their dates." if row_of or origin else "Date their first row, as in set_time(1990Q1);"
        raise options.error(name, f"the data have no row for {date}", cure)
    return row + 1


def _period(date: str) -> tuple[int, int]:
    """The periods in a year, and the periods since the year 0."""
    match = _DATE.fullmatch(date)
    assert match is not None
    year, quarter, month = match.groups()
    frequency = 4 if quarter else 12 if month else 1
    return frequency, int(year) * frequency + int(quarter or month or 1) - 1
