"""Raw series as FRED exports them: a column of dates, at any frequency, beside a column for each series."""

import datetime
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from ..base.arrays import floats
from ..base.errors import DataError, listing, notify, suggest
from .date_columns import date_columns
from .dates import read_dates
from .doubts import missing_code
from .frequency import Days, RawSeries
from .notes import is_label
from .numbers import read_number, uses_decimal_comma, without_broken_ends
from .table import Row, Table, as_text

DATE_HEADINGS = ("observation_date", "date")
_SERIAL = "days since 1899-12-30, as spreadsheets count"
_DAY_FORMATS = (
    *(f"{day}{year}" for day in ("%m/%d/", "%d/%m/", "%d.%m.", "%d-%m-", "%d-%b-", "%d %b ") for year in ("%Y", "%y")),
    *("%Y/%m/%d", "%Y%m%d", "%b %d, %Y", "%B %d, %Y", "%d %B %Y", _SERIAL),
)
_REMARK, _FIGURE = re.compile(r"[A-Za-z ]+:"), re.compile(r"\W{0,2}\d")
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:\d\d.*")


class RawFile:
    """A table whose dates and numbers are read only when one of its series is wanted."""

    def __init__(self, table: Table, wanted: Sequence[str]) -> None:
        lowered = [heading.lower() for heading in table.header]
        series = [j for j, heading in enumerate(table.header) if heading in wanted or heading.lower() == "value"]
        found = date_columns(table, series, sum(map(_has_figures, table.rows)))
        if found and found[0].reading.is_periodic and not set(DATE_HEADINGS) & set(lowered):
            date_places, dates = found[0].columns, found[0].texts
        else:
            named = [lowered.index(name) for name in DATE_HEADINGS if name in lowered]
            date_places = (named[0] if named else found[0].columns[0] if found else 0,)
            dates = [as_text(cell) for cell in table.column(date_places[0])]
        rows = _periods(table, dates)
        self.table = table.select(rows)
        self._dates = [_TIME_OF_DAY.sub("", dates[i]) for i in rows]
        # FRED's older files name their one series only in the file's name.
        self.names = {
            j: Path(table.origin).name.partition(".")[0] if heading.lower() == "value" else heading
            for j, heading in enumerate(table.header)
            if heading and j not in date_places
        }

    def series(self, column: int) -> RawSeries:
        table, name, days = self.table, self.names[column], self._days
        cells = without_broken_ends(table, column)
        values = [read_number(cell, self._decimal_comma) for cell in cells]
        if None in values:
            row = values.index(None)
            cause = f"{table.where(row)}: {name} is '{cells[row]}', which is not a number"
            if self._decimal_comma:
                cause += " with a decimal comma, like the file's others"
            raise DataError(cause, "Write a plain number, or a full stop or nothing where the value is missing.")
        if np.isnan(floats(values)).all():
            raise DataError(f"{table.origin} has no value for {name}", "Download the series again.")
        known = np.flatnonzero(~np.isnan(floats(values)))
        if doubt := missing_code(floats(values)[known], lambda i: self._dates[known[i]]):
            notify(f"{table.origin}: {name} {doubt}")
        order = np.argsort(days)
        return RawSeries(f"{name} in {table.origin}", days[order], floats(values)[order])

    @cached_property
    def _decimal_comma(self) -> bool:
        return uses_decimal_comma(self.table, list(self.names))

    @cached_property
    def _days(self) -> Days:
        table, cells = self.table, self._dates
        if not cells:
            raise DataError(f"{table.origin} has no rows under its header", "Download the series again.")
        readings = _readings(cells)
        best = min(readings, key=lambda days: days.count(None))
        if None in best:
            row = best.index(None)
            cause = f"{table.where(row)}: '{cells[row]}' is not a date"
            raise DataError(f"{cause} like the others" if any(best) else cause, "Write dates as 1982-10-01 or 1982Q4.")
        whole = {tuple(days) for days in readings if None not in days}
        if len(whole) > 1:
            raise DataError(
                f"{table.origin}: dates such as '{cells[0]}' may give the day or the month first",
                "Write them as 1982-10-01.",
            )
        seen = set()
        for row, day in enumerate(best):
            if day in seen:
                raise DataError(f"{table.where(row)}: the date '{cells[row]}' comes twice", "Give each date one row.")
            seen.add(day)
        return np.array(best, dtype="datetime64[D]")


def _has_figures(row: Row) -> bool:
    return any(_FIGURE.match(as_text(cell)) for cell in row)


def _periods(table: Table, dates: list[str]) -> list[int]:
    """The rows that are not blank, remarks, or labelled rows above the first date, such as FRED-MD's codes."""
    filled = [i for i, row in enumerate(table.rows) if _has_figures(row) and not _REMARK.match(dates[i])]
    first = next((i for i in filled if not is_label(dates[i])), 0)
    return [i for i in filled if i >= first]


def _readings(cells: list[str]) -> list[list[datetime.date | None]]:
    """The ways to read a column of dates that are worth weighing. None marks a cell that does not fit."""
    iso = [_day(cell, "%Y-%m-%d") for cell in cells]
    if iso.count(None) < len(cells) / 2:
        return [iso]
    reading = read_dates(cells)
    periods = [period for period in reading.periods if period is not None]
    if reading.is_periodic:
        months = [None if period is None else divmod(period * reading.step, 12) for period in reading.periods]
        by_period = [month and datetime.date(month[0], month[1] + 1, 1) for month in months]
        if len(set(periods)) == len(periods) or not any(_day(cells[0], form) for form in _DAY_FORMATS):
            return [by_period]
    likely = [form for form in _DAY_FORMATS if _day(cells[0], form) or _day(cells[-1], form)]
    return [[_day(cell, form) for cell in cells] for form in likely] or [iso]


def _day(cell: str, form: str) -> datetime.date | None:
    if form == _SERIAL:
        is_serial = re.fullmatch(r"[0-9]{5}", cell)
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(cell)) if is_serial else None
    try:
        day = datetime.datetime.strptime(cell, form).date()
    except ValueError:
        return None
    is_last_century = "%y" in form and day.year > datetime.date.today().year
    return day.replace(year=day.year - 100) if is_last_century else day


def find_series(files: Sequence[RawFile], name: str) -> RawSeries:
    """By its heading, or else by one that differs only in case."""
    columns = [(file, column, heading) for file in files for column, heading in file.names.items()]
    found = [c for c in columns if c[2] == name] or [c for c in columns if c[2].lower() == name.lower()]
    if len(found) > 1:
        places = listing(dict.fromkeys(file.table.origin for file, _, _ in found))
        raise DataError(f"{name} heads {len(found)} columns, in {places}", "Keep one of them.")
    if not found:
        headings = [heading for _, _, heading in columns]
        cure = f"{suggest(name, headings)} The raw series are {listing(headings, 30) or 'none'}."
        raise DataError(f"'{name}' is neither a raw series nor defined above", cure.strip())
    return found[0][0].series(found[0][1])
