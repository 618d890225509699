"""Random-walk Metropolis in unbounded coordinates, with a proposal tuned during burn-in and then frozen.

A step proposes z' = z + scale * factor @ (standard normals), and takes it with probability min(1, p(z') / p(z)). In d
dimensions the scale starts at 2.38 / sqrt(d) (Roberts, Gelman and Gilks 1997), and is tuned to an acceptance rate of
25%. The factor is (d, d). Its square starts as the inverse curvature at the mode, and moves towards the covariance of
the draws so far (Haario, Saksman and Tamminen 2001).
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats, Indices, Matrix, Vector, floats
from ..base.parallel import Stream, Workers, blocks, generator
from ..native.jit import kernel
from ..native.views import view
from .climbing import draw_around, find_mode
from .harmonic_mean import harmonic_mean_evidence
from .journal import UNKEPT, Journal
from .sample import Sample, as_chains
from .target import Points, Target, evaluate_point, join

_ACCEPTANCE = 0.25
_TUNING_ROUNDS = 20
_STEPS_IN_ROUND = 5000


@dataclass(frozen=True)
class Chains:
    points: Points  # where each chain stands
    factor: Matrix  # a step is scale * factor @ (standard normals)
    scale: float
    tally: Indices
    round: int = 0
    acceptance: float = 0.0  # in the last round


_Sampling = tuple[Chains, list[list[Points]], float]  # with each round's paths, and the sum of acceptance rates


def default_thin(dimension: int) -> int:
    """A tuned random walk needs about 3 * dimension steps for each nearly independent draw."""
    return 3 * dimension + 2


def sample_metropolis(
    target: Target,
    start: Vector,
    draws: int,
    chains: int,
    thin: int,
    seed: int,
    workers: Workers,
    journal: Journal = UNKEPT,
) -> Sample:
    """Find the mode, tune the proposal, and keep every `thin`-th step. The evidence is the modified harmonic mean."""
    mode = journal.once("peak", lambda: find_mode(target, start, seed, workers, of_z=True, scout=True))
    d = len(start)
    each = math.ceil(draws / chains)
    # Starting wider than the posterior gives R-hat something to detect.
    starts = draw_around(target, mode, chains, seed, workers, 1.5)
    state = Chains(starts, mode.factor, 2.38 / math.sqrt(d), mode.tally)
    state, _ = journal.repeat(
        "burn-in",
        lambda: (state, []),
        lambda at: _tune(*at, target, seed, workers),
        lambda at: len(at[1]) == _TUNING_ROUNDS,
    )
    counts = [rows.stop - rows.start for rows in blocks(each, max(1, _STEPS_IN_ROUND // thin))]

    def sample(at: _Sampling) -> _Sampling:
        current, rounds, accepted = at
        count = counts[len(rounds)]
        moved, paths = advance(current, target, count, thin, seed, workers)
        workers.progress("sampling", (len(rounds) + 1) / len(counts))
        return moved, [*rounds, paths], accepted + count * moved.acceptance

    state, rounds, accepted = journal.repeat(
        "sampling", lambda: (state, [], 0.0), sample, lambda at: len(at[1]) == len(counts)
    )
    kept = join([paths[chain] for chain in range(chains) for paths in rounds])
    log_evidence, se = harmonic_mean_evidence(target, kept, seed, workers)
    details = {"chains": chains, "thin": thin, "acceptance": accepted / each}
    doubts: tuple[str, ...] = ()
    if mode.rivals:
        doubts = ("Searches from different starts found different modes, and a random walk explores only one.",)
    return Sample(*as_chains(target, kept, chains), log_evidence, se, state.tally, details, doubts)


def advance(
    state: Chains, target: Target, count: int, thin: int, seed: int, workers: Workers
) -> tuple[Chains, list[Points]]:
    """Run every chain for `count` draws that lie `thin` steps apart."""
    d = len(state.factor)

    def run(chain: int) -> tuple[Points, Indices, int]:
        rng = generator(seed, Stream.CHAINS, state.round, chain)
        steps = rng.standard_normal((count, thin, d)) @ (state.scale * state.factor.T)
        path = state.points.take(np.full(count, chain))
        tally = np.zeros_like(state.tally)
        accepted = _walk(target.address, *path, steps, rng.random((count, thin)), tally)
        return path, tally, accepted

    paths, tallies, accepted = zip(*workers.map(run, range(len(state.points.z))), strict=True)
    moved = replace(
        state,
        points=join([path.take(slice(-1, None)) for path in paths]),
        tally=state.tally + sum(tallies),
        round=state.round + 1,
        acceptance=sum(accepted) / (len(paths) * count * thin),
    )
    return moved, list(paths)


def _tune(
    state: Chains, history: list[Matrix], target: Target, seed: int, workers: Workers
) -> tuple[Chains, list[Matrix]]:
    """One round of burn-in."""
    d, done = len(state.factor), len(history)
    state, paths = advance(state, target, 50, d + 2, seed, workers)
    history = [*history, join(paths).z]
    factor = state.factor
    if 3 <= done < _TUNING_ROUNDS - 4:  # the last rounds tune the scale alone
        recent = np.vstack(history[done // 3 :])
        trust = len(recent) / (len(recent) + 20 * d)
        covariance = trust * np.atleast_2d(np.cov(recent.T)) + (1 - trust) * factor @ factor.T
        factor = floats(np.linalg.cholesky(covariance))
    workers.progress("burn-in", (done + 1) / _TUNING_ROUNDS)
    return replace(state, factor=factor, scale=state.scale * math.exp(2 * (state.acceptance - _ACCEPTANCE))), history


@kernel
def _walk(
    address: int, path: Matrix, priors: Vector, likelihoods: Vector, steps: Floats, uniforms: Matrix, tally: Indices
) -> int:
    """Start from the first row, and overwrite each row with a draw. Return the number of accepted steps."""
    z, proposal = path[0].copy(), path[0].copy()
    prior = priors[0]
    likelihood = likelihoods[0]
    accepted = 0
    for row in range(len(path)):
        for s in range(steps.shape[1]):
            for j in range(len(z)):
                proposal[j] = z[j] + steps[row, s, j]
            new_prior, new_likelihood = evaluate_point(address, view(proposal), view(tally))
            if math.log(uniforms[row, s]) < new_prior + new_likelihood - prior - likelihood:
                z, proposal = proposal, z
                prior, likelihood = new_prior, new_likelihood
                accepted += 1
        for j in range(len(z)):
            path[row, j] = z[j]
        priors[row], likelihoods[row] = prior, likelihood
    return accepted
