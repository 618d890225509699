"""The evidence by Geweke's (1999) modified harmonic mean."""

import math

import numpy as np
from scipy.special import chdtri

from ..arrays import Vector
from ..parallel import Stream, Workers, generator
from .target import Points, Target
from .weights import log_mean_exp, pool_log_estimates

_COVERAGE = 0.9
_BATCHES = 20
_PROBES = 4000


def harmonic_mean_evidence(target: Target, points: Points, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, by batch means. NaN if there are too few draws.

    The weighting density is a normal cut to its central 90%. For each half of the draws it is fitted to the
    other half, because fitting it to the same draws biases the estimate downwards.
    """
    half, d = len(points.z) // 2, points.z.shape[1]
    if half < max(5 * d, 10 * _BATCHES):
        return math.nan, math.nan
    first, second = points.take(slice(half)), points.take(slice(half, None))
    rng = generator(seed, Stream.HARMONIC_MEAN)
    batches, share_variance = [], 0.0
    for fitted, used in ((first, second), (second, first)):
        ratios, share = _log_ratios(target, fitted, used, rng, workers)
        with np.errstate(invalid="ignore"):
            batches += [log_mean_exp(batch) for batch in np.array_split(ratios, _BATCHES // 2)]
        share_variance += (1 - share) / (share * _PROBES * _COVERAGE) / 4
    log_reciprocal, se = pool_log_estimates(np.nan_to_num(batches, nan=-np.inf, neginf=-np.inf))
    return -log_reciprocal, math.sqrt(se**2 + share_variance)


def _log_ratios(
    target: Target, fitted: Points, used: Points, rng: np.random.Generator, workers: Workers
) -> tuple[Vector, float]:
    """Log of weighting density over posterior kernel, and the share of that density where the kernel is positive."""
    d = fitted.z.shape[1]
    mean, radius = fitted.z.mean(axis=0), chdtri(d, 1 - _COVERAGE)
    factor = np.linalg.cholesky(np.atleast_2d(np.cov(fitted.z.T)) + 1e-20 * np.eye(d))
    # The weighting density must vanish wherever the model has no solution.
    noise = rng.standard_normal((_PROBES, d))
    probes, _ = target.evaluate(mean + noise[(noise**2).sum(axis=1) <= radius] @ factor.T, workers)
    share = float(np.isfinite(probes.log_density).mean())

    distances = (np.linalg.solve(factor, (used.z - mean).T) ** 2).sum(axis=0)
    log_normal = -0.5 * (distances + d * math.log(2 * math.pi)) - np.log(factor.diagonal()).sum()
    log_weighting = np.where(distances <= radius, log_normal - math.log(_COVERAGE * share), -np.inf)
    return log_weighting - used.log_density, share
