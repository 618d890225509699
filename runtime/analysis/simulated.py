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


def simulated_moments(paths: pd.DataFrame, hp_filter: float | None, lags: int) -> dict[str, pd.DataFrame]:
    """`moments`, `correlations` and `autocorrelations`. The mean is that of the unfiltered series."""
    centred = hp_cycle(paths, hp_filter) if hp_filter else paths - paths.mean()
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
