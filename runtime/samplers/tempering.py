"""Adaptive tempering: taking particles from the prior, or from another posterior, to the posterior.

The particles follow prior * likelihood^phi as the temperature phi rises from 0 to 1. Each stage

    1. weights them by w = likelihood^(phi' - phi), with the phi' that keeps half the effective sample,
    2. multiplies the evidence by the mean of w,
    3. resamples by w, and mutates by Metropolis steps that leave the new density as it is.

See Del Moral, Doucet and Jasra (2006), and Herbst and Schorfheide (2014) for DSGE models. Along a path of likelihoods,
such as a grid of weights, w is the ratio of the next to the last. Log weights are shaped (group, particle).
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base import causes
from ..base.arrays import Floats
from ..base.errors import SolutionError
from ..base.parallel import Stream, Workers, generator
from .particles import GROUPS, Particles, fit_proposals, mutate
from .start import draw_admissible
from .target import Target
from .weights import effective_size, log_mean_exp, resample

_KEPT_SHARE = 0.5  # of the effective sample size, at each rise in temperature
_MOST_STAGES = 500


def start(target: Target, particles: int, seed: int, workers: Workers) -> Particles:
    """Particles at temperature 0. Their evidence is the prior's mass where there is a likelihood."""
    points, tally = draw_admissible(target, particles, seed, workers)
    log_mass = target.prior.log_mass + math.log(tally[causes.OK] / tally.sum())
    return Particles(points, np.full(GROUPS, log_mass), tally)


def advance(state: Particles, target: Target, seed: int, workers: Workers) -> Particles:
    """One stage: raise the temperature, resample within groups, and move."""
    heights = state.log_tempered_part(state.points).reshape(GROUPS, -1)
    temperature = next_temperature(heights, state.temperature)
    proposals = fit_proposals(state, temperature, workers)
    state = replace(_resample(state, (temperature - state.temperature) * heights, seed), temperature=temperature)
    # Temperatures rise about geometrically, so a root of the temperature is a fair gauge of progress.
    workers.progress(f"tempering, stage {state.stage}", temperature**0.3)
    return mutate(state, proposals, target, seed, workers)


def carry(
    state: Particles, target_at: Callable[[float], Target], span: tuple[float, float], seed: int, workers: Workers
) -> tuple[Particles, float]:
    """One stage along the path, as far towards the span's end as the weights allow."""
    origin, place = span
    while True:
        target = target_at(place)
        points, tally = target.evaluate(state.points.z, workers)
        state = replace(state, tally=state.tally + tally)
        gains = (points.log_likelihood - state.points.log_likelihood).reshape(GROUPS, -1)
        if (share := next_temperature(gains, 0.0)) > 0.8:
            break
        place = origin + max(share, 0.01) * (place - origin)
    state = _resample(replace(state, points=points), gains, seed)
    if state.guide:  # its evaluations were of the last target
        state = replace(state, guide=replace(state.guide, evaluations=state.points, acceptance=0.0))
    return mutate(state, fit_proposals(state, 1.0, workers), target, seed, workers), place


def _resample(state: Particles, log_weights: Floats, seed: int) -> Particles:
    """Resample within each group, which is a row of `log_weights`."""
    if state.stage >= _MOST_STAGES:
        raise SolutionError(
            f"the sampler had not reached the posterior after {state.stage} stages",
            "The data lie very far from anything that the prior allows. Check their units and means.",
        )
    increments = log_mean_exp(log_weights, axis=1)
    rng = generator(seed, Stream.RESAMPLING, state.stage)
    weights = np.exp(log_weights - increments[:, None])
    parents = np.concatenate([group * len(w) + resample(w, rng) for group, w in enumerate(weights)])
    points = state.points.take(parents)
    log_evidence = state.log_evidence + increments
    return replace(state, points=points, log_evidence=log_evidence, earlier=(), rounds=(), stage=state.stage + 1)


def next_temperature(log_likelihood: Floats, current: float) -> float:
    """The highest temperature whose weights keep enough of the sample, by bisection on the log of the rise."""
    centred = log_likelihood - log_likelihood.max()

    def keeps_enough(rise: float) -> bool:
        return effective_size(np.exp(rise * centred)) >= _KEPT_SHARE * centred.size

    if keeps_enough(1 - current):
        return 1.0
    low = -300.0
    high = math.log(1 - current)
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if keeps_enough(math.exp(middle)) else (low, middle)
    return current + math.exp(low)
