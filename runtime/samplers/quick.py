"""Giving the particles a head start, which spares them most of the tempering.

Tempering from the prior costs far more than a search for the mode once there are many parameters. So several searches
are made, and the particles start around each mode to which Laplace's approximation gives any mass. They start at a
temperature below 1, because tails are reached sooner from outside than from within.

They can also start from the draws of an earlier estimate, weighted by the new posterior density over the old. If those
weights are even enough the result is a sample of the new posterior already (Chopin 2002). If not, a power of them takes
the particles part of the way.

Either way the particles then move until they stop drifting. If they never do, or cannot pass between the modes, or the
evidence is uncertain, the sampler tempers from the prior after all.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..base.parallel import Stream, Workers, generator
from .climbing import Mode, climb_from, curvature_at, draw_around, inside_bounds
from .particles import GROUPS, Particles, fit_proposals, mutate
from .sample import FROM_THE_PRIOR, Sample
from .sampler import Context, EarlierDraws
from .smc import default_particles, follow_path, sample_path
from .start import draw_admissible
from .target import Target, join
from .tempering import advance, next_temperature
from .weights import effective_size, resample

_PRIOR_DRAWS = 2000
_OTHER_STARTS = 5
_RIVAL_WITHIN = 8.0  # log points of mass
_FIRST_TEMPERATURE = 0.5
_ROUNDS_REMEMBERED = 7
_EVEN_ENOUGH = 0.15  # the share of the earlier draws that their weights must keep
_LARGEST_EVIDENCE_SE = 0.25  # beyond it the proposals, and so the moves, miss much of the posterior


class HeadStart(NamedTuple):
    particles: Particles | None  # None if there is no safe one
    admissible: float  # the share of the prior that has a likelihood
    is_exact: bool = False  # the particles are draws from the posterior already


def quick_particles(draws: int, dimension: int) -> int:
    """Fewer than tempering needs, because proposals are fitted to several rounds of them."""
    return max(min(draws // 4, 5000), 1000, 25 * dimension)


def sample_path_quickly(
    target_at: Callable[[float], Target], stops: Sequence[float], start: Vector, particles: int, context: Context
) -> Iterator[Sample]:
    """As `sample_path`, with a head start at the first stop."""
    target, seed, workers, journal = target_at(stops[0]), context.seed, context.workers, context.journal
    count = math.ceil(particles / GROUPS) * GROUPS
    head = journal.once("head start", lambda: _head_start(target, start, count, context))
    tempered = None
    if (begun := head.particles) is not None:
        tempered = journal.repeat(
            "tempering",
            lambda: begun,
            lambda state: advance(state, target, seed, workers.within(0.0, 0.5)),
            lambda state: state.temperature >= 1 or state.stuck > 0,
        )
    if tempered is not None and not tempered.stuck:
        later = replace(context, workers=workers.within(0.5, 1.0))
        samples = follow_path(tempered, head.admissible, target_at, stops, later, head.is_exact)
        first = next(samples)
        if not first.doubts and first.log_evidence_se < _LARGEST_EVIDENCE_SE:
            yield first
            yield from samples
            return
    particles = max(particles, default_particles(context.draws, len(start)))
    for sample in sample_path(target_at, stops, context.draws, particles, seed, workers, journal.within("prior")):
        yield replace(sample, details=sample.details | {FROM_THE_PRIOR: 1})


def _head_start(target: Target, start: Vector, count: int, context: Context) -> HeadStart:
    seed, workers = context.seed, context.workers
    pool, tally = draw_admissible(target, _PRIOR_DRAWS, seed, workers.within(0.0, 0.02))
    admissible = float(tally[causes.OK] / tally.sum())
    if context.earlier:
        return _from_earlier(target, context.earlier, count, admissible, tally, context)
    own, _ = target.evaluate(inside_bounds(target, start)[None])
    starts = np.vstack([own.z[np.isfinite(own.log_density)], pool.z[np.argsort(-pool.log_density)[:_OTHER_STARTS]]])
    ends, climbed = climb_from(target, starts, True, workers.within(0.02, 0.25), is_rough=True)
    tally = tally + climbed
    modes = _distinct_modes(target, ends, tally)
    masses = np.array([mode.height + np.linalg.slogdet(mode.factor)[1] for mode in modes])
    shares = np.exp(_FIRST_TEMPERATURE * (masses - masses.max())) * (masses > masses.max() - _RIVAL_WITHIN)
    # Each mode that matters gets enough particles to show whether they mix with the others.
    rng = generator(seed, Stream.MODE, 1)
    owners = rng.permutation(resample(np.where(shares > 0, np.maximum(shares, 0.15), 0), rng, count))
    spread = 1 / math.sqrt(_FIRST_TEMPERATURE)
    parts = [draw_around(target, modes[i], int((owners == i).sum()), seed, workers, spread) for i in np.unique(owners)]
    # The parts are sorted by mode. Put back in the owners' order, they give every group some of each.
    by_mode = owners.argsort(kind="stable")
    points = join(parts).take(by_mode.argsort())
    state = Particles(points, np.full(GROUPS, math.nan), tally, _FIRST_TEMPERATURE, memory=_ROUNDS_REMEMBERED)
    for _ in range(2):
        state = _mutated(state, target, seed, workers)
        if state.stuck:
            return HeadStart(None, admissible)
    return HeadStart(state, admissible)


def _distinct_modes(target: Target, ends: Matrix, tally: Indices) -> list[Mode]:
    """Those that are high enough to hold any mass. Adds to `tally`."""
    heights = target.evaluate(ends)[0].log_density
    modes: list[Mode] = []
    for row in np.argsort(-heights):
        is_known = any(_is_on_slope_of(target, mode, ends[row], heights[row]) for mode in modes)
        if not is_known and heights[row] > heights.max() - max(len(ends[row]), 20):
            factor, regular = curvature_at(target, ends[row], True, tally)
            modes.append(Mode(ends[row], heights[row], factor, regular, 0, tally))
    return modes


def _is_on_slope_of(target: Target, mode: Mode, z: Vector, height: float) -> bool:
    """Whether no valley lies on the line to the mode. A rough search can stop short of the top."""
    line = z + np.linspace(0, 1, 12)[:, None] * (mode.z - z)
    return bool(target.evaluate(line)[0].log_density.min() > height - 1)


def _from_earlier(
    target: Target, earlier: EarlierDraws, count: int, admissible: float, tally: Indices, context: Context
) -> HeadStart:
    seed, workers = context.seed, context.workers
    lower, upper = target.prior.arrays.support.T
    rows = np.flatnonzero(((lower <= earlier.theta) & (earlier.theta <= upper)).all(axis=1))
    points, counts = target.evaluate(target.prior.to_unbounded(earlier.theta[rows]), workers)
    gains = points.log_density - target.to_parameters(points.z)[1] - earlier.log_density[rows]
    alive = np.flatnonzero(np.isfinite(gains))
    if len(alive) < 10 * points.z.shape[1]:
        return HeadStart(None, admissible)
    points, gains = points.take(alive), gains[alive] - gains[alive].max()
    # Weights cannot show that the new posterior reaches where the old had no density, as it may under another prior.
    is_exact = earlier.covers_posterior and effective_size(np.exp(gains)) >= _EVEN_ENOUGH * len(earlier.theta)
    if is_exact:
        count = max(count, min(len(alive), context.draws) // GROUPS * GROUPS)
    else:
        gains = gains * next_temperature(gains, 0.0)
    chosen = resample(np.exp(gains), generator(seed, Stream.RESAMPLING), count)
    state = Particles(points.take(chosen), np.full(GROUPS, math.nan), tally + counts, 1.0, memory=_ROUNDS_REMEMBERED)
    return HeadStart(_mutated(state, target, seed, workers), admissible, is_exact)


def _mutated(state: Particles, target: Target, seed: int, workers: Workers) -> Particles:
    return mutate(state, fit_proposals(state, state.temperature, workers), target, seed, workers)
