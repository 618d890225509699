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
from .guided import Guide, guided_sweep, new_guide
from .moves import Moved, move
from .proposal import Proposal, fit_proposal
from .redraw import fit_redraw, redraw
from .sample import CHAINS
from .target import Points, Powers, Target, join
from .weights import effective_size

GROUPS = 5 * CHAINS

_LARGEST_CORRELATION = 0.3  # moves go on until no correlation with their start is above this
_ACCEPTANCE = 0.35
_MOVES_IN_SWEEP = 2
_MOST_SWEEPS = 8  # before the proposal is fitted again
_SWEEPS_PER_PLAIN = 4
_MOST_FITS = 12
_LAGGING = 0.6  # of the largest correlation
_MOST_LAGGARDS = 6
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
    guide: Guide | None = None  # if there is one, it leads most of the moves
    tempers_prior: bool = False  # the temperature is the power of the whole posterior, and not only of the likelihood

    def powers(self, temperature: float) -> Powers:
        return Powers(temperature if self.tempers_prior else 1.0, temperature)

    def log_tempered_part(self, points: Points) -> Vector:
        return points.log_density if self.tempers_prior else points.log_likelihood


def halves(points: Points) -> list[slice]:
    return blocks(len(points.z), len(points.z) // 2)


def fit_proposals(state: Particles, temperature: float, workers: Workers) -> list[Proposal]:
    """For each half, a mixture fitted to the other half, reweighted to `temperature`."""
    has_rounds = len(state.rounds) > 1
    past = state.rounds if has_rounds else state.earlier

    def fit(rows: slice) -> Proposal:
        pool = join([points.take(rows) for points in (state.points, *past)])
        pool = pool.take(slice(max(rows.stop - rows.start, _TRAINING_POINTS, 100 * pool.z.shape[1])))
        heights = state.log_tempered_part(pool)
        weights = np.exp((temperature - state.temperature) * (heights - heights.max()))
        # Successive sweeps are much alike, and successive rounds hardly so.
        repeats = 1.5 if has_rounds else math.sqrt(len(weights) / (rows.stop - rows.start))
        size = effective_size(weights) / repeats
        return fit_proposal(pool.z, weights, pool.tempered(state.powers(temperature)), max(size, 10.0))

    return workers.map(fit, halves(state.points)[::-1])


def mutate(state: Particles, proposals: list[Proposal], target: Target, seed: int, workers: Workers) -> Particles:
    """Move the particles until they hardly correlate with their start, fitting new proposals if that takes long."""
    gauge = _Gauge(state.points)
    state = replace(state, rounds=(state.points, *state.rounds)[: state.memory])
    laggards = np.empty(0, np.int64)
    for _ in range(_MOST_FITS):
        for number in range(_MOST_SWEEPS):
            guide = state.guide
            # Plain moves jump between modes, and go where the surrogate wrongly has no mass.
            if guide is None or number % _SWEEPS_PER_PLAIN == 0:
                state = _sweep(state, proposals, target, seed, workers)
            elif number % 2 and len(laggards):
                state = _redrawn(state, laggards, target, seed, workers)
            else:
                state = _guided(state, guide, target, seed, workers)
            correlations = gauge.correlations(state.points)
            if correlations.max() < _LARGEST_CORRELATION:
                return state
            laggards = _laggards(correlations)
        if state.guide and state.temperature < 1:  # the settling at the posterior makes up for it
            return state
        proposals = fit_proposals(state, state.temperature, workers)
    return replace(state, stuck=state.stuck + 1)


def with_guide(state: Particles, target: Target, seed: int, workers: Workers) -> Particles:
    """Give the particles a guide, whose first surrogate is fitted to draws from their proposals."""
    proposals = fit_proposals(state, state.temperature, workers)
    rng = generator(seed, Stream.SURROGATE, 0, 0)
    z = np.vstack([proposal.draw(rng, len(state.points.z)) for proposal in proposals])
    drawn, tally = target.evaluate(z, workers)
    guide = new_guide(state.points, join([drawn.admissible(), state.points]), state.powers(state.temperature), seed)
    return replace(state, guide=guide, tally=state.tally + tally)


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

    def correlations(self, points: Points) -> Vector:
        """For each feature, that between its values now and at the origin."""
        now = self._clipped(self.features(points))
        norms = np.sqrt(np.einsum("pi,pi->i", now, now))
        return np.einsum("pi,pi->i", now, self._origin) / np.maximum(norms, 1e-300)

    def _clipped(self, features: Floats) -> Floats:
        """Centre and clip the features in place, or one particle far out in a tail would hold up all the others."""
        features -= self._mean
        return np.clip(features, -self._limit, self._limit, out=features)


def _guided(state: Particles, guide: Guide, target: Target, seed: int, workers: Workers) -> Particles:
    powers = state.powers(state.temperature)
    guide, points, tally = guided_sweep(guide, state.points, target, powers, seed, state.sweeps, workers)
    return replace(_after_sweep(state, points, tally), guide=guide)


def _laggards(correlations: Vector) -> Indices:
    """The coordinates that remember their start far better than the others do, if there are only a few."""
    of_values, of_distances = np.split(correlations[:-1], 2)  # the last feature is the likelihood's rank
    by_coordinate = np.maximum(of_values, of_distances)
    columns = np.flatnonzero(by_coordinate > _LAGGING * correlations.max())
    return columns if len(columns) <= min(_MOST_LAGGARDS, len(by_coordinate) / 3) else columns[:0]


def _redrawn(state: Particles, columns: Indices, target: Target, seed: int, workers: Workers) -> Particles:
    sides = halves(state.points)
    parts = []
    for rows, others in zip(sides, sides[::-1], strict=True):
        fitted = fit_redraw(np.vstack([points.z[others] for points in (state.points, *state.rounds[:3])]), columns)
        rng = generator(seed, Stream.MOVES, state.sweeps, rows.start)
        parts.append(redraw(target, state.points.take(rows), fitted, state.powers(state.temperature), rng, workers))
    points, tallies = zip(*parts, strict=True)
    return _after_sweep(state, join(list(points)), np.sum(tallies, axis=0))


def _after_sweep(state: Particles, points: Points, tally: Indices) -> Particles:
    earlier = (state.points, *state.earlier[:2])
    return replace(state, points=points, earlier=earlier, tally=state.tally + tally, sweeps=state.sweeps + 1)


def _sweep(state: Particles, proposals: list[Proposal], target: Target, seed: int, workers: Workers) -> Particles:
    """Move every particle, and adapt the size of local steps to their acceptance rate."""
    sides = [state.points.take(rows) for rows in halves(state.points)]
    powers = state.powers(state.temperature)
    repeats = 1 if state.guide else _MOVES_IN_SWEEP

    def run(task: tuple[int, slice]) -> Moved:
        side, rows = task
        rng = generator(seed, Stream.MOVES, state.sweeps, side, rows.start)
        return move(
            target, sides[side].take(rows), proposals[side], powers, state.step, repeats, rng, bool(state.guide)
        )

    parts = workers.map(run, [(side, rows) for side in (0, 1) for rows in blocks(len(sides[0].z), _TASK_SIZE)])
    rate = sum(part.local_accepted for part in parts) / sum(part.local_tried for part in parts)
    moved = _after_sweep(state, join([part.points for part in parts]), np.sum([part.tally for part in parts], axis=0))
    return replace(moved, step=min(1.0, state.step * math.exp(2 * (rate - _ACCEPTANCE))))
