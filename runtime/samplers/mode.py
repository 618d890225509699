"""The posterior mode, and the normal approximation around it.

The search is by BFGS in the unbounded coordinates z, from several starts. With H the Hessian of the log density at
the mode of d parameters, found by central differences, Laplace's approximation (Tierney and Kadane 1986) is

    log evidence = log prior + log likelihood + (d / 2) log(2 pi) - log |-H| / 2,

and the draws are normal in z with the covariance (-H)^-1, which is (d, d).
"""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Indices, Matrix, Vector
from ..base.errors import SolutionError
from ..base.parallel import Stream, Workers, generator
from . import smc
from .journal import UNKEPT, Journal
from .particles import GROUPS
from .sample import CHAINS, Sample, as_chains
from .start import draw_admissible
from .target import Points, Target, join, new_tally

_OTHER_STARTS = 3
_SCOUTS = 24 * GROUPS
_FLATTEST = 1e-2  # curvature in unbounded coordinates: flatter directions are given an sd of 10


class Surface:
    """The log density at rows of z, with a tally of the evaluations."""

    def __init__(self, target: Target, of_z: bool) -> None:
        self._target = target
        self._of_z = of_z
        self.tally = new_tally()

    def __call__(self, z: Matrix) -> Vector:
        points, tally = self._target.evaluate(z)
        self.tally += tally
        if self._of_z:
            return points.log_density
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(points.log_density - self._target.to_parameters(z)[1], nan=-np.inf, neginf=-np.inf)


@dataclass(frozen=True)
class Mode:
    z: Vector
    height: float
    factor: Matrix  # factor @ factor.T approximates the covariance of z
    regular: bool  # the Hessian was negative definite, with no flat direction
    rivals: int  # searches that ended at a lower mode
    tally: Indices


def find_mode(target: Target, start: Vector, seed: int, workers: Workers, *, of_z: bool, scout: bool = False) -> Mode:
    """Climb from `start` and from the best of some prior draws.

    The density of theta, which is what Dynare maximises, can peak on a bound. That of z (`of_z`) cannot.
    `scout` adds a start found by tempering: all the others can lead to the same minor mode, and raise no alarm.
    """
    surface = Surface(target, of_z)
    starts = np.clip(target.prior.to_unbounded(start), *_inside(target))[None]
    if target.prior.proper:
        pool, _ = draw_admissible(target, 500, seed, workers)
        starts = np.vstack([starts, pool.z[np.argsort(-pool.log_density)[:_OTHER_STARTS]]])
    if scout:
        with suppress(SolutionError):  # the other starts remain
            state = smc.start(target, _SCOUTS, seed, workers)
            while state.temperature < 1:
                state = smc.advance(state, target, seed, workers)
            starts = np.vstack([starts, state.points.z[state.points.log_density.argmax()]])
            surface.tally += state.tally
    starts = starts[np.isfinite(surface(starts))]
    if not len(starts):
        raise SolutionError("the likelihood is zero at the starting values", "Give other starting values.")
    with warnings.catch_warnings():
        # SciPy hides this warning itself, but its filter does not hold when several threads search at once.
        warnings.filterwarnings("ignore", "The line search algorithm", RuntimeWarning)
        climbs = workers.map(lambda z: _climb(Surface(target, of_z), z), starts, "finding the mode")
    ends = np.array([end for end, _ in climbs])
    heights = surface(ends)
    z = ends[heights.argmax()]

    hessian = _hessian(surface, z)
    curvatures, axes = np.linalg.eigh(-np.nan_to_num(hessian, nan=0.0, posinf=0.0, neginf=0.0))
    regular = bool(np.isfinite(hessian).all() and curvatures.min() > _FLATTEST)
    factor = axes / np.sqrt(np.maximum(abs(curvatures), _FLATTEST if regular else 1.0))
    rivals = int((heights < heights.max() - 0.1).sum())
    return Mode(z, float(heights.max()), factor, regular, rivals, surface.tally + sum(tally for _, tally in climbs))


