"""Choosing the rows that a likelihood uses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import DataError, OptionError
from .dataset import Dataset
from .spellings import is_year


@dataclass(frozen=True)
class Window:
    """The rows in use. The first `unscored` of them only start the filter, or serve as lags."""

    data: Dataset
    unscored: int

    @property
    def periods(self) -> int:
        return len(self.data.values) - self.unscored

    @property
    def span(self) -> str:
        return f"{self.data.label(self.unscored)}:{self.data.label(len(self.data.values) - 1)}"

    def in_logs(self) -> "Window":
        if (self.data.values <= 0).any():
            row, column = np.argwhere(self.data.values <= 0)[0]
            where = f"{self.data.names[column]} is {self.data.values[row, column]:g} at {self.data.label(row)}"
            cure = "If the data are already in logs, add the option logdata."
            raise DataError(f"{self.data.origin}: loglinear takes the logarithm of the data, but {where}", cure)
        return replace(self, data=replace(self.data, values=np.log(self.data.values)))

    def demeaned(self, names: Sequence[str], first_row: int) -> "Window":
        """Take from each named series its mean from `first_row` on."""
        values = self.data.values.copy()
        for column in map(self.data.names.index, names):
            values[:, column] -= np.nanmean(values[first_row:, column])
        return replace(self, data=replace(self.data, values=values))


def rows_before(data: Dataset, window: Window) -> Dataset:
    """All those that come before the first that a window of the data scores."""
    return data.rows(0, window.data.first_row - data.first_row + window.unscored)


def parse_sample(sample: str, data: Dataset) -> tuple[int | None, int]:
    """The first row, or None if it is left open, and the row after the last."""
    n = len(data.values)
    for cut in (i for i, character in enumerate(sample) if character == ":"):
        first, last = sample[:cut].strip(), sample[cut + 1 :].strip()
        as_years = _means_years([first, last], data)
        start = _row(first, data, as_years, is_last=False) if first else 0
        end = _row(last, data, as_years, is_last=True) if last else n - 1
        if start is None or end is None:
            continue
        if not 0 <= start <= end < n:
            available = f"{data.span} (rows 1:{n})" if data.calendar else data.span
            raise DataError(
                f"the sample {sample} does not lie within {data.origin}, which covers {available}",
                "Give another with --sample FIRST:LAST, or --sample : for all rows.",
            )
        return (start if first else None), end + 1
    if not data.calendar and ":" in sample:
        raise DataError(
            f"{data.origin} has no dates, so the sample {sample} cannot be found in it",
            "Add a date column, or give rows, as in --sample 71:230. --sample : takes all rows.",
        )
    raise OptionError(
        f"cannot read the sample '{sample}'",
        "Write FIRST:LAST with dates (1982Q4:2005Q4), years (1983:2005) or rows (71:230).",
    )


def period_row(period: str, data: Dataset, is_last: bool) -> int | None:
    """The row of a date, of one end of a year, or of a number that counts the rows of the user's table.

    It may lie outside the data.
    """
    text = period.strip()
    as_year = _means_years([text], data)
    if text.isascii() and text.isdigit() and len(text) < 5 and not as_year:
        return int(text) - data.first_row
    return _row(text, data, as_year, is_last)


def row_of(period: str | int, data: Dataset, allowed: range) -> int:
    """The row at which an analysis is to start."""
    row = period_row(str(period), data, is_last=False)
    if row is None or row not in allowed:
        cure = f"Give a period from {data.label(allowed.start)} to {data.label(allowed.stop - 1)}."
        raise OptionError(f"the start cannot be {period}", cure)
    return row


def _means_years(ends: Sequence[str], data: Dataset) -> bool:
    """1984:2007 are years if the data have dates and too few rows."""
    return data.calendar is not None and any(is_year(end) and int(end) > len(data.values) for end in ends)


def _row(text: str, data: Dataset, as_year: bool, is_last: bool) -> int | None:
    calendar = data.calendar
    if calendar and as_year and is_year(text):
        first = 12 * int(text) // calendar.step - calendar.first
        rows = range(first, first + 12 // calendar.step)
        within = [row for row in rows if 0 <= row < len(data.values)] or rows
        return within[-1] if is_last else within[0]
    if text.isascii() and text.isdigit():
        # Such as 19824 or 198204, as the data may spell their dates.
        is_packed_date = calendar is not None and len(text) in (5, 6, 8) and int(text) > len(data.values)
        return calendar.row_of(text) if calendar and is_packed_date else int(text) - 1
    return calendar.row_of(text) if calendar else None


def choose_window(data: Dataset, sample: str, presample: int, lags: int, before: int = 0) -> Window:
    """`lags` is 0 for the Kalman filter. A VAR takes its lags from the rows before the first that is scored.

    The filter can do the same with `before` rows, if the sample does not begin with the data.
    """
    start, stop = parse_sample(sample, data)
    if before and not lags:
        if start and start < before:
            cause = f"the filter is to run through {before} rows before the sample, but {data.origin} has {start}"
            raise DataError(cause, f"Start the sample at {data.label(before)} or later, or give --presample.")
        start = start and start - before
        presample = before
    scored = max(presample, lags) if start is None else start + presample
    if scored < lags:
        raise DataError(
            f"a VAR with {lags} lags needs {lags} rows before the sample, but {data.origin} has {scored}",
            f"Start the sample at {data.label(lags)} or later.",
        )
    if scored >= stop:
        raise DataError(
            f"no rows of {data.origin} are left to score", "Lengthen the sample, or use fewer lags or less presample."
        )
    first = scored - lags if lags else start or 0
    window = Window(data.rows(first, stop), scored - first)
    missing = np.isnan(window.data.values)
    if lags and missing.any():
        row, column = np.argwhere(missing)[0]
        when = data.label(first + row) if data.calendar else f"row {first + row + 1}"
        raise DataError(
            f"{data.origin}: {data.names[column]} is missing in {when}",
            "A VAR needs every value in its sample and lags. Choose another sample, or use --method dsge.",
        )
    if (empty := missing[window.unscored :].all(axis=0)).any():
        name = data.names[int(empty.argmax())]
        raise DataError(
            f"{data.origin}: {name} has no value in the sample", "Choose another sample, or drop it from varobs."
        )
    return window
