"""One-sided low-pass filters, from the symmetric weights b_j of the ideal one.

The usual form is the best estimate of the two-sided filter from the data up to each date. The lag-only form uses no
forecasts: it moves the weight of each lead to the same lag, and so is b_0 x_t + 2 (b_1 x_{t-1} + b_2 x_{t-2} + ...).
It is smoother, and later. Both put an autoregression's backcasts before the first value.
"""

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from ..base.arrays import Matrix, Vector, floats
from ..base.errors import DataError, OptionError

REACH = 500  # the ideal filter's weights are cut after this many periods either way


def ideal_weights(cycle: float) -> Vector:
    """b_0, ..., b_REACH of the symmetric filter that removes all cycles shorter than `cycle` periods."""
    return floats(2 / cycle * np.sinc(2 / cycle * np.arange(REACH + 1)))


def low_pass(series: Vector, cycle: float, order: int, lag_only: bool = False) -> Vector:
    """Missing values at the ends stay missing. The mean and the autoregression are fitted once, to the whole series."""
    if not 2 < cycle <= REACH / 2:
        raise OptionError(
            f"the filter cannot cut at cycles of {cycle:g} periods", f"Give more than 2, and at most {REACH // 2}."
        )
    known = np.flatnonzero(np.isfinite(series))
    if len(known) < 4 * order + 2:
        raise DataError(
            f"the filter has {len(known)} values, too few for its autoregression of order {order}",
            f"Give it at least {4 * order + 2}.",
        )
    if known[-1] - known[0] >= len(known):
        raise DataError("the series to filter has a gap", "Fill the gap, or filter a stretch without one.")
    # The cut weights do not sum to one, so the mean goes round the filter.
    mean, result = series[known].mean(), np.full(len(series), np.nan)
    deviations = series[known] - mean
    apply = on_lags if lag_only else one_sided
    result[known] = mean + apply(deviations, ideal_weights(cycle), _autoregression(deviations, order))
    return result


def one_sided(x: Vector, b: Vector, ar: Vector) -> Vector:
    """At each t, the symmetric weights `b` on x up to t, padded with the forecasts and backcasts of a known AR."""
    p, reach, A = len(ar), len(b) - 1, _companion(ar)
    forecast = _forecast_weights(ar, reach)
    ahead = b[1:] @ forecast
    covariance = solve_discrete_lyapunov(A, np.diag(np.eye(p)[0]))

    result = np.empty(len(x))
    for t in range(len(x)):
        newest_first = x[t::-1]
        if t + 1 < p:  # too few values to start the recursion, so the others are projected on them
            newest_first = covariance[:, : t + 1] @ np.linalg.solve(covariance[: t + 1, : t + 1], newest_first)
        seen, beyond = newest_first[: reach + 1], b[len(newest_first) :]
        # A stationary AR has the same coefficients when time runs backwards.
        backcasts = forecast[: len(beyond)] @ newest_first[::-1][:p]
        result[t] = ahead @ newest_first[:p] + b[: len(seen)] @ seen + beyond @ backcasts
    return result


def on_lags(x: Vector, b: Vector, ar: Vector) -> Vector:
    """At each t, b_0 on x_t and 2 b_j on x_{t-j}. The values before the first are backcast from the first few."""
    backcasts = _forecast_weights(ar, len(b) - 1) @ x[: len(ar)]
    weights = np.concatenate([b[:1], 2 * b[1:]])
    return floats(np.convolve(np.concatenate([backcasts[::-1], x]), weights, "valid"))


def _forecast_weights(ar: Vector, periods: int) -> Matrix:
    """Row h gives x_{t+h+1} from x_t, ..., x_{t-p+1}."""
    A, row = _companion(ar), np.eye(len(ar))[0]
    weights = np.empty((periods, len(ar)))
    for h in range(periods):
        weights[h] = row = row @ A
    return weights


def _autoregression(x: Vector, order: int) -> Vector:
    lagged = np.column_stack([x[order - lag : -lag] for lag in range(1, order + 1)])
    ar = floats(np.linalg.lstsq(lagged, x[order:])[0]) if np.ptp(x) else np.zeros(order)
    if (radius := np.abs(np.linalg.eigvals(_companion(ar))).max()) > 1 - 1e-6:
        raise DataError(
            f"the series to filter is not stationary: its autoregression has a root of {radius:.4f}",
            "Filter a rate, such as inflation, and not a level.",
        )
    return ar


def _companion(ar: Vector) -> Matrix:
    return np.vstack([ar, np.eye(len(ar) - 1, len(ar))])
