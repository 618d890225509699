"""A mixture of Student-t distributions fitted to weighted points, for use as a proposal."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Matrix, Vector, floats
from .weights import log_sum_exp

_MOST_COMPONENTS = 5
_POINTS_PER_DIMENSION = 15  # that each component needs
_TAIL_EMPHASIS = 0.4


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
        whitened = (z - self.means[:, None]) @ np.linalg.inv(self.factors).transpose(0, 2, 1)
        return np.einsum("cpi,cpi->cp", whitened, whitened)

    def log_heights(self) -> Vector:
        """The log of each component's weight times its density at its mean."""
        d, v = self.means.shape[1], self.dof
        constant = math.lgamma((v + d) / 2) - math.lgamma(v / 2) - d / 2 * math.log(v * math.pi)
        return self.log_weights + constant - np.log(self.factors.diagonal(0, 1, 2)).sum(axis=1)

    def log_terms(self, distances: Matrix) -> Matrix:
        d, v = self.means.shape[1], self.dof
        return self.log_heights()[:, None] - (v + d) / 2 * np.log1p(distances / v)

    def draw(self, rng: np.random.Generator, count: int) -> Matrix:
        components = rng.choice(len(self.means), count, p=np.exp(self.log_weights))
        z = rng.standard_normal((count, self.means.shape[1]))
        z *= np.sqrt(self.dof / rng.chisquare(self.dof, count))[:, None]
        for c, (mean, factor) in enumerate(zip(self.means, self.factors, strict=True)):
            z[components == c] = mean + z[components == c] @ factor.T
        return z


def fit_mixture(z: Matrix, weights: Vector, log_target: Vector, size: float) -> Mixture:
    """Fit by EM to points that are worth `size` independent ones, adding components one split at a time.

    A sampler sticks wherever the target is high and its proposal is low, and a fit by likelihood neglects
    such places. So the last steps give more weight to the points that lie there.
    """
    weights = weights / weights.sum()
    mixture, shares = _improve(z, weights[None], size, 2)
    for _ in range(min(_MOST_COMPONENTS, int(size / (_POINTS_PER_DIMENSION * z.shape[1]))) - 1):
        mixture, shares = _improve(z, _split(z, shares), size, 4)
    excess = log_target - mixture.log_density(z)
    emphasis = np.exp(_TAIL_EMPHASIS * np.minimum(excess - np.quantile(excess, 0.99), 0))
    tilted = shares * emphasis / (weights @ emphasis)
    return _improve(z, (2 * tilted + shares) / 3, size, 2)[0]


def _improve(z: Matrix, shares: Matrix, size: float, steps: int) -> tuple[Mixture, Matrix]:
    """EM steps, from and to a state in which component c holds shares[c, i] of point i."""
    d, weights = z.shape[1], shares.sum(axis=0)
    dof, pull = max(5.0, d), shares
    for _ in range(steps):
        alive = shares.sum(axis=1) * size > 2
        shares, pull = shares[alive], pull[alive]
        masses, means = shares.sum(axis=1), pull @ z / pull.sum(axis=1)[:, None]
        centred = (z - means[:, None]) * np.sqrt(pull)[:, :, None]
        scatters = centred.transpose(0, 2, 1) @ centred
        # Shrinking towards the pooled matrix lets small components borrow the shape that all share.
        pooled, prior = scatters.sum(axis=0), 3 * d / size
        ridge = pooled.diagonal() * (1e-10 + (d / size) ** 3) + 1e-24 * (1 + means[0] ** 2)
        covariances = (scatters + prior * pooled) / (masses + prior)[:, None, None] + np.diag(ridge)
        mixture = Mixture(np.log(masses / masses.sum()), floats(means), np.linalg.cholesky(covariances), dof)

        distances = mixture.distances(z)
        terms = mixture.log_terms(distances)
        shares = weights * np.exp(terms - log_sum_exp(terms))
        pull = shares * (dof + d) / (dof + distances)
    return mixture, shares


def _split(z: Matrix, shares: Matrix) -> Matrix:
    """Halve the component that looks most bimodal along a coordinate or a principal axis."""
    candidates = []
    for share in shares:
        weights = share / share.sum()
        standard = _standardised(z, weights)
        axes = np.linalg.eigh((standard.T * weights) @ standard)[1]
        views = np.hstack([standard, _standardised(standard @ axes[:, -3:], weights)])
        squares = views * views
        # Sarle's coefficient: 1/3 for a normal, 1 for two spikes.
        bimodality = ((weights @ (squares * views)) ** 2 + 1) / np.maximum(weights @ (squares * squares), 1)
        candidates.append((share.sum() * (bimodality.max() - 1 / 3), views[:, bimodality.argmax()] > 0))
    chosen = max(range(len(shares)), key=lambda c: candidates[c][0])
    side = candidates[chosen][1]
    return np.vstack([np.delete(shares, chosen, axis=0), shares[chosen] * side, shares[chosen] * ~side])


def _standardised(z: Matrix, weights: Vector) -> Matrix:
    centred = z - weights @ z
    return centred / np.sqrt(np.maximum(weights @ (centred * centred), 1e-100))
