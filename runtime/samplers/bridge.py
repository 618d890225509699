"""The evidence by bridge sampling (Meng and Wong 1996) between posterior draws and a fitted proposal.

With l = prior * likelihood / proposal, and as many draws from the proposal as from the posterior, the evidence Z solves

    the proposal's mean of l / (l + Z)  =  the posterior's mean of Z / (l + Z).

It is found by iterating on Z. The relative variances of the two means add up to the variance of log Z.
"""

import numpy as np

from ..base.arrays import Matrix
from .weights import log_mean_exp


def bridge_evidence(at_posterior: Matrix, at_proposal: Matrix) -> tuple[float, float]:
    """The log evidence and its standard error.

    Each argument holds log(prior * likelihood / proposal), one row for each independent group of draws.
    """
    estimate = float(np.median(at_posterior))
    for _ in range(200):
        # Two averages of numbers between 0 and 1, which are equal at the solution.
        above = -np.logaddexp(0, estimate - at_proposal)
        below = -np.logaddexp(0, at_posterior - estimate)
        log_above, log_below = log_mean_exp(above.ravel()), log_mean_exp(below.ravel())
        estimate += float(log_above - log_below)
        if abs(log_above - log_below) < 1e-10:
            break
    by_group = np.exp(below - log_below).mean(axis=1)
    variance = by_group.var(ddof=1) / len(by_group) + np.exp(above - log_above).var(ddof=1) / above.size
    return estimate, float(np.sqrt(variance))
