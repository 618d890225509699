"""Targets whose moments and evidence are known exactly."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from dsgevar.runtime.base.arrays import Matrix, Vector, floats
from dsgevar.runtime.native.pointers import Packed, unpacker
from dsgevar.runtime.priors.joint import Prior
from dsgevar.runtime.priors.shapes import marginal
from dsgevar.runtime.samplers.target import Likelihood, Target, likelihood_function


class Bumps(NamedTuple):
    """A sum of normal bumps with one shape, set to zero where theta[0] is below `wall[0]`."""

    centres: Matrix
    log_heights: Vector
    whitening: Matrix
    wall: Vector


_unpack = unpacker(Bumps)


@likelihood_function
def _bumps(work, address, theta, cause):
    bumps = _unpack(address)
    if theta[0] < bumps.wall[0]:
        return -math.inf
    total = -math.inf
    for c in range(len(bumps.centres)):
        term = bumps.log_heights[c]
        for i in range(len(bumps.whitening)):
            whitened = 0.0
            for j in range(i + 1):
                whitened += bumps.whitening[i, j] * (theta[j] - bumps.centres[c, j])
            term -= whitened**2 / 2
        total = np.logaddexp(total, term)
    return total


def bumps_target(marginals, centres, weights, covariance, wall=-math.inf):
    factor = np.linalg.cholesky(covariance)
    log_heights = np.log(weights) - np.log(factor.diagonal() * math.sqrt(2 * math.pi)).sum()
    problem = Bumps(floats(centres), floats(log_heights), floats(np.linalg.inv(factor)), floats([wall]))
    return Target(Prior(marginals), Likelihood(_bumps, Packed(problem)))


class Known(NamedTuple):
    target: Target
    log_evidence: float
    mean: np.ndarray
    sd: np.ndarray


def normal_mixture(centres, weights, covariance, prior_sd=3.0):
    """A normal prior times a mixture of normals, which is again such a mixture."""
    centres, d = np.array(centres, float), len(covariance)
    prior = prior_sd**2 * np.eye(d)
    masses = weights * np.atleast_1d(stats.multivariate_normal(cov=prior + covariance).pdf(centres))
    inner = np.linalg.inv(np.linalg.inv(prior) + np.linalg.inv(covariance))
    means, shares = centres @ np.linalg.inv(covariance) @ inner, masses / masses.sum()
    mean = shares @ means
    target = bumps_target([marginal("normal", 0, prior_sd)] * d, centres, weights, covariance)
    return Known(target, math.log(masses.sum()), mean, np.sqrt(inner.diagonal() + shares @ (means - mean) ** 2))


def correlated_normal(d):
    covariance = 0.09 * 0.8 ** abs(np.subtract.outer(range(d), range(d)))
    return normal_mixture([np.linspace(-1, 2, d)], [1.0], covariance)


def two_modes(d):
    """Twenty standard deviations apart in every coordinate, with masses of about 1 to 3."""
    return normal_mixture([np.full(d, -2.0), np.full(d, 2.0)], [0.25, 0.75], 0.04 * np.eye(d))
