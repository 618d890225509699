"""The draws on which rules are judged: some of the stored ones first, and then as many more as a verdict needs.

A further batch goes through the stored parameter vectors in a random order. The analyses that rest on a VAR draw a new
one for each, since that is where most of their noise comes from. A batch depends only on the seed and its number.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Indices, Matrix, floats
from ..base.parallel import Stream, Workers, generator
from ..estimation.estimate import Estimate
from ..methods.draws import PosteriorDraws
from ..methods.dsge_var.completion import VAR_GROUP
from ..methods.dsge_var.method import PolicyVar
from ..methods.dsge_var.structural import policy_impact
from ..methods.dsge_var.var_draws import var_noise
from ..methods.problem import filled
from ..samplers.journal import UNKEPT
from ..samplers.sampler import Context
from ..solving.compiled import Block
from ..solving.steady import settled_coefficients

_LARGEST_BATCH = 8000
_MOST_VARS = 32  # for each parameter vector. Beyond that, the error that is left is the stored draws' own.
_PRIOR_VARS = 8  # that share one solution of the model


@dataclass(frozen=True)
class Batch:
    draws: PosteriorDraws
    with_weight: Matrix | None = None  # the estimated model's inputs at each, and the VAR's weight
    random: Floats | None = None  # the posterior VAR of each, or the random numbers of one or more prior VARs

    @property
    def repeats(self) -> int:
        """How many VARs each parameter vector has."""
        return 1 if self.random is None else len(self.random) // len(self.draws.numbers)

    def var_arrays(self, rows: slice) -> list[Floats]:
        """What the kernel of a VAR's analysis takes for these draws, after the model's inputs."""
        if self.with_weight is None or self.random is None:
            return []
        return [self.with_weight[rows], self.random[rows.start * self.repeats : rows.stop * self.repeats]]


class Batches:
    def __init__(self, estimate: Estimate, count: int, seed: int) -> None:
        """The first batch has `count` draws, if so many are stored."""
        self.draws = estimate.thinned(count)
        self._estimate = estimate
        self._problem = estimate.problem
        self._stored = estimate.all_draws()
        self._seed = seed
        self._first: dict[str, Batch] = {}
        self._on_current: dict[int, Floats] = {}

    def first(self, analysis: str) -> Batch:
        if analysis not in self._first:
            if analysis == "forward":
                batch = Batch(self.draws)
            elif analysis == "acknowledge":
                batch = self._with_prior_vars(self.draws, 1, generator(self._seed, Stream.POLICY))
            else:
                batch = self._with_posterior_vars(self.draws, self.draws)
            self._first[analysis] = batch
        return self._first[analysis]

    def sizes(self, analysis: str) -> list[int]:
        """How many losses each batch gives a rule. Each further one doubles the total, up to a limit."""
        sizes, total = [len(self.draws.numbers)], len(self._order)
        while True:
            size = min(sum(sizes), _LARGEST_BATCH)
            if analysis == "forward":
                size = min(size, total - sum(sizes))
            else:
                size += -size % _PRIOR_VARS
            if size == 0 or sum(sizes) + size > _MOST_VARS * total:
                return sizes
            sizes.append(size)

    def further(self, analysis: str, number: int, workers: Workers) -> Batch:
        """The batches are numbered from 0, which is the first."""
        sizes = self.sizes(analysis)
        repeats = _PRIOR_VARS if analysis == "acknowledge" else 1
        start = sizes[0] + sum(sizes[1:number]) // repeats
        draws = self._stored.select(self._order.take(start + np.arange(sizes[number] // repeats), mode="wrap"))
        if analysis == "forward":
            return Batch(draws)
        rng = generator(self._seed, Stream.POLICY, number, int(analysis == "acknowledge"))
        if analysis == "acknowledge":
            return self._with_prior_vars(draws, repeats, rng)
        theta = draws.theta[None]
        quiet = replace(workers, progress=lambda label, share: None)
        context = Context(sizes[number], int(rng.integers(2**62)), quiet, UNKEPT)
        groups = self.method.complete(self._problem, theta, None, context)
        return self._with_posterior_vars(draws, PosteriorDraws.of(theta, groups))

    def groups(self, batch: Batch, count: int) -> Indices:
        """For each loss, its stretch of the stored draws. Neighbours in a chain are alike, so their errors add up."""
        return np.repeat(batch.draws.numbers * count // len(self._stored.numbers), batch.repeats)

    @property
    def method(self) -> PolicyVar:
        assert isinstance(self._estimate.method, PolicyVar)
        return self._estimate.method

    @cached_property
    def _order(self) -> Indices:
        """All stored draws, with those of the first batch in front."""
        others = np.setdiff1d(self._stored.numbers, self.draws.numbers)
        return np.concatenate([self.draws.numbers, generator(self._seed, Stream.POLICY, 0).permutation(others)])

    def _with_weight(self, draws: PosteriorDraws) -> Matrix:
        return filled(self.method.parameters(self._problem), draws.theta)

    def _with_prior_vars(self, draws: PosteriorDraws, repeats: int, rng: np.random.Generator) -> Batch:
        n, lags = len(self._problem.compiled.observables), self.method.lags
        with_weight = self._with_weight(draws)
        dof = with_weight[:, -1] * self._problem.observations - (n * lags + 1)
        return Batch(draws, with_weight, var_noise(rng, np.repeat(dof, repeats), n, lags))

    def _with_posterior_vars(self, draws: PosteriorDraws, drawn: PosteriorDraws) -> Batch:
        """Each VAR of `drawn` as a row for the constant, which no variance needs, the slopes and the impact matrix."""
        compiled = self._problem.compiled
        for number, values in zip(draws.numbers.tolist(), self._problem.values_at(draws.theta), strict=True):
            if number not in self._on_current:
                self._on_current[number] = compiled.matrix(Block.RULE, settled_coefficients(compiled, values))[0]
        on_current = floats([self._on_current[number] for number in draws.numbers.tolist()])
        slopes = drawn.take(VAR_GROUP, "coefficients")[:, :-1]
        impact = policy_impact(drawn.take(VAR_GROUP, "covariance"), on_current, self.method.instrument(self._problem))
        stacked = floats(np.concatenate([np.zeros_like(slopes[:, :1]), slopes, impact], axis=1))
        return Batch(draws, self._with_weight(draws), stacked)
