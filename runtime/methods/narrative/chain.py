"""A narrative DSGE-VAR as samplers see it, and one chain of its Gibbs sampler.

The prior of the VAR depends on theta only through the model's moments (Drautzburg 2020, supplement, A.12 and A.13).
So given the precision P and the completed data, theta has the density

    p(theta) p(P | theta) integral of p(data | B, P) p(B | theta) dB.

A sweep moves theta under this density by random blocks, and then draws B, P and the missing instruments given theta.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Vector
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, padded
from ...priors.joint import Prior
from ...samplers.random_blocks import Values
from ...samplers.target import Likelihood, Target, likelihood_function
from .gibbs import Draws, Dummies, Gibbs, call_step, unpack_state
from .model_moments import ModelMoments, call_fill
from .regression import Regression


@dataclass(frozen=True)
class NarrativeProblem:
    prior: Prior
    moments: ModelMoments
    data: Regression
    dummies: Dummies


class _Conditional(NamedTuple):
    fill: int  # the address of the function that fills the model's moments
    model: int  # that of its problem
    state: int  # that of the Gibbs sampler's state
    refreshes: int  # whether an evaluation begins with a Gibbs sweep


class VarChain:
    """Holds B, P and the missing instruments. `target` is the density of theta given the last two.

    Given B too, theta could move only as far as the artificial observations allow, which is very little if they
    are many. Leaving B out is valid because each refreshment begins by drawing it.
    """

    def __init__(self, problem: NarrativeProblem) -> None:
        self.gibbs = Gibbs(problem.data, problem.dummies)
        addresses = (problem.moments.function, problem.moments.problem.address, self.gibbs.packed.address)

        def target(refreshes: bool) -> Target:
            packed = Packed(_Conditional(*addresses, refreshes), problem, self.gibbs)
            return Target(problem.prior, Likelihood(_log_density, packed))

        self.target = target(refreshes=False)
        self.refreshing = target(refreshes=True)

    def prepare(self, rng: np.random.Generator, sweeps: int) -> None:
        self.gibbs.prepare(rng, sweeps)

    def current(self) -> Draws:
        return self.gibbs.current()

    def restore(self, values: Values) -> None:
        draw = Draws(*values)
        self.gibbs.restore(draw.precision[0], draw.instruments[0])


_unpack = unpacker(_Conditional)


@likelihood_function
def _log_density(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    state = unpack_state(problem.state)
    moments = padded(work, len(state.cross), len(state.cross))
    cause[0] = call_fill(problem.fill, (work, problem.model, theta, moments, moments.shape[1]))
    if cause[0] != causes.OK:
        return -math.inf
    if problem.refreshes:
        call_step(state.step, (work, problem.state, moments, 1))
    density = call_step(state.step, (work, problem.state, moments, 0))
    if math.isnan(density):
        cause[0] = causes.SINGULAR
    return density
