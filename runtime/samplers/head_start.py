"""Particles that start near the posterior, and not at the prior.

The particles start around each mode of a survey to which Laplace's approximation gives any mass. They start at a power
of the whole posterior that is below 1. Tails are reached sooner from outside than from within. And a mode that lies in
the prior's tail, where no search starts, is then nearer to their reach.

They can also start from the draws of an earlier estimate, weighted by the new posterior density over the old. If those
weights are even enough the result is a sample of the new posterior already (Chopin 2002). If not, a power of them takes
the particles part of the way.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Vector
from ..base.parallel import Stream, Workers, generator
from .climbing import Mode, draw_around
from .particles import GROUPS, Particles, fit_proposals, mutate, with_guide
from .sampler import Context, EarlierDraws
from .start import draw_admissible
from .survey import survey_modes
from .target import Points, Target, join
from .tempering import next_temperature
from .weights import effective_size, resample

_PRIOR_DRAWS = 1000
_RIVAL_WITHIN = 8.0  # log points of mass
_FIRST_TEMPERATURE = 0.4
_STRAY_DEPTH = 5.0  # below the median particle, in units of its distance from the best
_ROUNDS_REMEMBERED = 7
_EVEN_ENOUGH = 0.15  # the share of the earlier draws that their weights must keep


class HeadStart(NamedTuple):
    particles: Particles | None  # None if there is no safe one
    admissible: float  # the share of the prior that has a likelihood
    is_exact: bool = False  # the particles are draws from the posterior already
    doubts: tuple[str, ...] = ()


def head_start(target: Target, start: Vector, count: int, context: Context) -> HeadStart:
    seed, workers = context.seed, context.workers
    pool, tally = draw_admissible(target, _PRIOR_DRAWS, seed, workers.within(0.0, 0.02))
    admissible = float(tally[causes.OK] / tally.sum())
    if context.earlier:
        return _from_earlier(target, context.earlier, count, admissible, tally, context)
    survey = survey_modes(target, start, pool, workers.within(0.02, 0.25), context.journal)
    points = _without_strays(_around_modes(target, survey.modes, count, seed, workers))
    state = replace(_particles(points, tally + survey.tally, _FIRST_TEMPERATURE), tempers_prior=True)
    state = with_guide(state, target, seed, workers)
    for _ in range(2):
        state = _mutated(state, target, seed, workers)
    doubts: tuple[str, ...] = ()
    if survey.at_highest == 1:
        doubts = (
            f"Only one of {survey.searches} searches reached the highest mode that was found, so there may be a higher "
            "one. Compare another seed.",
        )
    return HeadStart(state, admissible, doubts=doubts)


def _around_modes(target: Target, modes: list[Mode], count: int, seed: int, workers: Workers) -> Points:
    masses = np.array([mode.height + np.linalg.slogdet(mode.factor)[1] for mode in modes])
    is_rival = masses > masses.max() - _RIVAL_WITHIN
    is_rival[0] = True  # a wall can spoil the curvature, and so the mass, of the highest mode
    # Each mode that matters gets enough particles to show whether they mix with the others.
    shares = np.maximum(np.exp(_FIRST_TEMPERATURE * (masses - masses.max())), 0.15) * is_rival
    rng = generator(seed, Stream.MODE, 1)
    owners = rng.permutation(resample(shares, rng, count))
    spread = 1 / math.sqrt(_FIRST_TEMPERATURE)
    parts = [draw_around(target, modes[i], int((owners == i).sum()), seed, workers, spread) for i in np.unique(owners)]
    # The parts are sorted by mode. Put back in the owners' order, they give every group some of each.
    by_mode = owners.argsort(kind="stable")
    return join(parts).take(by_mode.argsort())


def _without_strays(points: Points) -> Points:
    """Replace the draws that lie far down a curved valley, because they would spoil every fit."""
    heights = points.log_density
    middle = np.median(heights)
    is_stray = heights < middle - _STRAY_DEPTH * (heights.max() - middle)
    rows = np.arange(len(heights))
    rows[is_stray] = rows[~is_stray][: is_stray.sum()]
    return points.take(rows)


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
    state = _particles(points.take(chosen), tally + counts, 1.0)
    if not is_exact:  # or else there are too few moves left to repay it
        state = with_guide(state, target, seed, workers)
    return HeadStart(_mutated(state, target, seed, workers), admissible, is_exact)


def _particles(points: Points, tally: Indices, temperature: float) -> Particles:
    """They have no evidence from tempering."""
    return Particles(points, np.full(GROUPS, math.nan), tally, temperature, memory=_ROUNDS_REMEMBERED)


def _mutated(state: Particles, target: Target, seed: int, workers: Workers) -> Particles:
    return mutate(state, fit_proposals(state, state.temperature, workers), target, seed, workers)
