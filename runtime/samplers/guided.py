"""A move that travels far for one evaluation: Hamiltonian Monte Carlo on a surrogate, checked against the posterior.

A particle at x takes a few Hamiltonian steps (Neal 2011) whose target is the surrogate f, and ends at x'. Those steps
are reversible with respect to f. So with p the tempered density, x' is accepted with probability

    min(1, p(x') f(x) / (p(x) f(x'))),

and the move leaves p as it is, however poor f may be (the surrogate transitions of Liu 2001). A poor f only costs time.
"""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Indices, Mask, Vector
from ..base.parallel import Stream, Workers, blocks, generator
from .network import Network, Singles, singles
from .surrogate import Surrogate, fit_surrogate
from .target import Points, Powers, Target, join

_TASK_SIZE = 250
_TRAJECTORIES = 2  # for each evaluation
_MOST_LEAPS = 12
_LONGEST = math.pi / 2  # a trajectory of this length ends at an independent draw from a standard normal
_SURROGATE_ACCEPTANCE = 0.8
_ACCEPTANCE = 0.12  # long trajectories pay even when few are accepted, and they teach the surrogate more
_GOOD_ENOUGH = 0.6  # an acceptance rate at which the surrogate is trained less
_KEPT_PER_SQUARE = 15  # evaluations, for the square of the dimension
_STEPS_PER_EVALUATION = 0.3  # of training


@dataclass(frozen=True)
class Guide:
    surrogate: Surrogate
    evaluations: Points  # the latest first
    leap: float = 0.4  # the size of a leapfrog step, which follows the acceptance rate on the surrogate
    length: float = _LONGEST  # of a trajectory; it follows the acceptance rate on the posterior
    acceptance: float = 0.0  # on the posterior, in the last sweep


class _Moved(NamedTuple):
    points: Points
    evaluated: Points
    tally: Indices
    trajectories_taken: int
    accepted: int


def new_guide(particles: Points, evaluations: Points, powers: Powers, seed: int) -> Guide:
    steps = round(_STEPS_PER_EVALUATION * len(evaluations.z))
    rng = generator(seed, Stream.SURROGATE)
    return Guide(fit_surrogate(None, particles, evaluations, powers, steps, rng), evaluations)


def guided_sweep(
    guide: Guide, points: Points, target: Target, powers: Powers, seed: int, sweep: int, workers: Workers
) -> tuple[Guide, Points, Indices]:
    """Move every particle once. Meanwhile the surrogate is trained for the next sweep."""
    count, d = points.z.shape
    guide = replace(guide, surrogate=guide.surrogate.at(powers.likelihood))

    def retrain() -> Surrogate:
        rng = generator(seed, Stream.SURROGATE, sweep)
        steps = round(_STEPS_PER_EVALUATION * count * (0.4 if guide.acceptance > _GOOD_ENOUGH else 1.0))
        return fit_surrogate(guide.surrogate, points, guide.evaluations, powers, steps, rng)

    def move(rows: slice) -> _Moved:
        return _move(target, points.take(rows), guide, powers, generator(seed, Stream.MOVES, sweep, rows.start))

    jobs: list[Callable[[], Any]] = [retrain, *(partial(move, rows) for rows in blocks(count, _TASK_SIZE))]
    surrogate, *parts = workers.map(operator.call, jobs)
    evaluated = join([part.evaluated for part in parts])
    taken = sum(part.trajectories_taken for part in parts) / (_TRAJECTORIES * count)
    acceptance = sum(part.accepted for part in parts) / max(len(evaluated.z), 1)
    kept = slice(max(_KEPT_PER_SQUARE * d * d, 4 * count))
    guide = replace(
        guide,
        surrogate=surrogate,
        evaluations=join([evaluated.admissible(), guide.evaluations]).take(kept),
        leap=min(1.0, guide.leap * math.exp(taken - _SURROGATE_ACCEPTANCE)),
        length=min(_LONGEST, _MOST_LEAPS * guide.leap, guide.length * math.exp(2 * (acceptance - _ACCEPTANCE))),
        acceptance=acceptance,
    )
    return guide, join([part.points for part in parts]), np.sum([part.tally for part in parts], axis=0)


def _move(target: Target, points: Points, guide: Guide, powers: Powers, rng: np.random.Generator) -> _Moved:
    frame, network, _ = guide.surrogate

    def excess(at: Points) -> Vector:
        x, heights = frame.place(at, powers)
        return heights - network.value(singles(x))

    with np.errstate(all="ignore"):  # a trajectory that overflows is rejected
        x = singles(frame.enter(points.z)[0])
        taken = np.zeros(len(x), dtype=np.int64)
        for _ in range(_TRAJECTORIES):
            x, is_taken = _hamiltonian_step(network, x, guide, rng)
            taken += is_taken
        rows = np.flatnonzero(taken)
        evaluated, tally = target.evaluate(frame.leave(x[rows]))
        is_accepted = np.log(rng.random(len(rows))) < excess(evaluated) - excess(points.take(rows))
    accepted = np.flatnonzero(is_accepted)
    moved = points.with_rows(rows[accepted], evaluated.take(accepted))
    return _Moved(moved, evaluated, tally, int(taken.sum()), len(accepted))


def _hamiltonian_step(network: Network, x: Singles, guide: Guide, rng: np.random.Generator) -> tuple[Singles, Mask]:
    """Where each point is after one trajectory by leapfrog, and whether it has moved."""
    leaps = math.ceil(guide.length / guide.leap)
    # Sizes differ, so that no trajectory always returns to its start, and narrow places get some short leaps.
    sizes = singles(guide.length / leaps * rng.uniform(0.6, 1.3, (len(x), 1)))
    momentum = rng.standard_normal(x.shape, dtype=np.float32)
    before = network.value(x) - 0.5 * np.einsum("pi,pi->p", momentum, momentum)
    end = x.copy()
    momentum += 0.5 * sizes * network.gradient(end)
    for leap in range(leaps):
        end += sizes * momentum
        momentum += (0.5 if leap == leaps - 1 else 1.0) * sizes * network.gradient(end)
    after = network.value(end) - 0.5 * np.einsum("pi,pi->p", momentum, momentum)
    is_taken = np.log(rng.random(len(x))) < after - before
    return np.where(is_taken[:, None], end, x), is_taken
