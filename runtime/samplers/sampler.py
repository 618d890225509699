"""What a sampler is.

A sampler is a frozen dataclass whose fields are its options. It sees only a `Target`, so it serves every method. It
takes all its random numbers from `context.seed`, and spreads its work with `context.workers`, in tasks whose size does
not depend on the number of workers. What it computes through `context.journal` is kept in the run's checkpoint, and is
not computed again when the run is resumed. A checkpoint can hold numbers, arrays, and lists, tuples and dicts of them.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Self

# The command line reads the samplers' options for its help, which must not wait for numba.
if TYPE_CHECKING:
    from ..base.arrays import Matrix, Vector
    from ..base.parallel import Workers
    from .journal import Journal
    from .sample import Sample
    from .target import Target


@dataclass(frozen=True)
class EarlierDraws:
    """From the posterior of the same parameters on other data."""

    theta: Matrix
    log_density: Vector  # of that posterior, up to a constant
    covers_posterior: bool  # they are true draws, under the same prior


@dataclass(frozen=True)
class Context:
    draws: int  # how many to keep
    seed: int
    workers: Workers
    journal: Journal
    earlier: EarlierDraws | None = None

    def within(self, name: object) -> Context:
        return replace(self, journal=self.journal.within(name))


@dataclass(frozen=True)
class Targets:
    """The targets of a grid, which share one prior. There may be just one."""

    stops: Sequence[Target]
    # Where each lies on a continuous path of targets, or None if it lies on none; and the target at any such place.
    places: Sequence[float | None]
    at: Callable[[float], Target]


@dataclass(frozen=True)
class Sampler(ABC):
    name: ClassVar[str]
    needs_proper_prior: ClassVar[bool] = True
    uses_earlier_draws: ClassVar[bool] = False

    @property
    @abstractmethod
    def evidence_route(self) -> str:
        """How the evidence is estimated, in words."""

    @property
    def evidence_checks(self) -> dict[str, str]:
        """Further columns for a grid's table of evidence, each with the entry of a sample's details that fills it."""
        return {}

    def settle(self, dimension: int, draws: int) -> Self:
        """Fill in the options whose defaults depend on the number of parameters or of draws."""
        return self

    @abstractmethod
    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        """Draw from one target."""

    def run(self, targets: Targets, start: Vector, context: Context) -> Iterator[Sample]:
        """One sample for each target, in order. Unless a sampler knows better, each starts afresh."""
        jobs = [
            partial(context.journal.once, number, partial(self.sample, target, start, context.within(number)))
            for number, target in enumerate(targets.stops)
        ]
        return context.workers.each(jobs)
