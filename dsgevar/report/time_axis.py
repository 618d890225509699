"""An axis of time. Where the data have dates it is one of matplotlib's date axes, so users can add to it by date."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..runtime.base.arrays import Vector, floats
from ..runtime.data.periods import Period, as_periods

_MONTHS_BETWEEN_TICKS = (1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)


def places_of(times: Sequence[Any]) -> Vector:
    """Dates and whole numbers lie where they belong. Other labels, such as horizons up to infinity, lie evenly."""
    if periods := as_periods(times):
        return floats(dates.date2num(np.array(periods, dtype="datetime64[D]")))
    return floats([int(time) for time in times] if _are_counted(times) else range(len(times)))


def mark_times(axes: Axes, times: Sequence[Any], most: int) -> None:
    """With at most about so many labels."""
    if periods := as_periods(times):
        _mark_dates(axes, periods, most)
    elif _are_counted(times):
        axes.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 4, 5, 10]))
    else:
        ticks = range(0, len(times), -(-len(times) // (2 * most)))
        axes.set_xticks(ticks, [f"{times[i]:g}" if isinstance(times[i], float) else str(times[i]) for i in ticks])


def _are_counted(times: Sequence[Any]) -> bool:
    return all(str(time).isdecimal() for time in times) and all(np.diff([int(time) for time in times]) == 1)


def _mark_dates(axes: Axes, periods: list[Period], most: int) -> None:
    kind = type(periods[0])
    least = max(kind.months, len(periods) * kind.months / most)
    gap = next((months for months in _MONTHS_BETWEEN_TICKS if months >= least), _MONTHS_BETWEEN_TICKS[-1])

    def label(place: float, _: float) -> str:
        day = dates.num2date(place)
        return str(day.year if gap >= 12 else kind(day.year, day.month, 1))

    axes.xaxis_date()
    axes.xaxis.set_major_locator(dates.YearLocator(gap // 12) if gap >= 12 else dates.MonthLocator(range(1, 13, gap)))
    axes.xaxis.set_major_formatter(label)
