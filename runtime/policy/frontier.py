"""The frontier of Taylor (1979): the rules under which one variance cannot be lowered without raising another."""

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import Floats, Matrix


def median_variances(variances: Floats) -> Floats:
    """Over the draws, which are the second axis. A draw without a variance counts as infinite.

    Means would rest on the few draws that have a root next to 1. The result is NaN where most draws have none.
    """
    medians = np.median(np.where(np.isnan(variances), np.inf, variances), axis=1)
    return np.where(np.isfinite(medians), medians, np.nan)


def is_on_frontier(pairs: Matrix) -> NDArray[np.bool_]:
    """For each row of two variances, whether no other row is as low in both and lower in one."""
    is_efficient = np.zeros(len(pairs), bool)
    lowest = np.array([np.nan, np.inf])
    for row in np.lexsort((pairs[:, 1], pairs[:, 0])):
        if pairs[row, 1] < lowest[1] or (pairs[row] == lowest).all():
            is_efficient[row] = True
            lowest = pairs[row]
    return is_efficient
