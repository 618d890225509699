"""Which rules a policy analysis compares, and by what loss."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..solving.program import Program
from .risk import Risk


@dataclass(frozen=True)
class PolicyQuestion:
    program: Program  # with the form of rule that is on the grid
    rule: str  # that form, or nothing for the estimated one
    grid: dict[str, list[float]]
    baseline: dict[str, float]
    weights: dict[str, float]  # on the variances of variables, or of their changes
    draws: int
    bound: float
    analyses: list[str] | None  # None stands for all that the estimate supports
    search: bool
    policy_shock: bool
    silenced: list[str]  # the shocks that are switched off
    seed: int | None  # None stands for the estimate's
    budget: int  # how many further losses the verdict may work out
    risk: Risk
    frontier: tuple[str, ...]  # the two variances that are set against each other, or none
    rule_row: int | None  # the tagged equation, which a planner drops
    benchmark_draws: int
    discount: float  # the planner's

    def loss(self, variances: Floats) -> Floats:
        """The last axis runs over the weighted variables. NaN, for no variance, gives the bound."""
        return np.fmin(variances @ np.array(list(self.weights.values())), self.bound)
