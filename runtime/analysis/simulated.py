"""The moments of one simulated path, as stoch_simul gives them when it has `periods`."""

import numpy as np
import pandas as pd


def hp_cycle(paths: pd.DataFrame, smoothing: float) -> pd.DataFrame:
    """What the two-sided Hodrick-Prescott filter leaves of each column.

    The trend solves (I + smoothing D'D) trend = series, where D takes second differences (Hodrick and Prescott 1997).
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    n = len(paths)
    curvature = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    centred = paths - paths.mean()
    system = sparse.csc_array(sparse.eye_array(n) + smoothing * curvature.T @ curvature)
    return centred - splu(system).solve(centred.to_numpy())


def one_sided_hp_cycle(paths: pd.DataFrame, smoothing: float) -> pd.DataFrame:
    """The same, with each period's trend estimated from the data up to that period (Stock and Watson 1999).

    It is the Kalman filter for a series that is a trend plus noise, where the trend's second difference has
    1 / smoothing times the noise's variance. It starts vaguely, on the line through the first two periods.
    """
    series = paths.to_numpy()
    step = np.array([[2.0, -1.0], [1.0, 0.0]])
    state = np.array([2 * series[0] - series[1], 3 * series[0] - 2 * series[1]])
    variance = 1e5 * np.eye(2)
    trend = np.empty_like(series)
    for t, observed in enumerate(series):
        state = step @ state
        variance = step @ variance @ step.T + np.diag([1 / smoothing, 0])
        gain = variance[0] / (variance[0, 0] + 1)
        state = state + np.outer(gain, observed - state[0])
        variance = variance - np.outer(gain, variance[0])
        trend[t] = state[0]
    return paths - trend


def simulated_moments(
    paths: pd.DataFrame, hp_filter: float | None, lags: int, is_one_sided: bool = False
) -> dict[str, pd.DataFrame]:
    """`moments`, `correlations` and `autocorrelations`. The mean is that of the unfiltered series."""
    cycle = paths
    if hp_filter:
        cycle = one_sided_hp_cycle(paths, hp_filter) if is_one_sided else hp_cycle(paths, hp_filter)
    centred = cycle - cycle.mean()
    variance = (centred**2).mean()
    unit = centred / np.sqrt(variance.where(variance > 1e-24 * (paths.mean() ** 2 + variance.max())))
    moments = {"mean": paths.mean(), "sd": np.sqrt(variance), "variance": variance}
    moments |= {"skewness": (unit**3).mean(), "excess_kurtosis": (unit**4).mean() - 3}
    tables = {
        "moments": pd.DataFrame(moments),
        "correlations": unit.T @ unit / len(unit),
        "autocorrelations": pd.DataFrame({lag: (unit * unit.shift(lag)).mean() for lag in range(1, lags + 1)}),
    }
    return {name: table.rename_axis("variable") for name, table in tables.items()}
