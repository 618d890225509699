"""The particle sampler's proposal: a mixture, seen through a warp that makes each coordinate nearly normal.

Slight skew in each of thirty coordinates adds up to a proposal that is hardly ever accepted, and no small mixture can
absorb it. A warp of two parameters for each coordinate can.

    u = sinh(tail * asinh((z - centre) / scale) - skew),        q(z) = mixture(u) * the product of du / dz.

The warp is the sinh-arcsinh transformation of Jones and Pewsey (2009). Each coordinate takes the skew and tail, from a
grid, that make its quantiles most nearly normal. A warp is (4, d), and points are (point, d).
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Matrix, Vector, floats
from ..native.jit import routine
from .mixture import Mixture, fit_mixture

_SKEWS, _TAILS = (grid.ravel() for grid in np.meshgrid(np.linspace(-0.6, 0.6, 25), [0.6, 0.7, 0.8, 0.9, 1.0]))
_LEVELS = 50


class Proposal(NamedTuple):
    """The warped point u follows the mixture."""

    warp: Matrix  # rows: centre, scale, skew, tail
    mixture: Mixture

    def log_density(self, z: Matrix) -> Vector:
        u, log_slope = warped(self.warp, z)
        return self.mixture.log_density(u) + log_slope

    def draw(self, rng: np.random.Generator, count: int) -> Matrix:
        return unwarped(self.warp, self.mixture.draw(rng, count))


def fit_proposal(z: Matrix, weights: Vector, log_target: Vector, size: float) -> Proposal:
    """The proposal that fits weighted points that are worth `size` independent ones."""
    warp = fit_warp(z, weights)
    points, log_slope = warped(warp, z)
    return Proposal(warp, fit_mixture(points, weights, log_target - log_slope, size))


def fit_warp(z: Matrix, weights: Vector) -> Matrix:
    edges = np.cumsum(weights)
    positions = (np.arange(20 * _LEVELS) + 0.5) / (20 * _LEVELS) * edges[-1]
    even = np.sort(z[np.searchsorted(edges, positions)], axis=0)  # resampled to equal weights
    quantiles = even.reshape(_LEVELS, 20, -1).mean(axis=1)
    centre = np.median(quantiles, axis=0)
    scale = (quantiles[41] - quantiles[8]) / 2  # a normal has these about one standard deviation from its mean
    scale = np.maximum(scale, 1e-12 * (1 + abs(centre)))
    # The normal likelihood of the warped quantiles, at its best mean and variance.
    u = np.sinh(_TAILS[:, None, None] * np.arcsinh((quantiles - centre) / scale) - _SKEWS[:, None, None])
    fit = np.log(_TAILS)[:, None] + 0.5 * np.log1p(u * u).mean(axis=1) - np.log(u.std(axis=1) + 1e-12)
    return floats([centre, scale, _SKEWS[fit.argmax(axis=0)], _TAILS[fit.argmax(axis=0)]])


def warped(warp: Matrix, z: Matrix) -> tuple[Matrix, Vector]:
    """u, and the log Jacobian du/dz."""
    centre, scale, skew, tail = warp
    x = (z - centre) / scale
    u = np.sinh(tail * np.arcsinh(x) - skew)
    return u, np.log(tail / scale).sum() + 0.5 * np.log((1 + u * u) / (1 + x * x)).sum(axis=1)


def unwarped(warp: Matrix, u: Matrix) -> Matrix:
    centre, scale, skew, tail = warp
    return centre + scale * np.sinh((np.arcsinh(u) + skew) / tail)


@routine
def unwarp(warp: Matrix, u: Vector, z: Vector) -> float:
    """Fill z, and return the part of the log Jacobian du/dz that varies."""
    log_slope, slope = 0.0, 1.0
    for j in range(len(u)):
        root = math.sqrt(1 + u[j] * u[j])
        growth = math.exp((math.copysign(math.log(abs(u[j]) + root), u[j]) + warp[2, j]) / warp[3, j])
        z[j] = warp[0, j] + warp[1, j] * (growth - 1 / growth) / 2
        slope *= 2 * root / (growth + 1 / growth)
        if j % 16 == 15:  # before the product can overflow
            log_slope += math.log(slope)
            slope = 1.0
    return log_slope + math.log(slope)
