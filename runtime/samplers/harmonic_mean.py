"""The evidence by Geweke's (1999) modified harmonic mean.

For any density f that is zero wherever the posterior is,

    1 / evidence = the posterior's mean of f(z) / (prior(z) likelihood(z)).

Here f is a fitted density, cut to a region and divided by its share of mass there, which is found by simulation. The
draws z are (draw, parameter), chain after chain.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import Matrix, Vector
from ..base.parallel import Stream, Workers, blocks, generator
from .proposal import Proposal, fit_proposal
from .target import Points, Target
from .weights import log_mean_exp, pool_log_estimates

PARTS, BATCHES = 4, 20
FEWEST_DRAWS = 400
_COVERAGE, _PROBES = 0.7, 4000
_MOST_FITTED = 10_000


def harmonic_mean_evidence(target: Target, points: Points, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, by batch means. NaN if there are too few draws.

    The weighting density is a fitted mixture, cut to where it is highest and the model solves. In forty dimensions
    Geweke's normal covers regions that the chains hardly visit, and the estimate comes out several errors too high.
    """
    if len(points.z) < max(FEWEST_DRAWS, 10 * points.z.shape[1]):
        return math.nan, math.nan
    points = points.take(slice(len(points.z) // BATCHES * BATCHES))
    ratios = []
    share_variance = 0.0
    for part, (own, proposal) in enumerate(held_out_fits(points.z, points.log_density)):
        probes = proposal.draw(generator(seed, Stream.HARMONIC_MEAN, part), _PROBES)
        heights, at_draws = proposal.log_density(probes), proposal.log_density(points.z[own])
        floor = np.quantile(heights, 1 - _COVERAGE)
        within_cut, _ = target.evaluate(probes[heights > floor], workers)
        share = np.isfinite(within_cut.log_density).sum() / _PROBES
        if not share:
            return math.nan, math.nan
        ratios.append(np.where(at_draws > floor, at_draws - math.log(share) - points.log_density[own], -np.inf))
        share_variance += (1 - share) / (share * _PROBES) / PARTS**2
    with np.errstate(invalid="ignore"):  # a batch may have no draw within the cut
        batches = log_mean_exp(np.reshape(ratios, (BATCHES, -1)), axis=1)
    log_reciprocal, se = pool_log_estimates(np.nan_to_num(batches, nan=-np.inf, neginf=-np.inf))
    return -log_reciprocal, math.sqrt(se**2 + share_variance)


def held_out_fits(z: Matrix, log_density: Vector) -> Iterator[tuple[slice, Proposal]]:
    """Each part of the draws with a density fitted to the other parts, since a fit to itself would flatter it."""
    for own in blocks(len(z), len(z) // PARTS):
        others = np.delete(np.arange(len(z)), own)[:: 1 + len(z) // _MOST_FITTED]
        yield own, fit_proposal(z[others], np.ones(len(others)), log_density[others], len(others) / 2)
