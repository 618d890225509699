"""Random-block Metropolis with t proposals, in unbounded coordinates.

Each sweep shuffles the parameters, cuts them into blocks at random, and moves the blocks in turn. It can run by
itself, or as one step of a Gibbs sampler.

A block ends after each parameter with probability 0.15. For block b, with L L' its part of the covariance,

    z'[b] = z[b] + scale * L @ (standard normals) / sqrt(chi2(15) / 15),

which is taken with probability min(1, p(z') / p(z)). The scale is tuned to an acceptance rate of 30%. Random blocks are
due to Chib and Ramamurthy (2010), and this form follows the supplement to Drautzburg (2020). The covariance is (d, d).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ..base.arrays import Floats, Indices, Integers, Matrix, Vector, floats
from ..base.parallel import Stream, Workers, blocks, generator
from ..native.jit import kernel, routine
from ..native.linalg import cholesky_into
from ..native.scratch import close_scratch, open_scratch, padded
from ..native.views import view
from .climbing import draw_around, find_mode
from .harmonic_mean import harmonic_mean_evidence
from .journal import UNKEPT, Journal
from .sample import Sample, as_chains
from .target import Points, Target, evaluate_point, join, new_tally

BATCH = 25  # the most sweeps in one compiled call

_NEW_BLOCK = 0.15  # the chance that one starts after each parameter
_DOF = 15
_ACCEPTANCE = 0.3
_LEARNING_ROUNDS, _TUNING_ROUNDS, _FROZEN_ROUNDS = 10, 3, 1
_BURN_IN_ROUNDS = _LEARNING_ROUNDS + _TUNING_ROUNDS + _FROZEN_ROUNDS
_SWEEPS_BETWEEN_TUNINGS = 10
_SWEEPS_IN_ROUND = 1000

Values = tuple[Floats, ...]
"""The values of a Gibbs sampler's other unknowns. The first axis of each array is the draw."""


class Latent(Protocol):
    """The other unknowns of a Gibbs sampler, on which one chain's target depends."""

    @property
    def target(self) -> Target: ...

    @property
    def refreshing(self) -> Target:
        """To evaluate it is to draw them again, and then to evaluate `target`."""

    def prepare(self, rng: np.random.Generator, sweeps: int) -> None:
        """Make the random numbers for so many draws."""

    def current(self) -> Values:
        """A copy of their values."""

    def restore(self, values: Values) -> None: ...


class Path(NamedTuple):
    """Successive draws of one chain."""

    points: Points
    latents: Values
    acceptance: float  # averaged over parameters and sweeps
    blocks: float  # in the average sweep


@dataclass(frozen=True)
class Chains:
    z: Matrix  # where each chain stands
    latents: list[Values]
    covariance: Matrix  # which shapes the steps
    scale: float
    tally: Indices
    round: int = 0


class Walk(NamedTuple):
    points: Points  # chain after chain
    latents: Values
    tally: Indices
    details: dict[str, float]
    doubts: tuple[str, ...]


def default_sweeps(dimension: int) -> int:
    """The number of sweeps between kept draws."""
    return min(2 * dimension + 3, 15)


def sample_random_blocks(
    target: Target,
    start: Vector,
    draws: int,
    chains: int,
    thin: int,
    seed: int,
    workers: Workers,
    journal: Journal = UNKEPT,
) -> Sample:
    """Keep every `thin`-th sweep of each chain. The evidence is the modified harmonic mean."""
    walk = walk_from_mode([target] * chains, start, draws, thin, seed, workers, journal)
    log_evidence, se = harmonic_mean_evidence(target, walk.points, seed, workers)
    return Sample(*as_chains(target, walk.points, chains), log_evidence, se, walk.tally, walk.details, walk.doubts)


