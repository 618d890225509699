"""A mixture of Student-t distributions fitted to weighted points, for use as a proposal.

In d dimensions, with v degrees of freedom and delta_c the squared distance from component c in its own metric,

    q(z) = the sum over c of weight_c t_c(z),        t_c(z) proportional to (1 + delta_c / v)^(-(v + d) / 2).

The fit is by EM (Peel and McLachlan 2000): a point counts in a component by its share there, times (v + d) / (v +
delta_c) for the mean and the scale matrix. Points are (point, d), the means (component, d) and the factors
(component, d, d).
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Matrix, Vector, floats
from .weights import log_sum_exp

_MOST_COMPONENTS = 5
_POINTS_PER_DIMENSION = 15  # that each component needs
_TAIL_EMPHASIS = 0.45


class Mixture(NamedTuple):
    """Component c draws means[c] + factors[c] @ (a standard t vector)."""

    log_weights: Vector
    means: Matrix
    factors: Floats  # lower triangular
    dof: float

    def log_density(self, z: Matrix) -> Vector:
        return log_sum_exp(self.log_terms(self.distances(z)))

    def distances(self, z: Matrix) -> Matrix:
        """Squared Mahalanobis distances, shaped (component, point)."""
        found = np.empty((len(self.means), len(z)))
        for c, inverse in enumerate(np.linalg.inv(self.factors)):
            whitened = (z - self.means[c]) @ inverse.T
            found[c] = np.einsum("pi,pi->p", whitened, whitened)
        return found

    def log_heights(self) -> Vector:
        """The log of each component's weight times its density at its mean."""
        d = self.means.shape[1]
        v = self.dof
        constant = math.lgamma((v + d) / 2) - math.lgamma(v / 2) - d / 2 * math.log(v * math.pi)
        return self.log_weights + constant - np.log(self.factors.diagonal(0, 1, 2)).sum(axis=1)

    def log_terms(self, distances: Matrix) -> Matrix:
        d = self.means.shape[1]
        v = self.dof
        return self.log_heights()[:, None] - (v + d) / 2 * np.log1p(distances / v)

    def draw(self, rng: np.random.Generator, count: int) -> Matrix:
        components = rng.choice(len(self.means), count, p=np.exp(self.log_weights))
        z = rng.standard_normal((count, self.means.shape[1]))
        z *= np.sqrt(self.dof / rng.chisquare(self.dof, count))[:, None]
        for c, (mean, factor) in enumerate(zip(self.means, self.factors, strict=True)):
            z[components == c] = mean + z[components == c] @ factor.T
        return z


def fit_mixture(z: Matrix, weights: Vector, log_target: Vector | None, size: float) -> Mixture:
    """Fit by EM to points that are worth `size` independent ones, adding components one split at a time.

    A sampler sticks wherever the target is high and its proposal is low, and a fit by likelihood neglects
    such places. So if the target's density is known, the last steps give more weight to the points that lie there.
    """
    d = z.shape[1]
    weights = weights / weights.sum()
    # The layout of the components is found on a part of the points.
    part = slice(None, None, max(1, round(len(z) / (3 * _POINTS_PER_DIMENSION * d))))
    few = floats(z[part])
    few_weights = weights[part] / weights[part].sum()
    mixture = _maximise(few, few_weights[None], few_weights[None], size)
    for _ in range(min(_MOST_COMPONENTS, int(size / (_POINTS_PER_DIMENSION * d))) - 1):
        shares = _split(few, _expect(mixture, few, few_weights)[0])
        mixture = _improve(_maximise(few, shares, shares, size), few, few_weights, size, 2)
    mixture = _improve(mixture, z, weights, size, 1)
    if log_target is None:
        return _improve(mixture, z, weights, size, 8)
    excess = log_target - mixture.log_density(z)
    # Where the fit is poor all over, the full emphasis would rest on a handful of points.
    emphasis = _TAIL_EMPHASIS / max(1.0, (np.quantile(excess, 0.975) - np.median(excess)) / 3)
    tilted = weights * np.exp(emphasis * np.minimum(excess - np.quantile(excess, 0.995), 0))
    return _improve(mixture, z, (2 * tilted / tilted.sum() + weights) / 3, size, 2)


def _improve(mixture: Mixture, z: Matrix, weights: Vector, size: float, steps: int) -> Mixture:
    for _ in range(steps):
        mixture = _maximise(z, *_expect(mixture, z, weights), size)
    return mixture


def _expect(mixture: Mixture, z: Matrix, weights: Vector) -> tuple[Matrix, Matrix]:
    """Each component's share of each point, and the same with far points discounted, as a t distribution does."""
    distances = mixture.distances(z)
    terms = mixture.log_terms(distances)
    shares = np.exp(terms - terms.max(axis=0))
    shares *= weights / shares.sum(axis=0)
    return shares, shares * (mixture.dof + z.shape[1]) / (mixture.dof + distances)


def _maximise(z: Matrix, shares: Matrix, pull: Matrix, size: float) -> Mixture:
    """The mixture that fits the two results of `_expect`. A component with too few points is dropped."""
    d = z.shape[1]
    alive = shares.sum(axis=1) * size > 2
    masses = shares[alive].sum(axis=1)
    pull = pull[alive]
    means = pull @ z / pull.sum(axis=1)[:, None]
    scatters = np.empty((len(means), d, d))
    for c, mean in enumerate(means):
        centred = z - mean
        centred *= np.sqrt(pull[c])[:, None]
        scatters[c] = centred.T @ centred
    # Shrinking towards the pooled matrix lets small components borrow the shape that all share.
    pooled = scatters.sum(axis=0)
    prior = 3 * d / size
    ridge = pooled.diagonal() * (1e-10 + (d / size) ** 3) + 1e-24 * (1 + means[0] ** 2)
    covariances = (scatters + prior * pooled) / (masses + prior)[:, None, None] + np.diag(ridge)
    return Mixture(np.log(masses / masses.sum()), floats(means), floats(np.linalg.cholesky(covariances)), max(5.0, d))


def _split(z: Matrix, shares: Matrix) -> Matrix:
    """Halve the component that looks most bimodal along a coordinate or a principal axis."""
    candidates = []
    for share in shares:
        weights = share / max(share.sum(), 1e-300)
        standard = _standardised(z, weights)
        axes = np.linalg.eigh((standard.T * weights) @ standard)[1]
        projections = np.hstack([standard, _standardised(standard @ axes[:, -3:], weights)])
        squares = projections * projections
        # Sarle's coefficient: 1/3 for a normal, 1 for two spikes.
        bimodality = ((weights @ (squares * projections)) ** 2 + 1) / np.maximum(weights @ (squares * squares), 1)
        candidates.append((share.sum() * (bimodality.max() - 1 / 3), projections[:, bimodality.argmax()] > 0))
    chosen = max(range(len(shares)), key=lambda c: candidates[c][0])
    side = candidates[chosen][1]
    return np.vstack([np.delete(shares, chosen, axis=0), shares[chosen] * side, shares[chosen] * ~side])


def _standardised(z: Matrix, weights: Vector) -> Matrix:
    centred = z - weights @ z
    return centred / np.sqrt(np.maximum(weights @ (centred * centred), 1e-100))
