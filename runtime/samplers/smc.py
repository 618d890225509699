"""Adaptive tempered sequential Monte Carlo, from the prior to the posterior.

The particles follow prior * likelihood^phi as the temperature phi rises from 0 to 1. Each stage

    1. weights them by w = likelihood^(phi' - phi), with the phi' that keeps half the effective sample,
    2. multiplies the evidence by the mean of w,
    3. resamples by w, and mutates by Metropolis steps that leave the new density as it is.

See Del Moral, Doucet and Jasra (2006), and Herbst and Schorfheide (2014) for DSGE models. Along a path of likelihoods,
such as a grid of weights, w is the ratio of the next to the last. Log weights are shaped (group, particle).
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..base import causes
from ..base.arrays import Floats
from ..base.errors import SolutionError
from ..base.parallel import Stream, Workers, generator
from .bridge import bridge_evidence
from .journal import UNKEPT, Journal
from .particles import GROUPS, Particles, drift, fit_proposals, halves, mutate
from .proposal import Proposal
from .sample import CHAINS, Sample, as_chains
from .start import draw_admissible
from .target import Points, Target
from .weights import effective_size, log_mean_exp, pool_log_estimates, resample

_KEPT_SHARE = 0.5  # of the effective sample size, at each rise in temperature
_MOST_STAGES = 500
_SETTLING_ROUNDS = range(5, 40)
_SETTLED = 3.0  # standard errors

_Rounds = tuple[Particles, list[Points]]


def default_particles(draws: int, dimension: int) -> int:
    """Enough particles to fit a mixture to a quarter of them. Draws beyond that come from further moves."""
    return max(min(draws // 2, 5000), 1000, 100 * dimension)


def sample_smc(target: Target, draws: int, particles: int, seed: int, workers: Workers) -> Sample:
    return next(sample_path(lambda _: target, [0.0], draws, particles, seed, workers))


def sample_path(
    target_at: Callable[[float], Target],
    stops: Sequence[float],
    draws: int,
    particles: int,
    seed: int,
    workers: Workers,
    journal: Journal = UNKEPT,
) -> Iterator[Sample]:
    """One sample for each stop on a path of targets that share a prior.

    Only the first is tempered from the prior. From there the particles are carried along the path.
    """
    first = target_at(stops[0])
    count = math.ceil(particles / GROUPS) * GROUPS

    def begin() -> tuple[Particles, float]:
        state = start(first, count, seed, workers)
        return state, float(state.tally[causes.OK] / state.tally.sum())

    def temper(at: tuple[Particles, float]) -> tuple[Particles, float]:
        state, admissible = at
        return advance(state, first, seed, workers), admissible

    state, admissible = journal.repeat("tempering", begin, temper, lambda at: at[0].temperature >= 1)

    def reach(state: Particles, span: tuple[float, float], inner: Journal) -> tuple[Particles, Sample]:
        state, _ = inner.repeat(
            "carrying",
            lambda: (state, span[0]),
            lambda at: _carry(at[0], target_at, (at[1], span[1]), seed, workers),
            lambda at: at[1] == span[1],
        )
        return _finish(state, target_at(span[1]), draws, seed, workers, inner)

    for number, span in enumerate(itertools.pairwise([stops[0], *stops])):
        state, sample = journal.once(number, partial(reach, state, span, journal.within(number)))
        yield replace(sample, details=sample.details | {"prior_admissible": admissible})
        state = replace(state, tally=np.zeros_like(state.tally))


def _finish(
    state: Particles, target: Target, draws: int, seed: int, workers: Workers, journal: Journal
) -> tuple[Particles, Sample]:
    """Let the particles settle at the posterior, collect the draws, and estimate the evidence."""
    state, history = _settle(state, target, seed, workers, journal)
    settled = _has_settled(history)
    needed = math.ceil(draws / len(state.points.z))
    proposals = fit_proposals(state, 1.0, workers)

    def draw(at: _Rounds) -> _Rounds:
        current, rounds = at
        workers.progress("drawing from the posterior", len(rounds) / needed)
        moved = mutate(current, proposals, target, seed, workers)
        return moved, [*rounds, moved.points]

    # Positions two rounds apart are all but independent.
    usable = history[: len(history) // 2 - 1 : -2][:needed][::-1]
    state, rounds = journal.repeat("drawing", lambda: (state, usable), draw, lambda at: len(at[1]) >= needed)

    tempered, tempered_se = pool_log_estimates(state.log_evidence)
    log_evidence, se = _bridge(state, proposals, target, seed, workers)
    details = {
        "stages": state.stage,
        "tempering_log_evidence": tempered,
        "tempering_log_evidence_se": tempered_se,
    }
    doubts = _doubts(state, settled, log_evidence - tempered, math.hypot(se, tempered_se))
    kept = _interleave(rounds, math.ceil(draws / CHAINS) * CHAINS)
    return state, Sample(*as_chains(target, kept, CHAINS), log_evidence, se, state.tally, details, doubts)


def start(target: Target, particles: int, seed: int, workers: Workers) -> Particles:
    """Particles at temperature 0. Their evidence is the prior's mass where there is a likelihood."""
    points, tally = draw_admissible(target, particles, seed, workers)
    log_mass = target.prior.log_mass + math.log(tally[causes.OK] / tally.sum())
    return Particles(points, np.full(GROUPS, log_mass), tally)