def walk_from_mode(
    members: Sequence[Target | Latent],
    start: Vector,
    draws: int,
    thin: int,
    seed: int,
    workers: Workers,
    journal: Journal,
) -> Walk:
    """Run a chain for each member, from around the first one's mode."""
    guide = _target_of(members[0])
    each = math.ceil(draws / len(members))
    # A latent member's target is only a rough guide, and not worth a scout.
    mode = journal.once("peak", lambda: find_mode(guide, start, seed, workers, of_z=True, scout=guide is members[0]))
    # Starting wider than the posterior gives R-hat something to detect.
    z = draw_around(guide, mode, len(members), seed, workers, 1.5).z
    state = Chains(z, list(map(_latent_of, members)), mode.factor @ mode.factor.T, 0.7, mode.tally)
    length = max(each * thin // 4, 300 + 20 * len(start)) // (_BURN_IN_ROUNDS * _SWEEPS_BETWEEN_TUNINGS)
    state, _ = journal.repeat(
        "burn-in",
        lambda: (state, []),
        lambda at: _burn_in(*at, members, length, seed, workers),
        lambda at: len(at[1]) == _BURN_IN_ROUNDS,
    )

    rounds = []
    for rows in blocks(each, max(1, _SWEEPS_IN_ROUND // thin)):
        step = partial(advance, state, members, rows.stop - rows.start, thin, seed, workers)
        state, paths = journal.once(f"round-{state.round}", step)
        rounds.append(paths)
        workers.progress("sampling", rows.stop / each)
    kept = [paths[chain] for chain in range(len(members)) for paths in rounds]
    details = {
        "chains": len(members),
        "thin": thin,
        "acceptance": sum(path.acceptance * len(path.points.z) for path in kept) / (each * len(members)),
        "blocks": sum(path.blocks * len(path.points.z) for path in kept) / (each * len(members)),
    }
    points = join([path.points for path in kept])
    latents = _joined([path.latents for path in kept])
    doubts: tuple[str, ...] = ()
    if mode.rivals:
        doubts = ("Searches from different starts found different modes, and the chains explore only one.",)
    return Walk(points, latents, state.tally, details, doubts)


def advance(
    state: Chains,
    members: Sequence[Target | Latent],
    count: int,
    thin: int,
    seed: int,
    workers: Workers,
    tunes: bool = False,
) -> tuple[Chains, list[Path]]:
    """Run every chain for `count` draws that lie `thin` sweeps apart."""
    run = partial(_run_chain, state, count, thin, seed, tunes)
    paths, tallies, scales = zip(*workers.map(run, enumerate(members)), strict=True)
    moved = replace(
        state,
        z=np.vstack([path.points.z[-1] for path in paths]),
        latents=[tuple(values[-1:] for values in path.latents) for path in paths],
        scale=math.exp(np.log(scales).mean()) if tunes else state.scale,
        tally=state.tally + sum(tallies),
        round=state.round + 1,
    )
    return moved, list(paths)


def _run_chain(
    state: Chains, count: int, thin: int, seed: int, tunes: bool, task: tuple[int, Target | Latent]
) -> tuple[Path, Indices, float]:
    """The path, its tally, and the scale at its end."""
    chain, member = task
    if not isinstance(member, Target):
        member.restore(state.latents[chain])
    rng = generator(seed, Stream.RANDOM_BLOCKS, state.round, chain)
    z = state.z[chain].copy()
    scale = state.scale
    tally = new_tally()
    path = []
    for done in range(1, count + 1):
        path.append(_next_draw(member, z, floats(scale**2 * state.covariance), thin, rng, tally))
        if tunes:
            scale *= math.exp((path[-1].acceptance - _ACCEPTANCE) / done**0.6)
    points, latents, rates, counts = zip(*path, strict=True)
    return Path(join(list(points)), _joined(latents), sum(rates) / count, sum(counts) / count), tally, scale


def _burn_in(
    state: Chains, history: list[Matrix], members: Sequence[Target | Latent], length: int, seed: int, workers: Workers
) -> tuple[Chains, list[Matrix]]:
    """One round of its three phases: learn the covariance, tune the scale alone, and run with both frozen."""
    done, d = len(history), len(state.covariance)
    tunes = done < _LEARNING_ROUNDS + _TUNING_ROUNDS
    state, paths = advance(state, members, length, _SWEEPS_BETWEEN_TUNINGS, seed, workers, tunes)
    history = [*history, np.vstack([path.points.z for path in paths])]
    if 0 < done < _LEARNING_ROUNDS:
        recent = np.vstack(history[1 + done // 4 :])
        trust = len(recent) / (len(recent) + 20 * d)
        state = replace(state, covariance=trust * np.atleast_2d(np.cov(recent.T)) + (1 - trust) * state.covariance)
    workers.progress("burn-in", (done + 1) / _BURN_IN_ROUNDS)
    return state, history


def _next_draw(
    member: Target | Latent, z: Vector, shape: Matrix, sweeps: int, rng: np.random.Generator, tally: Indices
) -> Path:
    """Move z in place by so many sweeps, and return where it ends."""
    moved, count = 0, 0
    refreshing = 0  # the address of the target that draws the other unknowns, if there are any
    for batch in blocks(sweeps, BATCH):
        size = (batch.stop - batch.start, len(z))
        if not isinstance(member, Target):
            member.prepare(rng, size[0])
            refreshing = member.refreshing.address
        ends = rng.random(size) < _NEW_BLOCK
        spreads = np.sqrt(_DOF / rng.chisquare(_DOF, size))
        noise = np.stack([ends, rng.standard_normal(size), spreads, rng.random(size)], axis=1)
        orders = rng.random(size).argsort(axis=1)
        *densities, accepted, made = _sweep(_target_of(member).address, refreshing, z, shape, orders, noise, tally)
        moved += accepted
        count += made
    point = Points(*(floats([x]) for x in (z, *densities)))
    return Path(point, _latent_of(member), moved / (sweeps * len(z)), count / sweeps)


def _target_of(member: Target | Latent) -> Target:
    return member if isinstance(member, Target) else member.target


def _latent_of(member: Target | Latent) -> Values:
    return () if isinstance(member, Target) else member.current()


def _joined(parts: Sequence[Values]) -> Values:
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _sweep(
    address: int, refreshing: int, z: Vector, shape: Matrix, orders: Integers, noise: Floats, tally: Indices
) -> tuple[float, float, int, int]:
    """Move z in place. Return its log prior and log likelihood, the parameters moved and the blocks tried.

    A sweep's `noise` has four rows: whether a block ends there, normals, the t factors, and uniforms.
    """
    prior, likelihood = evaluate_point(address, view(z), view(tally))
    proposal = np.empty(len(z))
    moved = 0
    count = 0
    for sweep in range(len(orders)):
        order = view(orders[sweep])
        numbers = view(noise[sweep])
        first = 0
        for last in range(len(z)):
            if not (numbers[0, last] or last == len(z) - 1):
                continue
            _propose(view(proposal), view(z), view(shape), order, first, last + 1, numbers)
            new_prior, new_likelihood = evaluate_point(address, view(proposal), view(tally))
            if math.log(numbers[3, last]) < new_prior + new_likelihood - prior - likelihood:
                for j in range(len(z)):
                    z[j] = proposal[j]
                prior, likelihood = new_prior, new_likelihood
                moved += last + 1 - first
            first = last + 1
            count += 1
        if refreshing:
            prior, likelihood = evaluate_point(refreshing, view(z), view(tally))
    return prior, likelihood, moved, count


@routine
def _propose(out: Vector, z: Vector, shape: Matrix, order: Indices, first: int, stop: int, numbers: Matrix) -> None:
    """A t step in one block, whose scale matrix is that block of `shape`."""
    work = open_scratch()
    size = stop - first
    factor = padded(work, size, size)
    for i in range(size):
        for j in range(size):
            factor[i, j] = shape[order[first + i], order[first + j]]
    cholesky_into(factor, 0.0)
    for j in range(len(z)):
        out[j] = z[j]
    for i in range(size):
        for j in range(i, size):
            out[order[first + j]] += numbers[2, first] * numbers[1, first + i] * factor[i, j]
    close_scratch(work)
