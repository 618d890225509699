"""The samplers by name, and the options of those that come with dsgevar.

Each algorithm has a file of its own, which is imported only when it runs.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self, TypeVar

from ..base.options import option
from .sampler import Context, Sampler, Targets

if TYPE_CHECKING:
    from ..base.arrays import Vector
    from .sample import Sample
    from .target import Target

S = TypeVar("S", bound=type[Sampler])

SAMPLERS: dict[str, type[Sampler]] = {}
_MOST = 10_000_000
MOST_FOR_TEMPERING = 25  # parameters


def register_sampler(sampler: S) -> S:
    """A class decorator. It makes the sampler and its options available in Python and on the command line."""
    SAMPLERS[sampler.name] = sampler
    return sampler


@register_sampler
@dataclass(frozen=True)
class Smc(Sampler):
    name = "smc"
    evidence_route = "bridge sampling"

    particles: int = option(
        0,
        kind=int,
        least=200,
        most=_MOST,
        help="Let smc or quick move this many particles. The default grows with the model.",
    )

    def settle(self, dimension: int, draws: int) -> Self:
        from .smc import default_particles

        return replace(self, particles=self.particles or default_particles(draws, dimension))

    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        return next(self.along(lambda _: target, [0.0], start, context))

    def run(self, targets: Targets, start: Vector, context: Context) -> Iterator[Sample]:
        """Along a path only the first target is tempered from the prior, and the particles are carried to the rest."""
        numbered = enumerate(targets.places)
        for is_apart, group in itertools.groupby(numbered, lambda stop: stop[1] is None):
            numbers, places = zip(*group, strict=True)
            if not is_apart:
                yield from self.along(targets.at, list(places), start, context.within(f"from-{numbers[0]}"))
                continue
            for number in numbers:
                yield self.sample(targets.stops[number], start, context.within(number))

    def along(
        self, target_at: Callable[[float], Target], places: list[float], start: Vector, context: Context
    ) -> Iterator[Sample]:
        from .smc import sample_path

        return sample_path(
            target_at, places, context.draws, self.particles, context.seed, context.workers, context.journal
        )


@register_sampler
@dataclass(frozen=True)
class QuickSmc(Smc):
    name = "quick"
    uses_earlier_draws = True

    def settle(self, dimension: int, draws: int) -> Self:
        from .quick import quick_particles

        return replace(self, particles=self.particles or quick_particles(draws, dimension))

    def along(
        self, target_at: Callable[[float], Target], places: list[float], start: Vector, context: Context
    ) -> Iterator[Sample]:
        from .quick import sample_path_quickly

        return sample_path_quickly(target_at, places, start, self.particles, context)


def usual_sampler(dimension: int) -> type[Smc]:
    """Tempering from the prior misses less, so it is kept for as long as it takes only seconds."""
    return QuickSmc if dimension > MOST_FOR_TEMPERING else Smc


@dataclass(frozen=True)
class MarkovChains(Sampler):
    """What the Metropolis samplers share."""

    chains: int = option(
        4, kind=int, least=1, most=_MOST, help="Let rwm or random-blocks run this many chains. The default is 4."
    )
    thin: int = option(
        0,
        kind=int,
        least=1,
        most=_MOST,
        help="Make this many steps or sweeps for each draw that is kept. The default grows with the model.",
    )

    @property
    def evidence_route(self) -> str:
        return "modified harmonic mean"


@register_sampler
@dataclass(frozen=True)
class RandomWalk(MarkovChains):
    name = "rwm"

    def settle(self, dimension: int, draws: int) -> Self:
        from .metropolis import default_thin

        return replace(self, thin=self.thin or default_thin(dimension))

    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        from .metropolis import sample_metropolis

        return sample_metropolis(
            target, start, context.draws, self.chains, self.thin, context.seed, context.workers, context.journal
        )


@register_sampler
@dataclass(frozen=True)
class RandomBlocks(MarkovChains):
    name = "random-blocks"

    def settle(self, dimension: int, draws: int) -> Self:
        from .random_blocks import default_sweeps

        return replace(self, thin=self.thin or default_sweeps(dimension))

    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        from .random_blocks import sample_random_blocks

        return sample_random_blocks(
            target, start, context.draws, self.chains, self.thin, context.seed, context.workers, context.journal
        )


@register_sampler
@dataclass(frozen=True)
class ModeSearch(Sampler):
    name = "mode"
    evidence_route = "Laplace approximation"
    needs_proper_prior = False

    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        from .mode import sample_mode

        return sample_mode(target, start, context, usual_sampler(len(start))().settle(len(start), context.draws))
