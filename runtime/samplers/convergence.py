"""Effective sample sizes and R-hat, from ArviZ, for draws shaped (chain, draw, parameter).

    ess = draws / (1 + 2 * the sum of the autocorrelations),        R-hat^2 = total variance / variance within chains.

Both are taken on split chains and normalised ranks, as in Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021).
"""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Vector
from ..base.errors import listing

_FEWEST_EFFECTIVE = 100
_LARGEST_R_HAT = 1.05


def effective_sizes(theta: Floats) -> Vector:
    """For draws shaped (chain, draw, parameter): ArviZ's bulk figure, but never more than there are draws."""
    from arviz_stats.base import array_stats

    return np.minimum(array_stats.ess(theta, chain_axis=0, draw_axis=1), theta.shape[0] * theta.shape[1])


def r_hats(theta: Floats) -> Vector:
    """Rank-normalised split R-hat. NaN for a single chain."""
    from arviz_stats.base import array_stats

    if len(theta) < 2:
        return np.full(theta.shape[2], np.nan)
    with np.errstate(divide="ignore", invalid="ignore"):  # a chain that never moved
        return array_stats.rhat(theta, chain_axis=0, draw_axis=1)


def convergence_doubts(theta: Floats, names: Sequence[str]) -> list[str]:
    """Sentences that name the parameters with too few effective draws, and those on which the chains disagree."""
    doubts = []
    if few := [name for name, size in zip(names, effective_sizes(theta), strict=True) if not size >= _FEWEST_EFFECTIVE]:
        doubts.append(f"The effective sample size is below {_FEWEST_EFFECTIVE} for {listing(few)}. Ask for more draws.")
    if apart := [name for name, r_hat in zip(names, r_hats(theta), strict=True) if r_hat > _LARGEST_R_HAT]:
        doubts.append(f"The chains disagree (R-hat above {_LARGEST_R_HAT}) on {listing(apart)}. Ask for more draws.")
    return doubts
