"""The functions that a recipe may call. The name of each parameter says what it takes: see `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..runtime.base.arrays import Vector, floats
from ..runtime.base.errors import DataError
from ..runtime.data import low_pass as filtering
from ..runtime.data.dates import Calendar
from ..runtime.data.target import estimate_target
from .trend import CYCLE, NOISE, ORDER, checked_noise

# These take a raw series at its own frequency, and say how its values make one period's.
COMBINERS: dict[str, Callable[[Vector], float]] = {
    "average": lambda values: float(values.mean()),
    "sum": lambda values: float(values.sum()),
    "first": lambda values: float(values[0]),
    "last": lambda values: float(values[-1]),
}
MIDWAY = "midway"  # it takes a raw series too, but needs its days
_EARLY_PERIODS = 40
KINDS = {
    **dict.fromkeys(("x", "others", "surveys", "now", "ahead"), "a series"),
    **dict.fromkeys(("periods", "degree", "order"), "a whole number"),
    **dict.fromkeys(("cycle", "noise", "depreciation", "start"), "a number"),
    **dict.fromkeys(("span", "date"), "dates"),
}


@dataclass(frozen=True)
class Span:
    """Periods by their numbers in a Calendar. None leaves an end open."""

    first: int | None = None
    last: int | None = None


@dataclass(frozen=True)
class Functions:
    """Every series has one value for each row of `calendar`, NaN if it is missing. A span defaults to `sample`."""

    calendar: Calendar
    sample: Span

    def log(self, x: Vector) -> Vector:
        for row in np.flatnonzero(x <= 0).tolist():
            raise DataError(
                f"there is no logarithm of {x[row]:g}, the value in {self.calendar.label(row)}",
                "Leave such periods out, with during(x, FIRST:LAST).",
            )
        return np.log(x)

    def exp(self, x: Vector) -> Vector:
        return np.exp(x)

    def lag(self, x: Vector, periods: int = 1) -> Vector:
        source = np.arange(len(x)) - periods
        return np.where((source >= 0) & (source < len(x)), x[source % len(x)], np.nan)

    def diff(self, x: Vector, periods: int = 1) -> Vector:
        return x - self.lag(x, periods)

    def dlog(self, x: Vector, periods: int = 1) -> Vector:
        return self.diff(self.log(x), periods)

    def growth(self, x: Vector, periods: int = 1) -> Vector:
        return x / self.lag(x, periods) - 1

    def cumsum(self, x: Vector) -> Vector:
        rows, total = self._unbroken(x), np.full(len(x), np.nan)
        total[rows] = np.cumsum(x[rows])
        return total

    def during(self, x: Vector, span: Span) -> Vector:
        periods = self.calendar.first + np.arange(len(x))
        return np.where((periods >= (span.first or 0)) & (periods <= (span.last or np.inf)), x, np.nan)

    def fill(self, x: Vector, *others: Vector) -> Vector:
        for other in others:
            x = np.where(np.isnan(x), other, x)
        return x

    def splice(self, x: Vector, *others: Vector) -> Vector:
        """Each other series is scaled to meet x in the nearest period that has both."""
        rows = np.arange(len(x))
        for other in others:
            shared = np.flatnonzero(x * other > 0)
            if not len(shared):
                cure = "Let them overlap by a period, with one sign. To join them as they are, use fill."
                raise DataError("the series have no period in common in which one can be scaled to the other", cure)
            nearest = shared[np.searchsorted((shared[:-1] + shared[1:]) / 2, rows)]
            x = np.where(np.isnan(x), other * x[nearest] / other[nearest], x)
        return x

    def stock(self, x: Vector, *, depreciation: float = 0.015, start: float | None = None) -> Vector:
        """Without `start`, the stock has always grown as x does over its first periods."""
        if not 0 <= depreciation <= 1:
            raise DataError(f"depreciation cannot be {depreciation:g}", "Give the share that is lost in a period.")
        rows = self._unbroken(x)
        found = np.full(len(x), np.nan)
        level = _balanced_stock(x[rows][:_EARLY_PERIODS], depreciation) if start is None else start
        for row in range(len(x))[rows]:
            level = (1 - depreciation) * level + x[row]
            found[row] = level
        return found

    def forecast_error(self, x: Vector, now: Vector, ahead: Vector, periods: int = 1) -> Vector:
        """In growth rates, which a revision of the level or of the base year leaves alone."""
        if periods < 1:
            raise DataError(f"a forecast cannot look {periods} periods ahead", "Give 1 or more.")
        return self.dlog(x, periods) - self.lag(self.log(ahead) - self.log(now), periods)

    def fitted(self, x: Vector, *others: Vector) -> Vector:
        regressors = np.column_stack([np.ones(len(x)), *others])
        known = np.isfinite(self.during(x, self.sample)) & np.isfinite(regressors).all(axis=1)
        if known.sum() <= regressors.shape[1] or np.linalg.matrix_rank(regressors[known]) < regressors.shape[1]:
            cause = f"the regression has {known.sum()} complete periods in the sample, which do not determine it"
            raise DataError(cause, "Use fewer series, and none that repeats the others.")
        return regressors @ np.linalg.lstsq(regressors[known], x[known], rcond=None)[0]

    def at(self, x: Vector, date: Span) -> float:
        if date.first is None or date.first != date.last:
            raise DataError("at takes one date", "For the mean over several, write mean(x, FIRST:LAST).")
        return self.mean(x, date)

    def mean(self, x: Vector, span: Span | None = None) -> float:
        return float(np.nanmean(self._within(x, span)))

    def demean(self, x: Vector, span: Span | None = None) -> Vector:
        return x - self.mean(x, span)

    def detrend(self, x: Vector, span: Span | None = None, *, degree: int = 1) -> Vector:
        rows = np.flatnonzero(np.isfinite(self._within(x, span)))
        if not 1 <= degree <= min(len(rows) - 2, 5):
            raise DataError(
                f"a trend of degree {degree} cannot be taken from {len(rows)} values",
                "Give a degree from 1 to 5, and more values than the trend has coefficients.",
            )
        return x - floats(np.polynomial.Polynomial.fit(rows, x[rows], degree)(np.arange(len(x))))

    def low_pass(self, x: Vector, span: Span | None = None, *, cycle: float = CYCLE, order: int = ORDER) -> Vector:
        return self._filtered(x, span, cycle, order, lag_only=False)

    def lag_only(self, x: Vector, span: Span | None = None, *, cycle: float = CYCLE, order: int = ORDER) -> Vector:
        return self._filtered(x, span, cycle, order, lag_only=True)

    def target(self, x: Vector, *surveys: Vector, span: Span | None = None, noise: float = NOISE) -> Vector:
        data = np.column_stack([self._within(x, span), *(self.during(s, span or self.sample) for s in surveys)])
        known = np.flatnonzero(np.isfinite(data).any(axis=1))
        found = np.full(len(x), np.nan)
        found[: known[-1] + 1] = estimate_target(data[: known[-1] + 1], checked_noise(noise)).target
        return found

    def _filtered(self, x: Vector, span: Span | None, cycle: float, order: int, lag_only: bool) -> Vector:
        if order < 1:
            raise DataError(f"the filter's autoregression cannot have order {order}", "Give 1 or more.")
        part = self._within(x, span)
        self._unbroken(part)
        return filtering.low_pass(part, cycle, order, lag_only)

    def _within(self, x: Vector, span: Span | None) -> Vector:
        """A span that is written out must be covered: a mean over part of it would be another number."""
        part = self.during(x, span or self.sample)
        known, label = self.calendar.first + np.flatnonzero(np.isfinite(x)), Calendar(self.calendar.step, 0).label
        for end in (span.first, span.last) if span and len(known) else ():
            if end is not None and not known[0] <= end <= known[-1]:
                raise DataError(
                    f"the series covers {label(known[0])}:{label(known[-1])}, and does not reach {label(end)}",
                    "Give dates within it.",
                )
        if np.isnan(part).all():
            raise DataError(f"the series has no value {'at these dates' if span else 'in the sample'}", "Give others.")
        return part

    def _unbroken(self, x: Vector) -> slice:
        """The rows from the first value to the last."""
        known = np.flatnonzero(np.isfinite(x))
        for row in known[:-1][np.diff(known) > 1]:
            raise DataError(
                f"the series has a gap in {self.calendar.label(row + 1)}",
                "Close it with fill(x, y), or leave it out with during(x, FIRST:LAST).",
            )
        return slice(known[0], known[-1] + 1) if len(known) else slice(0)


def _balanced_stock(flows: Vector, depreciation: float) -> float:
    """Before the first flow, on the exponential trend that fits them."""
    if len(flows) > 1 and flows.min() > 0:
        slope, level = np.polyfit(np.arange(len(flows)), np.log(flows), 1)
        if (turnover := np.expm1(slope) + depreciation) > 0:
            return float(np.exp(level) / turnover)
    raise DataError("the first stock cannot be worked out from these flows", "Give it, as in stock(x, start=100).")


FUNCTIONS = [name for name, member in vars(Functions).items() if callable(member) and not name.startswith("_")]
