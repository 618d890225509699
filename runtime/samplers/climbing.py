"""Searching for the mode, and measuring the curvature there.

The search is by BFGS in the unbounded coordinates z, from several starts, and the Hessian H is found by central
differences. A coordinate whose standard deviation, given the others, is far from 1 is measured in units of that
standard deviation, so that neither depends on the units of the parameters.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Indices, Mask, Matrix, Vector
from ..base.errors import SolutionError
from ..base.parallel import Stream, Workers, generator
from . import tempering
from .particles import GROUPS
from .start import draw_admissible
from .target import Points, Target, join, new_tally

_OTHER_STARTS = 3
_SCOUTS = 24 * GROUPS
_ORDINARY_SDS = (1e-4, 3.0)  # between these a coordinate keeps its own units
_WIDEST_BOUNDED = 10.0  # a standard deviation of a logarithm or a logit; beyond it the mode is on the bound
_LEAST_CURVATURE = 1e-6  # in the flattest direction, as a share of that along each coordinate


class Surface:
    """The log density at rows of z / units, with a tally of the evaluations.

    The density of theta, which is what Dynare maximises, can peak on a bound. That of z (`of_z`) cannot.
    """

    def __init__(self, target: Target, of_z: bool, units: Vector | float = 1.0) -> None:
        self._target = target
        self._of_z = of_z
        self._units = units
        self.tally = new_tally()

    def __call__(self, x: Matrix) -> Vector:
        z = x * self._units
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
    regular: bool  # it is inside the bounds, and the Hessian is negative definite with no flat direction
    rivals: int  # searches that ended at a lower mode
    tally: Indices


def find_mode(target: Target, start: Vector, seed: int, workers: Workers, *, of_z: bool, scout: bool = False) -> Mode:
    """Climb from `start` and from the best of some prior draws.

    `scout` adds a start found by tempering: all the others can lead to the same minor mode, and raise no alarm.
    """
    surface = Surface(target, of_z)
    starts = inside_bounds(target, start)[None]
    if target.prior.proper:
        pool, _ = draw_admissible(target, 500, seed, workers)
        starts = np.vstack([starts, pool.z[np.argsort(-pool.log_density)[:_OTHER_STARTS]]])
    if scout:
        with suppress(SolutionError):  # the other starts remain
            state = tempering.start(target, _SCOUTS, seed, workers)
            while state.temperature < 1:
                state = tempering.advance(state, target, seed, workers)
            starts = np.vstack([starts, state.points.z[state.points.log_density.argmax()]])
            surface.tally += state.tally
    starts = starts[np.isfinite(surface(starts))]
    if not len(starts):
        raise SolutionError("the likelihood is zero at the starting values", "Give other starting values.")
    ends, tally = _climb_from(target, starts, of_z, workers)
    heights = surface(ends)
    rivals = int((heights < heights.max() - 0.1).sum())
    z = ends[heights.argmax()]
    factor, regular = curvature_at(target, z, of_z, surface.tally)
    return Mode(z, float(heights.max()), factor, regular, rivals, surface.tally + tally)


def _climb_from(target: Target, starts: Matrix, of_z: bool, workers: Workers) -> tuple[Matrix, Indices]:
    """Where the search from each row ends, and the tally."""
    with warnings.catch_warnings():
        # SciPy hides this warning itself, but its filter does not hold when several threads search at once.
        warnings.filterwarnings("ignore", "The line search algorithm", RuntimeWarning)
        searches = workers.map(partial(_search, target, of_z), starts, "finding the mode")
    ends, tallies = zip(*searches, strict=True)
    return np.array(ends), np.sum(tallies, axis=0)


def curvature_at(target: Target, z: Vector, of_z: bool, tally: Indices) -> tuple[Matrix, bool]:
    """A factor of the covariance of z that the Hessian implies, and whether it is regular. Adds to `tally`."""
    units = _units_at(target, z, of_z)
    surface = Surface(target, of_z, units)
    hessian = _hessian(surface, z / units)
    tally += surface.tally
    precision = -np.nan_to_num(hessian, nan=0.0, posinf=0.0, neginf=0.0)
    curvatures, axes = np.linalg.eigh(precision)
    regular = bool(np.isfinite(hessian).all()) and curvatures.min() > 0
    if regular:
        sizes = np.sqrt(precision.diagonal())
        sds = units * np.sqrt(axes**2 @ (1 / curvatures))
        is_flat = np.linalg.eigvalsh(precision / np.outer(sizes, sizes)).min() < _LEAST_CURVATURE
        regular = not is_flat and bool((sds[_is_bounded(target)] < _WIDEST_BOUNDED).all())
    if not regular:
        curvatures = np.maximum(abs(curvatures), 1.0)
    return units[:, None] * axes / np.sqrt(curvatures), regular


def draw_around(target: Target, mode: Mode, count: int, seed: int, workers: Workers, spread: float = 1.0) -> Points:
    """Normal draws about the mode, keeping those that have a likelihood."""
    rng = generator(seed, Stream.MODE)
    found: list[Points] = []
    while sum(len(part.z) for part in found) < count:
        noise = rng.standard_normal((max(count, 100), len(mode.z)))
        points, _ = target.evaluate(mode.z + spread * noise @ mode.factor.T, workers)
        found.append(points.admissible())
        if len(found) > 20:  # the mode is wedged in a corner of the region where the model solves
            spread /= 2
    return join(found).take(slice(count))


def inside_bounds(target: Target, theta: Vector) -> Vector:
    """A starting z. Next to a bound the surface is too flat in z for a search to leave it."""
    bounded = np.isfinite(target.prior.arrays.support)
    lowest, highest = np.where(bounded[:, 0], -14.0, -np.inf), np.where(bounded[:, 1], 14.0, np.inf)
    return np.clip(target.prior.to_unbounded(theta), lowest, highest)


def _is_bounded(target: Target) -> Mask:
    return np.isfinite(target.prior.arrays.support).sum(axis=1) > 0


def _search(target: Target, of_z: bool, z: Vector) -> tuple[Vector, Indices]:
    """Climb, and climb again in other units for as long as the end calls for them."""
    units, tally = np.ones(len(z)), new_tally()
    for _ in range(4):
        surface = Surface(target, of_z, units)
        z = units * _climb(surface, z / units)
        tally += surface.tally
        better = _units_at(target, z, of_z)
        if (better == units).all():
            break
        units = better
    return z, tally


def _units_at(target: Target, z: Vector, of_z: bool) -> Vector:
    """For each coordinate 1, or else a power of 4 near its standard deviation given the others.

    That is the step at which the density's second difference is about 1, which is found by doubling or halving the
    step twice at a time. A bounded coordinate is never stretched, because it is flat only next to its bound.
    """
    surface, d = Surface(target, of_z), len(z)
    height = surface(z[None])[0]

    def is_within_sd(steps: Vector) -> Mask:
        drop = 2 * height - surface(z + np.diag(steps)) - surface(z - np.diag(steps))
        return np.where(np.isfinite(drop), abs(drop) < 1, steps < 1)  # a wall says nothing of the units

    units = np.ones(d)
    least, most = (np.full(d, limit) for limit in _ORDINARY_SDS)
    is_narrow = ~is_within_sd(least)
    is_wide = is_within_sd(most) & ~_is_bounded(target)
    for _ in range(30):
        if not (is_narrow | is_wide).any():
            return units
        units = np.where(is_narrow, units / 4, np.where(is_wide, units * 4, units))
        is_within = is_within_sd(units)
        is_narrow &= ~is_within | (units > least)
        is_wide &= is_within
    return np.where(is_narrow | is_wide, 1.0, units)  # the density does not depend on it, or jumps


def _climb(surface: Surface, z: Vector) -> Vector:
    """The end of one search."""
    from scipy.optimize import minimize

    def descent(at: Vector) -> tuple[float, Vector]:
        value = surface(at[None])[0]
        if not np.isfinite(value):
            return wall, np.zeros(len(at))
        return -value, -_gradient(surface, at, value)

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
    return z


def _gradient(surface: Surface, z: Vector, value: float) -> Vector:
    """By central differences. Where the density is zero on one side, the other serves."""
    step = 1e-5
    steps = step * np.eye(len(z))
    up, down = surface(z + steps), surface(z - steps)
    sides = np.count_nonzero(np.isfinite([up, down]), axis=0)
    rise = np.where(np.isfinite(up), up, value) - np.where(np.isfinite(down), down, value)
    return rise / (step * np.maximum(sides, 1))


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
