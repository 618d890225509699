"""A cheap imitation of the tempered posterior, fitted to the evaluations that have been made so far.

It lives in coordinates x in which the particles are nearly standard normal: z is warped as for a proposal, and then
whitened. A value of the density says far more about its shape than the position of a draw does, so the surrogate is
fitted to values, those at rejected points too.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Matrix, Vector
from .network import Network, Singles, singles, standard_normal, train
from .proposal import fit_warp, unwarped, warped
from .target import Points, Powers

_FURTHEST = 30.0  # in x. Points beyond it would only upset the fit.
_WORST_CARRIED = 3.0  # times the error of a network that starts anew
_DEPTH = 8.0  # log points below the lowest particles, down to which the density is imitated


class Frame(NamedTuple):
    """The warped point is centre + x @ root."""

    warp: Matrix
    centre: Vector
    root: Matrix

    def enter(self, z: Matrix) -> tuple[Matrix, Vector]:
        """x, and the log Jacobian dx/dz up to a constant."""
        u, log_slope = warped(self.warp, z)
        return (u - self.centre) @ np.linalg.inv(self.root), log_slope

    def place(self, points: Points, powers: Powers) -> tuple[Matrix, Vector]:
        """x, and its tempered log density."""
        x, log_slope = self.enter(points.z)
        return x, points.tempered(powers) - log_slope

    def leave(self, x: Singles) -> Matrix:
        return unwarped(self.warp, self.centre + x @ self.root)


class Surrogate(NamedTuple):
    """The network imitates the log density of x."""

    frame: Frame
    network: Network
    temperature: float

    def at(self, temperature: float) -> "Surrogate":
        return Surrogate(self.frame, self.network.times(temperature / self.temperature), temperature)


def fit_surrogate(
    earlier: Surrogate | None,
    particles: Points,
    evaluations: Points,
    powers: Powers,
    steps: int,
    rng: np.random.Generator,
) -> Surrogate:
    """Train for so many steps, from the earlier surrogate if that is any good. The particles set the frame."""
    frame = _fit_frame(particles.z)
    near, heights = frame.place(particles, powers)
    network = standard_normal(near.shape[1], rng)
    if earlier is not None:
        ones = np.ones((len(near), 1))
        change = np.linalg.lstsq(np.hstack([near, ones]), earlier.frame.enter(particles.z)[0])[0]
        carried = earlier.network.after(change[:-1], change[-1])
        # One stray particle can wreck the change of frame, and no training would mend that.
        if _typical_error(carried, near, heights) < _WORST_CARRIED * _typical_error(network, near, heights):
            network = carried
    x, y = frame.place(evaluations, powers)
    is_near = abs(x).max(axis=1) < _FURTHEST
    floor = np.quantile(heights, 0.005) - _DEPTH
    above_floor = singles(np.maximum(y[is_near] - floor, -1.0))
    return Surrogate(frame, train(network, singles(x[is_near]), above_floor, 0.0, steps, rng), powers.likelihood)


def _typical_error(network: Network, x: Matrix, heights: Vector) -> float:
    with np.errstate(all="ignore"):
        errors = heights - network.value(singles(x))
    return float(np.median(abs(errors - np.median(errors))))


def _fit_frame(z: Matrix) -> Frame:
    warp = fit_warp(z, np.ones(len(z)))
    u = warped(warp, z)[0]
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(u.T)))
    return Frame(warp, u.mean(axis=0), axes * np.sqrt(np.maximum(variances, 1e-12)) @ axes.T)