def advance(state: Particles, target: Target, seed: int, workers: Workers) -> Particles:
    """One stage: raise the temperature, resample within groups, and move."""
    log_likelihood = state.points.log_likelihood.reshape(GROUPS, -1)
    temperature = _next_temperature(log_likelihood, state.temperature)
    proposals = fit_proposals(state, temperature, workers)
    state = replace(_resample(state, (temperature - state.temperature) * log_likelihood, seed), temperature=temperature)
    # Temperatures rise about geometrically, so a root of the temperature is a fair gauge of progress.
    workers.progress(f"tempering, stage {state.stage}", 0.75 * temperature**0.3)
    return mutate(state, proposals, target, seed, workers)


def _carry(
    state: Particles, target_at: Callable[[float], Target], span: tuple[float, float], seed: int, workers: Workers
) -> tuple[Particles, float]:
    """One stage along the path, as far towards the span's end as the weights allow."""
    origin, place = span
    while True:
        target = target_at(place)
        points, tally = target.evaluate(state.points.z, workers)
        state = replace(state, tally=state.tally + tally)
        gains = (points.log_likelihood - state.points.log_likelihood).reshape(GROUPS, -1)
        if (share := _next_temperature(gains, 0.0)) > 0.8:
            break
        place = origin + max(share, 0.01) * (place - origin)
    state = _resample(replace(state, points=points), gains, seed)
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
    return replace(state, points=points, log_evidence=log_evidence, earlier=(), stage=state.stage + 1)


def _next_temperature(log_likelihood: Floats, current: float) -> float:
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


def _settle(state: Particles, target: Target, seed: int, workers: Workers, journal: Journal) -> _Rounds:
    """Move at the posterior until the population stops drifting.

    All groups can lag together behind a ridge or a tail that tempering has only just opened, and no comparison
    between them would show it.
    """

    def move(at: _Rounds) -> _Rounds:
        current, history = at
        workers.progress("settling at the posterior", 1 - 0.25 * 0.7 ** len(history))
        moved = mutate(current, fit_proposals(current, 1.0, workers), target, seed, workers)
        return moved, [*history, moved.points]

    return journal.repeat(
        "settling",
        lambda: (state, [state.points]),
        move,
        lambda at: len(at[1]) >= _SETTLING_ROUNDS.stop or _has_settled(at[1]),
    )


def _has_settled(history: list[Points]) -> bool:
    return len(history) - 1 in _SETTLING_ROUNDS and drift(history[len(history) // 4 - 1 :]) < _SETTLED


def _interleave(rounds: list[Points], count: int) -> Points:
    """`count` evenly spaced draws, with a particle's successive positions side by side as its relatives are."""
    fields = (np.stack(field, axis=1) for field in zip(*rounds, strict=True))
    points = Points(*(field.reshape(-1, *field.shape[2:]) for field in fields))
    return points.take(np.arange(count) * len(points.z) // count)


def _bridge(
    state: Particles, proposals: list[Proposal], target: Target, seed: int, workers: Workers
) -> tuple[float, float]:
    """The evidence by bridge sampling. For one more move, it is several times more exact than that by tempering."""
    points = state.points
    at_posterior = []
    at_proposal = []
    for side, (rows, proposal) in enumerate(zip(halves(points), proposals, strict=True)):
        own = points.take(rows)
        rng = generator(seed, Stream.BRIDGE, state.stage, side)
        fresh, _ = target.evaluate(proposal.draw(rng, len(own.z)), workers)
        at_posterior.append(own.log_density - proposal.log_density(own.z))
        at_proposal.append(fresh.log_density - proposal.log_density(fresh.z))
    return bridge_evidence(np.reshape(at_posterior, (GROUPS, -1)), np.reshape(at_proposal, (GROUPS, -1)))


def _doubts(state: Particles, settled: bool, gap: float, gap_se: float) -> tuple[str, ...]:
    """The tempering estimate has a long tail that its standard error understates, so it is only a gross check."""
    findings = []
    if state.stuck:
        findings.append("The particles were slow to move, so the posterior may have separate modes or a narrow ridge.")
    if not settled:
        findings.append("The particles were still drifting when sampling stopped.")
    if abs(gap) > max(4 * gap_se, 2.0):
        findings.append(
            f"The log evidence by bridge sampling and by tempering differ by {abs(gap):.2f}, which is more than their "
            "standard errors allow."
        )
    return tuple(f"{finding} Compare another seed, with more particles." for finding in findings)
