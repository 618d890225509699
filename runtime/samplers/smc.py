"""Sequential Monte Carlo: particles are tempered to the posterior, settle there, and give draws and the evidence."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..base import causes
from ..base.parallel import Stream, Workers, generator
from .bridge import bridge_evidence
from .journal import UNKEPT, Journal
from .particles import GROUPS, Particles, drift, fit_proposals, halves, mutate
from .proposal import Proposal
from .sample import CHAINS, Sample, as_chains
from .sampler import Context
from .target import Points, Target
from .tempering import advance, carry, start
from .weights import pool_log_estimates

_SETTLING_ROUNDS = range(5, 40)
_SETTLED = 3.0  # standard errors
_EXACT_ENOUGH = 0.025  # a standard error of the log evidence
_MOST_BRIDGED = 8  # rounds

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
        state = start(first, count, seed, workers.within(0.0, 0.02))
        return state, float(state.tally[causes.OK] / state.tally.sum())

    def temper(at: tuple[Particles, float]) -> tuple[Particles, float]:
        state, admissible = at
        return advance(state, first, seed, workers.within(0.02, 0.7)), admissible

    state, admissible = journal.repeat("tempering", begin, temper, lambda at: at[0].temperature >= 1)
    yield from follow_path(state, admissible, target_at, stops, Context(draws, seed, workers.within(0.7, 1.0), journal))


def follow_path(
    state: Particles,
    admissible: float,
    target_at: Callable[[float], Target],
    stops: Sequence[float],
    context: Context,
    is_settled: bool = False,
) -> Iterator[Sample]:
    """One sample for each stop, from particles at the first. `is_settled` vouches that they need not settle there."""

    def reach(state: Particles, span: tuple[float, float], inner: Context) -> tuple[Particles, Sample]:
        state, _ = inner.journal.repeat(
            "carrying",
            lambda: (state, span[0]),
            lambda at: carry(at[0], target_at, (at[1], span[1]), inner.seed, inner.workers),
            lambda at: at[1] == span[1],
        )
        return _finish(state, target_at(span[1]), inner, is_settled and span[0] == span[1])

    for number, span in enumerate(itertools.pairwise([stops[0], *stops])):
        state, sample = context.journal.once(number, partial(reach, state, span, context.within(number)))
        yield replace(sample, details=sample.details | {"prior_admissible": admissible})
        state = replace(state, tally=np.zeros_like(state.tally))


def _finish(state: Particles, target: Target, context: Context, is_settled: bool) -> tuple[Particles, Sample]:
    """Let the particles settle at the posterior, collect the draws, and estimate the evidence."""
    draws, seed, journal = context.draws, context.seed, context.journal
    needed = math.ceil(draws / len(state.points.z))
    usable = [state.points]
    if not is_settled:
        state, history = _settle(state, target, seed, context.workers.within(0.0, 0.8), journal)
        is_settled = _has_settled(history)
        # Positions two rounds apart are all but independent.
        usable = history[: len(history) // 2 - 1 : -2][:needed][::-1]
    workers = context.workers.within(0.8, 1.0)
    proposals = fit_proposals(state, 1.0, workers)

    def draw(at: _Rounds) -> _Rounds:
        current, rounds = at
        workers.progress("drawing from the posterior", len(rounds) / needed)
        moved = mutate(current, proposals, target, seed, workers)
        return moved, [*rounds, moved.points]

    state, rounds = journal.repeat("drawing", lambda: (state, usable), draw, lambda at: len(at[1]) >= needed)

    tempered, tempered_se = pool_log_estimates(state.log_evidence)
    log_evidence, se = _bridge(state, [state.points], proposals, target, seed, workers)
    if se > _EXACT_ENOUGH and len(rounds) > 1:
        log_evidence, se = _bridge(state, rounds[-_MOST_BRIDGED:], proposals, target, seed, workers)
    details: dict[str, float] = {"stages": state.stage}
    if math.isfinite(tempered):  # particles that had a head start give no such estimate
        details |= {"tempering_log_evidence": tempered, "tempering_log_evidence_se": tempered_se}
    doubts = _doubts(state, is_settled, tempered - log_evidence, math.hypot(se, tempered_se))
    kept = _interleave(rounds, math.ceil(draws / CHAINS) * CHAINS)
    return state, Sample(*as_chains(target, kept, CHAINS), log_evidence, se, state.tally, details, doubts)


def _settle(state: Particles, target: Target, seed: int, workers: Workers, journal: Journal) -> _Rounds:
    """Move at the posterior until the population stops drifting.

    All groups can lag together behind a ridge or a tail that tempering has only just opened, and no comparison
    between them would show it.
    """

    def move(at: _Rounds) -> _Rounds:
        current, history = at
        workers.progress("settling at the posterior", 1 - 0.8 ** len(history))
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
    state: Particles, rounds: list[Points], proposals: list[Proposal], target: Target, seed: int, workers: Workers
) -> tuple[float, float]:
    """The evidence by bridge sampling. For one more move, it is several times more exact than that by tempering."""
    points = _interleave(rounds, len(rounds) * len(state.points.z))
    at_posterior = []
    at_proposal = []
    for side, (rows, proposal) in enumerate(zip(halves(points), proposals, strict=True)):
        own = points.take(rows)
        rng = generator(seed, Stream.BRIDGE, state.stage, side)
        fresh, _ = target.evaluate(proposal.draw(rng, len(own.z)), workers)
        at_posterior.append(own.log_density - proposal.log_density(own.z))
        at_proposal.append(fresh.log_density - proposal.log_density(fresh.z))
    return bridge_evidence(np.reshape(at_posterior, (GROUPS, -1)), np.reshape(at_proposal, (GROUPS, -1)))


def _doubts(state: Particles, settled: bool, lost: float, lost_se: float) -> tuple[str, ...]:
    """`lost` is the log evidence by tempering, less that by bridge sampling. Only a positive gap is a bad sign.

    Tempering's estimate is unbiased, so by Markov's inequality it is seldom far too high. But it is often far too low,
    when the particles find a narrow mode late. Bridge sampling measures the mass where they end, however they came.
    """
    findings = []
    if state.stuck:
        findings.append("The particles were slow to move, so the posterior may have separate modes or a narrow ridge.")
    if not settled:
        findings.append("The particles were still drifting when sampling stopped.")
    if lost > max(4 * lost_se, 2.0):
        findings.append(
            f"The log evidence by tempering is {lost:.2f} above that by bridge sampling, so the particles may have "
            "lost a part of the posterior on their way."
        )
    return tuple(f"{finding} Compare another seed, with more particles." for finding in findings)
