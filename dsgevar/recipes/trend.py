"""Trend inflation from pandas series: the one-sided low-pass filter, and its combination with surveys."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..runtime.base.arguments import real_number, whole_number
from ..runtime.base.errors import DataError, OptionError
from ..runtime.data import low_pass as filtering
from ..runtime.data.dates import read_dates
from ..runtime.data.target import estimate_target

# As in Schorfheide (2011). His 0.025 is the noise's variance at quarterly rates, so its sd is 0.632 percent a year.
CYCLE, ORDER, NOISE = 64, 4, 4 * 0.025**0.5


@dataclass(frozen=True)
class TargetFit:
    """An estimate of the inflation target, which `fit_target` makes.

    Attributes
    ----------
    target : pandas.Series
        The estimate at each date, from the data up to it.
    step : float
        The standard deviation of the target's change.
    errors : pandas.DataFrame
        For each survey, the persistence `rho` of its error and the `sd` of that error's innovation.
    weights : pandas.Series
        The regression of the target on the series, without a constant, over the periods that have them all.
    log_likelihood : float
        The log likelihood at its maximum.

    Examples
    --------
    >>> import dsgevar
    >>> data = dsgevar.build_data("nk3").dropna()
    >>> dsgevar.fit_target(dsgevar.low_pass(data["infl"]), data[["int"]] - 2).target.tail()
    """

    target: pd.Series
    step: float
    errors: pd.DataFrame
    weights: pd.Series
    log_likelihood: float


def low_pass(series: Any, cycle: float = CYCLE, order: int = ORDER, *, lag_only: bool = False) -> pd.Series:
    """Remove the short cycles from a stationary series, using at each date no later value.

    Later values, and those before the first, are forecast by an autoregression. It and the mean are fitted once, to the
    whole series.

    Parameters
    ----------
    series : pandas.Series or array
        The series, with its oldest value first.
    cycle : float
        The length, in periods, below which cycles are removed.
    order : int
        The autoregression's number of lags.
    lag_only : bool
        Forecast nothing. Each lag then also takes the weight of the same lead.

    Returns
    -------
    pandas.Series
        The trend, with the series' own dates.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.low_pass(dsgevar.build_data("nk3")["infl"].dropna()).tail()
    """
    frame = _evenly_spaced("series", series)
    cycle, order = real_number("cycle", cycle), whole_number("order", order, 1)
    smooth = filtering.low_pass(frame.to_numpy()[:, 0], cycle, order, bool(lag_only))
    return pd.Series(smooth, frame.index, name=getattr(series, "name", None))


def fit_target(filtered: Any, surveys: Any, noise: float = NOISE) -> TargetFit:
    """Estimate the random walk that filtered inflation and surveys of expected inflation share.

    The parameters are estimated by maximum likelihood.

    Parameters
    ----------
    filtered : pandas.Series
        Trend inflation, as from `low_pass`. The result has its dates.
    surveys : pandas.DataFrame
        A column for each survey, in the same units. It may have gaps, and other dates.
    noise : float
        The standard deviation of `filtered` around the target. The default suits percent a year.

    Returns
    -------
    TargetFit
        The target at each date, and the parameters.

    Examples
    --------
    >>> import dsgevar
    >>> data = dsgevar.build_data("nk3").dropna()
    >>> stand_in = data[["int"]] - 2  # for a survey
    >>> dsgevar.fit_target(dsgevar.low_pass(data["infl"]), stand_in).weights
    """
    first, others = _evenly_spaced("filtered", filtered), _numbers("surveys", surveys)
    if not others.index.is_unique or first.index.intersection(others.index).empty:
        raise DataError(
            "the surveys' dates do not match those of filtered inflation", "Index both alike, with each date once."
        )
    data = np.hstack([first.to_numpy(), others.reindex(first.index).to_numpy()])
    found = estimate_target(data, checked_noise(noise))
    full, weights = np.isfinite(data).all(axis=1), np.full(data.shape[1], np.nan)
    if full.sum() > len(weights):
        weights[:] = np.linalg.lstsq(data[full], found.target[full])[0]
    return TargetFit(
        pd.Series(found.target, first.index, name="target"),
        found.step,
        pd.DataFrame({"rho": found.rho, "sd": found.sd}, others.columns),
        pd.Series(weights, ["filtered", *others.columns], name="weight"),
        found.log_likelihood,
    )


def checked_noise(noise: float) -> float:
    if not 1e-8 <= (number := real_number("noise", noise)) <= 1e8:
        raise OptionError(f"noise cannot be {noise!r}", "Give a standard deviation above 0, in the series' units.")
    return number


def _numbers(name: str, values: Any) -> pd.DataFrame:
    try:
        frame = pd.DataFrame(values).astype(float)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    if frame.empty or np.isinf(frame.to_numpy()).any():
        raise DataError(f"{name} must hold finite numbers", "Give a pandas object or an array, with NaN for gaps.")
    return frame


def _evenly_spaced(name: str, values: Any) -> pd.DataFrame:
    frame = _numbers(name, values)
    if frame.shape[1] > 1:
        raise DataError(f"{name} has {frame.shape[1]} columns", "Give one series.")
    # Dropped or reversed rows would pass for consecutive periods.
    reading = read_dates([str(label) for label in frame.index])
    is_dated = isinstance(frame.index, pd.PeriodIndex | pd.DatetimeIndex)
    if reading.regular > len(frame) / 2:
        in_order = None not in reading.periods and set(np.diff(np.array(reading.periods))) == {1}
    else:
        in_order = not is_dated or frame.index.is_monotonic_increasing
    if not in_order:
        raise DataError(f"the dates of {name} skip a period or are out of order", "Give each a row, oldest first.")
    return frame