def sample_mode(
    target: Target, start: Vector, draws: int, seed: int, workers: Workers, journal: Journal = UNKEPT
) -> Sample:
    """The mode, the Laplace evidence, and draws from the normal approximation in unbounded coordinates."""
    mode = journal.once("peak", lambda: find_mode(target, start, seed, workers, of_z=False))
    theta, log_jacobian = target.to_parameters(mode.z[None])
    doubts = ["The draws come from the normal approximation at the mode, not from the posterior."]
    log_evidence = math.nan
    if not mode.regular:
        doubts.append(
            "The mode is on a bound or in a flat direction, so there is no Laplace evidence and the spread of "
            "the draws means little. The default sampler, smc, does not depend on the mode."
        )
    elif target.prior.proper:
        # The gradient is zero, so the Hessian in theta is that in z scaled by the Jacobian.
        log_volume = np.linalg.slogdet(mode.factor)[1] + log_jacobian[0]
        log_evidence = mode.height + len(mode.z) / 2 * math.log(2 * math.pi) + float(log_volume)
    if mode.rivals:
        doubts.append(f"{mode.rivals} of the searches ended at a lower peak: there may be several modes.")
    points = draw_around(target, mode, math.ceil(draws / CHAINS) * CHAINS, seed, workers)
    details = {"log_density_at_mode": mode.height}
    return Sample(
        *as_chains(target, points, CHAINS), log_evidence, math.nan, mode.tally, details, tuple(doubts), theta[0]
    )


def draw_around(target: Target, peak: Mode, count: int, seed: int, workers: Workers, spread: float = 1.0) -> Points:
    """Normal draws about the mode, keeping those that have a likelihood."""
    rng = generator(seed, Stream.MODE)
    found: list[Points] = []
    while sum(len(part.z) for part in found) < count:
        noise = rng.standard_normal((max(count, 100), len(peak.z)))
        points, _ = target.evaluate(peak.z + spread * noise @ peak.factor.T, workers)
        found.append(points.take(np.flatnonzero(np.isfinite(points.log_density))))
        if len(found) > 20:  # the mode is wedged in a corner of the region where the model solves
            spread /= 2
    return join(found).take(slice(count))


def _inside(target: Target) -> tuple[Vector, Vector]:
    """Limits on a starting z. Next to a bound the surface is too flat in z for a search to leave it."""
    bounded = np.isfinite(target.prior.arrays.support)
    return np.where(bounded[:, 0], -14.0, -np.inf), np.where(bounded[:, 1], 14.0, np.inf)


def _climb(surface: Surface, z: Vector) -> tuple[Vector, Indices]:
    """The end of one search, and its tally. Where the density is zero on one side, differences use the other."""
    from scipy.optimize import minimize

    steps = 1e-5 * np.eye(len(z))

    def descent(at: Vector) -> tuple[float, Vector]:
        values = surface(np.vstack([at, at + steps, at - steps]))
        if not np.isfinite(values[0]):
            return wall, np.zeros(len(at))
        up, down = np.split(values[1:], 2)
        sides = np.count_nonzero(np.isfinite([up, down]), axis=0)
        rise = np.where(np.isfinite(up), up, values[0]) - np.where(np.isfinite(down), down, values[0])
        return -values[0], -rise / (1e-5 * np.maximum(sides, 1))

    height = surface(z[None])[0]
    for _ in range(20):  # a fresh start frees a search that has stalled against the edge of determinacy
        wall = -height + 100.0  # what the search is told where the density is zero
        found = minimize(descent, z, jac=True, method="BFGS", options={"gtol": 1e-4})
        gain = -found.fun - height
        if gain > 0:
            z = found.x
            height = -found.fun
        if gain < 1e-6:
            break
    return z, surface.tally


def _hessian(surface: Surface, z: Vector) -> Matrix:
    """Central differences, with each step shortened where the surface is sharply curved."""
    d = len(z)
    sizes = np.full(d, 1e-3)
    with np.errstate(invalid="ignore"):
        drop = abs(surface(z + np.diag(sizes)) + surface(z - np.diag(sizes)) - 2 * surface(z[None]))
        steps = np.diag(sizes * np.clip(np.sqrt(1e-3 / np.maximum(drop, 1e-12)), 1e-3, 3.0))
        i, j = np.triu_indices(d)
        corners = sum(a * b * surface(z + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1))
    hessian = np.empty((d, d))
    hessian[i, j] = hessian[j, i] = corners / (4 * steps[i, i] * steps[j, j])
    return hessian
