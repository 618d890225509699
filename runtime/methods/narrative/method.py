"""The method `narrative-var`: the DSGE-VAR with instruments of Drautzburg (2020), and its sampler."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from ...base.errors import ModelError, OptionError, UnsupportedError
from ...base.names import WEIGHT
from ...base.options import option
from ...samplers.registry import RandomBlocks
from ..dsge_var.method import VarMethod

if TYPE_CHECKING:
    import xarray as xr

    from ...base.arrays import Floats, Matrix, Vector
    from ...samplers.sample import Sample
    from ...samplers.sampler import Context
    from ...samplers.target import Likelihood, Target
    from ...solving.program import Program
    from ..draws import PosteriorDraws
    from ..dynamics import Dynamics
    from ..problem import Problem
    from .against_model import AgainstModel
    from .chain import NarrativeProblem


@dataclass(frozen=True)
class BlocksWithinGibbs(RandomBlocks):
    """Gibbs sweeps for the VAR, with random blocks for theta between them."""

    evidence: str = option(
        "chib",
        kind=str,
        choices=("chib", "bridge"),
        help="Let narrative-var estimate the evidence by chib or bridge. The default is chib.",
    )

    @property
    def evidence_route(self) -> str:
        return "Chib within Geweke" if self.evidence == "chib" else "bridge sampling"

    @property
    def evidence_checks(self) -> dict[str, str]:
        if self.evidence != "chib":
            return {}
        return {"bridge": "bridge_log_evidence", "bridge_se": "bridge_log_evidence_se"}

    def sample(self, target: Target, start: Vector, context: Context) -> Sample:
        from .sampler import NarrativeTarget, sample_narrative

        assert isinstance(target, NarrativeTarget)
        return sample_narrative(target.joint, start, self.chains, self.thin, context, self.evidence == "chib")


@dataclass(frozen=True)
class NarrativeVar(VarMethod):
    """`weight` is on the VAR's coefficients, and `identification_weight` on its covariance."""

    name = "narrative-var"
    own_sampler = BlocksWithinGibbs

    weight: float | None = option(
        dynare="dsge_var", parameter=WEIGHT, is_axis=True, help="The weight of the model's dynamics."
    )
    identification_weight: float | None = option(  # None makes it equal to the other
        is_axis=True,
        help="Give narrative-var this weight on the VAR's covariance. A list tries each. The default is --weight.",
    )

    @property
    def weights(self) -> tuple[float, float]:
        assert self.weight is not None
        return self.weight, self.weight if self.identification_weight is None else self.identification_weight

    def further_columns(self, program: Program) -> list[str]:
        if not program.instruments:
            cure = "Link a column of the data to a shock: instrument(shock=SHOCK, variable=OBSERVABLE) COLUMN;"
            raise ModelError(f"{self.name} needs an instrument, and {program.file} has none", cure)
        return [instrument.column for instrument in program.instruments]

    def own_parameters(self, program: Program) -> list[str]:
        return program.instrument_parameters

    def check(self, problem: Problem) -> None:
        from .setup import check_instruments, check_weights

        if self.minnesota:
            raise OptionError("narrative-var cannot have the Minnesota prior", "Leave it out, or use --method var.")
        if problem.program.has_prior_factors:
            raise UnsupportedError("narrative-var cannot have prior_factors", "Remove the block, or use --method var.")
        super().check(problem)
        check_weights(problem, self.weights)
        check_instruments(problem)

    def joint(self, problem: Problem) -> NarrativeProblem:
        """The joint posterior of theta and the VAR."""
        from .setup import joint_problem

        return joint_problem(problem, self.native(problem), self.lags, self.weights)

    def target(self, problem: Problem) -> Target:
        from .sampler import NarrativeTarget

        return NarrativeTarget(self.joint(problem))

    def likelihood(self, problem: Problem) -> Likelihood:
        """Given one value of the VAR's covariance. It tells where there is a likelihood, but not how high."""
        return self.target(problem).likelihood

    def simulated_likelihood(self, problem: Problem, theta: Vector) -> tuple[float, float]:
        from .sampler import likelihood_by_chib

        return likelihood_by_chib(self.joint(problem), theta)

    def scored(self, problem: Problem) -> tuple[list[str], Matrix]:
        import numpy as np

        from ..instruments import scored_instruments

        return list(problem.table.names), np.hstack([problem.data[self.lags :], scored_instruments(problem)])

    def complete(self, problem: Problem, theta: Floats, latent: Any, context: Context) -> dict[str, xr.Dataset]:
        from .labels import labelled_groups

        return labelled_groups(problem, latent, len(theta))

    def identified(self, problem: Problem, draws: PosteriorDraws) -> AgainstModel:
        """The VAR as the instruments identify it, beside the model."""
        from .against_model import AgainstModel

        return AgainstModel(self.joint(problem), self.model_dynamics(problem, draws))

    def doubts(self, problem: Problem, draws: PosteriorDraws) -> list[str]:
        return self.identified(problem, draws).doubts()

    def dynamics(self, problem: Problem, draws: PosteriorDraws) -> dict[str, Dynamics]:
        from .against_model import NarrativeDynamics

        model = self.model_dynamics(problem, draws)
        return {"dsge": model, "var": NarrativeDynamics(model, self.lags, None, partial(self.joint, problem))}

    def describe_weights(self) -> str:
        return "weights {:g} and {:g}".format(*self.weights)

    def record(self) -> dict[str, Any]:
        return super().record() | {"identification_weight": self.weights[1]}
