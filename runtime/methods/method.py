"""What a method is: a way of setting a model against data.

A method is a frozen dataclass whose fields are its options. It must give a `likelihood` for samplers and `dynamics` for
analyses. All else has a default. A grid is a list of methods that differ in the options that are declared as axes.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Self

from ..base.options import Option, options_of

# The command line reads the methods' options for its help, which must not wait for numba. For the same reason each
# method imports its numerical modules when it first needs them.
if TYPE_CHECKING:
    import xarray as xr

    from ..base.arrays import Floats, Matrix, Vector
    from ..base.errors import Error
    from ..data.dataset import Dataset
    from ..samplers.sampler import Context, Sampler
    from ..samplers.target import Likelihood, Target
    from ..solving.compiled import Block
    from ..solving.native_model import NativeModel
    from ..solving.program import Program
    from .draws import PosteriorDraws
    from .dynamics import Dynamics
    from .problem import Hyperparameter, Problem


@dataclass(frozen=True)
class Method(ABC):
    name: ClassVar[str]
    own_sampler: ClassVar[type[Sampler] | None] = None  # the only one that can estimate it, if there is such a one

    # Before the data are read.

    @property
    def conditioning_rows(self) -> int:
        """How many rows it takes as lags from before the sample. They and the sample may then have no gaps."""
        return 0

    def further_columns(self, program: Program) -> list[str]:
        """The columns of the data that it reads beside the observables."""
        return []

    def own_parameters(self, program: Program) -> list[str]:
        """The parameters that it estimates although they are no part of the model."""
        return []

    # Before any likelihood is computed.

    def given_presample(self, rows: Dataset) -> Self:
        """Keep what it needs of the observables before the first scored row, since a stored run will not hold them."""
        return self

    def settle(self, problem: Problem) -> Self:
        """Fill in the options whose defaults depend on the model."""
        return self

    def hyperparameters(self, problem: Problem) -> list[Hyperparameter]:
        """What it adds to theta with priors of its own. `Problem.slots` then says where a kernel finds each."""
        return []

    def check(self, problem: Problem) -> None:  # noqa: B027
        """Raise an error if the method cannot be used, and give notice of anything that it leaves unused."""

    # The posterior.

    @abstractmethod
    def likelihood(self, problem: Problem) -> Likelihood:
        """The compiled likelihood of theta."""

    def native(self, problem: Problem) -> NativeModel:
        """The model as this method's kernels solve it."""
        return problem.native()

    def prior_factor(self, problem: Problem) -> Likelihood | None:
        """What multiplies the marginal priors, if anything does."""
        from .prior_factor import prior_factor

        return prior_factor(self.native(problem), problem.parameters) if problem.program.has_prior_factors else None

    def target(self, problem: Problem) -> Target:
        """What a sampler sees."""
        from ..samplers.target import Target

        return Target(problem.prior, self.likelihood(problem), self.prior_factor(problem))

    def simulated_likelihood(self, problem: Problem, theta: Vector) -> tuple[float, float] | None:
        """If the target's likelihood is not the true one: an estimate of its logarithm, and the standard error."""
        return None

    def rejection(self, problem: Problem, theta: Vector, cause: int) -> Error:
        """Why there is no likelihood at theta, given the kernel's code for the cause."""
        from .rejections import explain_rejection

        return explain_rejection(problem.compiled, problem.values_at(theta), cause)

    def scored(self, problem: Problem) -> tuple[list[str], Matrix]:
        """The series whose density the likelihood is, and their values."""
        return problem.program.observables, problem.data[-problem.observations :]

    @property
    def uses_model(self) -> bool:
        """False if the likelihood does not depend on the model's parameters."""
        return True

    def further_blocks(self, problem: Problem) -> list[Block]:
        """The compiled blocks that reach the likelihood other than through the solution, and so identify parameters."""
        return []

    # Grids.

    @property
    def axes(self) -> list[Option]:
        return [declared for declared in options_of(self) if declared.is_axis]

    @property
    def place_on_path(self) -> float | None:
        """Where it lies on a continuous path of methods, along which a sampler may carry its draws."""
        return None

    def at_place(self, place: float) -> Self:
        """The method at another place on that path."""
        raise NotImplementedError

    # After sampling.

    def complete(self, problem: Problem, theta: Floats, latent: Any, context: Context) -> dict[str, xr.Dataset]:
        """Further draws to store, by group. Theta is shaped (chain, draw, parameter), and `latent` is the sample's."""
        return {}

    def doubts(self, problem: Problem, draws: PosteriorDraws) -> list[str]:
        """Reasons of its own to distrust an estimate."""
        return []

    @abstractmethod
    def dynamics(self, problem: Problem, draws: PosteriorDraws) -> dict[str, Dynamics]:
        """By name. The first is "dsge", a `ModelDynamics`; the last is the one that is fitted to the data.

        Making them should compute nothing, because the model's own are also asked for before there is an estimate.
        """

    # For people and for stored runs.

    @property
    def label(self) -> str:
        """What figures call the dynamics that are fitted to the data."""
        return self.name

    def describe(self) -> str:
        settings = ", ".join(f"{name} {value}" for name, value in self.record().items())
        return f"{self.name} ({settings})" if settings else self.name

    def record(self) -> dict[str, Any]:
        """Its fields, as plain values that the options' checks accept again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
