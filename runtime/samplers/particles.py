"""A population of particles at one temperature, and how it is moved until it has forgotten its past.

The particles form groups that never resample from one another, so the spread between groups measures the
simulation error. Each half of the groups moves with a proposal fitted to the other half: a proposal fitted
to the very points that it moves would bias the evidence.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices, Vector
from ..parallel import Stream, Workers, blocks, generator
from .mixture import Mixture, fit_mixture
from .moves import Moved, move
from .sample import CHAINS
from .target import Points, Target, join
from .weights import effective_size

GROUPS = 5 * CHAINS

_MEMORY = 0.3  # moves go on until no correlation with their start is above this
_ACCEPTANCE = 0.35
_MOVES_IN_SWEEP = 2
_MOST_SWEEPS = 8  # before the proposal is fitted again
_MOST_FITS = 12
_TASK_SIZE = 100
_TRAINING_POINTS = 4000


@dataclass(frozen=True)
class Particles:
    points: Points  # group after group
    log_evidence: Vector  # of each group, up to this temperature
    tally: Indices
    temperature: float = 0.0
    earlier: tuple[Points, ...] = ()  # recent positions at this temperature, which help to fit proposals
    step: float = 0.7
    stage: int = 0
    sweeps: int = 0  # so far; it names the random streams
    stuck: int = 0  # stages that ended before the particles had forgotten their start


def halves(points: Points) -> list[slice]:
    return blocks(len(points.z), len(points.z) // 2)


def fit_proposals(state: Particles, temperature: float, workers: Workers) -> list[Mixture]:
    """For each half, a mixture fitted to the other half, reweighted to `temperature`."""

    def fit(rows: slice) -> Mixture:
        pool = join([points.take(rows) for points in (state.points, *state.earlier)])
        pool = pool.take(slice(max(rows.stop - rows.start, _TRAINING_POINTS)))
        weights = np.exp((temperature - state.temperature) * (pool.log_likelihood - pool.log_likelihood.max()))
        size = effective_size(weights) / math.sqrt(len(weights) / (rows.stop - rows.start))
        return fit_mixture(pool.z, weights, pool.log_prior + temperature * pool.log_likelihood, max(size, 10.0))

    return workers.map(fit, halves(state.points)[::-1])


def forget(state: Particles, proposals: list[Mixture], target: Target, seed: int, workers: Workers) -> Particles:
    """Move until the particles have forgotten where they were, fitting new proposals if that takes long."""
    origin = state.points
    for _ in range(_MOST_FITS):
        for _ in range(_MOST_SWEEPS):
            state = _sweep(state, proposals, target, seed, workers)
            if memory(origin, state.points) < _MEMORY:
                return state
        proposals = fit_proposals(state, state.temperature, workers)
    return replace(state, stuck=state.stuck + 1)


def memory(before: Points, after: Points) -> float:
    """The largest correlation between a particle's two positions, over coordinates and their sizes."""
    a, b = (features - features.mean(axis=0) for features in _features(before, after))
    limit = 2.5 * a.std(axis=0)  # or one particle far out in a tail would hold up all the others
    a, b = np.clip(a, -limit, limit), np.clip(b, -limit, limit)
    norms = np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))
    return float(((a * b).sum(axis=0) / np.maximum(norms, 1e-300)).max())


def drift(before: Points, after: Points) -> float:
    """The largest change in the population's mean of the same features, in standard errors."""
    a, b = _features(before, after)
    return float((abs((b - a).sum(axis=0)) / np.maximum(np.linalg.norm(b - a, axis=0), 1e-300)).max())


def _features(before: Points, after: Points) -> tuple[Floats, Floats]:
    z = np.vstack([before.z, after.z])
    # The likelihood enters by its rank, because its early values have a very long tail.
    levels = np.concatenate([before.log_likelihood, after.log_likelihood])
    ranks = np.searchsorted(np.sort(levels), levels)
    features = np.column_stack([z, abs(z - z.mean(axis=0)), ranks])
    return features[: len(before.z)], features[len(before.z) :]


def _sweep(state: Particles, proposals: list[Mixture], target: Target, seed: int, workers: Workers) -> Particles:
    sides = [state.points.take(rows) for rows in halves(state.points)]

    def run(task: tuple[int, slice]) -> Moved:
        side, rows = task
        rng = generator(seed, Stream.MOVES, state.sweeps, side, rows.start)
        return move(
            target, sides[side].take(rows), proposals[side], state.temperature, state.step, _MOVES_IN_SWEEP, rng
        )

    parts = workers.map(run, [(side, rows) for side in (0, 1) for rows in blocks(len(sides[0].z), _TASK_SIZE)])
    rate = sum(part.local_accepted for part in parts) / sum(part.local_tried for part in parts)
    return replace(
        state,
        points=join([part.points for part in parts]),
        earlier=(state.points, *state.earlier[:2]),
        tally=state.tally + sum(part.tally for part in parts),
        step=min(1.0, state.step * math.exp(2 * (rate - _ACCEPTANCE))),
        sweeps=state.sweeps + 1,
    )
