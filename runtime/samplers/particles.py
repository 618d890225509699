"""A population of particles at one temperature, and the mutation that moves it away from where it was.

The particles form groups that never resample from one another, so the spread between groups measures the
simulation error. Each half of the groups moves with a proposal fitted to the other half: a proposal fitted
to the very points that it moves would bias the evidence. The groups are those of Durham and Geweke (2014).

Mutation goes on until, for each feature f of a particle, corr(f now, f at the start) is below 0.3. The features are
the d coordinates, their distances from the mean, and the rank of the likelihood. The points are (particle, d).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Indices, Vector
from ..base.parallel import Stream, Workers, blocks, generator
from .moves import Moved, move
from .proposal import Proposal, fit_proposal
from .sample import CHAINS
from .target import Points, Target, join
from .weights import effective_size

GROUPS = 5 * CHAINS

_LARGEST_CORRELATION = 0.3  # moves go on until no correlation with their start is above this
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
    stuck: int = 0  # stages that ended with the particles still correlated with their start
    memory: int = 0  # how many `rounds` to keep, which lets few particles fit as good a proposal as many
    rounds: tuple[Points, ...] = ()  # where each of the last mutations at this temperature began


def halves(points: Points) -> list[slice]:
    return blocks(len(points.z), len(points.z) // 2)


def fit_proposals(state: Particles, temperature: float, workers: Workers) -> list[Proposal]:
    """For each half, a mixture fitted to the other half, reweighted to `temperature`."""
    has_rounds = len(state.rounds) > 1
    past = state.rounds if has_rounds else state.earlier

    def fit(rows: slice) -> Proposal:
        pool = join([points.take(rows) for points in (state.points, *past)])
        pool = pool.take(slice(max(rows.stop - rows.start, _TRAINING_POINTS)))
        weights = np.exp((temperature - state.temperature) * (pool.log_likelihood - pool.log_likelihood.max()))
        # Successive sweeps are much alike, and successive rounds hardly so.
        repeats = 1.5 if has_rounds else math.sqrt(len(weights) / (rows.stop - rows.start))
        size = effective_size(weights) / repeats
        return fit_proposal(pool.z, weights, pool.log_prior + temperature * pool.log_likelihood, max(size, 10.0))

    return workers.map(fit, halves(state.points)[::-1])


def mutate(state: Particles, proposals: list[Proposal], target: Target, seed: int, workers: Workers) -> Particles:
    """Move the particles until they hardly correlate with their start, fitting new proposals if that takes long."""
    gauge = _Gauge(state.points)
    state = replace(state, rounds=(state.points, *state.rounds)[: state.memory])
    for _ in range(_MOST_FITS):
        for _ in range(_MOST_SWEEPS):
            state = _sweep(state, proposals, target, seed, workers)
            if gauge.correlation(state.points) < _LARGEST_CORRELATION:
                return state
        proposals = fit_proposals(state, state.temperature, workers)
    return replace(state, stuck=state.stuck + 1)


def drift(rounds: Sequence[Points]) -> float:
    """The largest change in a feature's mean from the first third of the rounds to the last, in standard errors."""
    gauge = _Gauge(rounds[-1])
    third = len(rounds) // 3
    pairs = zip(rounds[:third], rounds[-third:], strict=True)
    change = np.sum([gauge.features(late) - gauge.features(early) for early, late in pairs], axis=0)
    return float((abs(change.sum(axis=0)) / np.maximum(np.linalg.norm(change, axis=0), 1e-300)).max())


class _Gauge:
    """Measures particles by their coordinates, the sizes of those, and their likelihood, against one population."""

    def __init__(self, origin: Points) -> None:
        self._centre = origin.z.mean(axis=0)
        # The likelihood enters by its rank, because its early values have a very long tail.
        self._levels = np.sort(origin.log_likelihood)
        features = self.features(origin)
        self._mean = features.mean(axis=0)
        self._limit = 2.5 * features.std(axis=0)
        self._origin = self._clipped(features)
        self._origin /= np.maximum(np.linalg.norm(self._origin, axis=0), 1e-300)

    def features(self, points: Points) -> Floats:
        centred = points.z - self._centre
        return np.column_stack([centred, abs(centred), np.searchsorted(self._levels, points.log_likelihood)])

    def correlation(self, points: Points) -> float:
        """The largest correlation between a particle's features now and at the origin."""
        now = self._clipped(self.features(points))
        norms = np.sqrt(np.einsum("pi,pi->i", now, now))
        return float((np.einsum("pi,pi->i", now, self._origin) / np.maximum(norms, 1e-300)).max())

    def _clipped(self, features: Floats) -> Floats:
        """Centre and clip the features in place, or one particle far out in a tail would hold up all the others."""
        features -= self._mean
        return np.clip(features, -self._limit, self._limit, out=features)


def _sweep(state: Particles, proposals: list[Proposal], target: Target, seed: int, workers: Workers) -> Particles:
    """Move every particle, and adapt the size of local steps to their acceptance rate."""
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
