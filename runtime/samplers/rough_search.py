"""A search that seeks only the neighbourhood of a mode, in as few evaluations as it can.

It is limited-memory BFGS (Nocedal 1980) with two changes that matter when each gradient costs d evaluations. The line
search asks for values and never for gradients. And since the curvature far from a mode says little about that near it,
the second derivative along each coordinate is measured anew every few steps, and scales the steps that follow.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..base.arrays import Matrix, Vector

Heights = Callable[[Matrix], Vector]

_STEPS_PER_DIMENSION = 5
_STEPS_PER_CURVATURE = 6
_MEMORY = 20  # steps
_LONGEST_STEP = 1.5  # in any coordinate
_LEAST_CURVATURE = 0.1
_PATIENCE = 5  # steps, which must together make the least gain
_LEAST_GAIN = 0.3  # log points
_LEAST_SHARE = 0.02  # of the way to the goal


def rough_steps(heights: Heights, x: Vector, goal: float) -> Iterator[tuple[Vector, float]]:
    """Each point of the search, with its height. It gives up sooner while it is far below the height `goal`.

    The coordinates should have a spread of about 1 under the prior.
    """
    if not len(x):
        return
    trail = [heights(x[None])[0]]
    changes: list[tuple[Vector, Vector]] = []  # each step, with the fall in the gradient along it
    gradient, scales = _gradient_and_scales(heights, x, trail[-1])
    for number in itertools.count(1):
        step, height = _line_search(heights, x, trail[-1], _direction(gradient, scales, changes))
        x = x + step
        trail.append(height)
        yield x, height
        least_gain = max(_LEAST_GAIN, _LEAST_SHARE * (goal - height))
        has_stalled = len(trail) > _PATIENCE and height - trail[-1 - _PATIENCE] < least_gain
        if has_stalled or number > 20 + _STEPS_PER_DIMENSION * len(x):
            return
        earlier = gradient
        if number % _STEPS_PER_CURVATURE and step.any():
            gradient = _forward_gradient(heights, x, height)
        else:
            gradient, scales = _gradient_and_scales(heights, x, height)
        if not step.any():
            changes = []
        elif step @ (earlier - gradient) > 1e-10:
            changes = [*changes, (step, earlier - gradient)][-_MEMORY:]


def _forward_gradient(heights: Heights, x: Vector, height: float) -> Vector:
    """It is zero along a coordinate in which the density vanishes."""
    size = 1e-6
    up = heights(x + size * np.eye(len(x)))
    return np.where(np.isfinite(up), up - height, 0.0) / size


def _gradient_and_scales(heights: Heights, x: Vector, height: float) -> tuple[Vector, Vector]:
    """The gradient by central differences, and the inverse of the curvature along each coordinate."""
    size = 1e-4
    sides = np.array([heights(x + sign * size * np.eye(len(x))) for sign in (1, -1)])
    is_finite = np.isfinite(sides)
    up, down = np.where(is_finite, sides - height, 0.0)
    gradient = (up - down) / (size * np.maximum(is_finite.sum(axis=0), 1))
    curvatures = np.where(is_finite.all(axis=0), abs(up + down) / size**2, 1 / size)  # a wall counts as a sharp bend
    return gradient, 1 / np.maximum(np.maximum(curvatures, abs(gradient) / _LONGEST_STEP), _LEAST_CURVATURE)


def _direction(gradient: Vector, scales: Vector, changes: list[tuple[Vector, Vector]]) -> Vector:
    """Nocedal's two loops, around a diagonal matrix."""
    direction = gradient.copy()
    shares = []
    for step, fall in reversed(changes):
        shares.append(step @ direction / (step @ fall))
        direction -= shares[-1] * fall
    direction *= scales
    if changes:
        step, fall = changes[-1]
        direction *= step @ fall / (fall @ (scales * fall))
    for (step, fall), share in zip(changes, reversed(shares), strict=True):
        direction += step * (share - fall @ direction / (step @ fall))
    return direction * _LONGEST_STEP / max(abs(direction).max(), _LONGEST_STEP)


def _line_search(heights: Heights, x: Vector, height: float, step: Vector) -> tuple[Vector, float]:
    """A multiple of the step that gains, or else no step, and the height there."""
    reached = heights((x + step)[None])[0]
    if reached > height:
        while abs(step).max() < _LONGEST_STEP and (further := heights((x + 2 * step)[None])[0]) > reached:
            step = 2 * step
            reached = further
        return step, reached
    for _ in range(8):
        step = step / 3
        if (reached := heights((x + step)[None])[0]) > height:
            return step, reached
    return np.zeros(len(x)), height
