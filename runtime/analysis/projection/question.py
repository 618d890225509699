"""What a projection or a counterfactual history is asked to show."""

from collections.abc import Mapping
from dataclasses import dataclass

from ...base.arrays import Matrix, Vector
from ...solving.program import Program


@dataclass(frozen=True)
class OtherRule:
    program: Program  # with the other form of rule, or the model's own
    changes: Mapping[str, float]


@dataclass(frozen=True)
class Policy:
    """How the rate is set."""

    rate: str  # the variable that a promise and the bound refer to
    equation: int  # the position of the rule that sets it
    other: OtherRule | None
    bound: float | None
    foresight: int  # for how many periods ahead people work out whether the bound will hold
    attention: float  # the share of a departure from the rule that people heed, for each period that it lies ahead


@dataclass(frozen=True)
class Loss:
    """The discounted sum of weighted squared gaps from the targets, and of squared changes in the rate."""

    weights: Mapping[str, float]
    targets: Mapping[str, float]  # a variable that has none aims at its steady state
    smoothing: float  # the weight on changes in the rate
    discount: float


@dataclass(frozen=True)
class ProjectionQuestion:
    policy: Policy
    names: list[str]  # the variables to show, with the rate among them
    promise: Vector  # the rate's promised values, with NaN where the rule applies; it may be empty
    loss: Loss | None
    shocks: Matrix  # (period, shock); surprises that are added in the periods of the projection

    @property
    def horizon(self) -> int:
        return len(self.shocks)
