"""From a series' own frequency to months, quarters or years. A period that lacks part of its data has no value."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Integers, Vector, indices
from ..base.errors import DataError
from .dates import Calendar

Days = NDArray[np.datetime64]

STEPS = {"monthly": 1, "quarterly": 3, "annual": 12}
_MONTH_ZERO = 12 * 1970  # NumPy counts from 1970, and a Calendar from year 0
_LONGEST_CLOSURE = 7  # days from one daily value to the next, across a weekend and holidays
_LATEST_OPENING = 3  # days into a period, as when New Year's Day is a Friday


class RawSeries(NamedTuple):
    title: str
    days: Days  # ascending: every date of its file
    values: Vector  # NaN where it has none


def by_period(series: RawSeries, step: int, combine: Callable[[Vector], float]) -> dict[int, float]:
    """The value of each complete period of `step` months, by the period's number in a Calendar."""
    known = np.isfinite(series.values)
    days, values = series.days[known], series.values[known]
    months = _months(days)
    periods, starts, counts = np.unique(months // step, return_index=True, return_counts=True)
    if (np.diff(months) == 0).any():
        complete = [_covers(days, *_first_days([period, period + 1], step)) for period in periods]
    else:
        complete = list(counts * _spacing(series, months, step) == step)
    parts = np.split(values, starts[1:])
    found = {int(t): float(combine(part)) for t, part, whole in zip(periods, parts, complete, strict=True) if whole}
    if not found:
        raise DataError(
            f"{series.title} covers no period in full, not even {Calendar(step, 0).label(int(periods[0]))}",
            "Download a longer stretch of it.",
        )
    return found


def _months(days: Days) -> Integers:
    return indices(days.astype("datetime64[M]").astype(np.int64) + _MONTH_ZERO)


def _first_days(periods: list[int], step: int) -> Days:
    return (indices(periods) * step - _MONTH_ZERO).astype("datetime64[M]").astype("datetime64[D]")


def _spacing(series: RawSeries, months: Integers, step: int) -> int:
    """The months that one value stands for. A file may mix frequencies, so its rows alone do not tell."""
    in_file, own = (int(np.gcd.reduce(np.diff(np.unique(dates)))) for dates in (_months(series.days), months))
    spacing = step if in_file == step else own or in_file
    if not spacing or step % spacing:
        found = f"a value only every {spacing} months" if spacing else "a single date"
        wanted = next(name for name, length in STEPS.items() if length == step)
        raise DataError(
            f"{series.title} has {found}, which does not make a {wanted} series",
            f"Download a {wanted} series, or change the recipe's frequency. Nothing is interpolated.",
        )
    return spacing


def _covers(days: Days, start: np.datetime64, stop: np.datetime64) -> bool:
    """Whether daily or weekly dates leave no hole from `start` until `stop`, but for weekends and holidays."""
    gaps = np.diff(days).astype(np.int64)
    usual, (first, last) = int(np.median(gaps)), np.searchsorted(days, np.array([start, stop]))
    silences = np.diff(np.concatenate([[start - np.timedelta64(1, "D")], days[first:last], [stop]])).astype(np.int64)
    if usual > 1:
        # A holiday may shift a weekly date. A week that is missing across the period's edge counts only if inside it.
        is_skipped = np.concatenate([[True], gaps > 1.5 * usual, [True]])[first : last + 1]
        return not (is_skipped & (silences > usual)).any()
    # At the series' own ends a silence is no holiday: the data have not begun, or have not yet come in.
    week = "1111100" if np.is_busday(days).all() else "1111111"
    is_early = first == 0 and silences[0] > 1 + _LATEST_OPENING * (week == "1111100")
    is_unfinished = np.busday_count(days[-1] + np.timedelta64(1, "D"), stop, weekmask=week) > 0
    return bool(silences.max() <= _LONGEST_CLOSURE and not is_early and not is_unfinished)
