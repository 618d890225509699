"""Optimal policy under commitment and under discretion, as benchmarks for simple rules.

The rule's equation is dropped, and a planner minimises the discounted sum of the weighted squares of the loss's
targets. What is reported is the loss by which the rules are judged, that is, the weighted sum of unconditional
variances. The two differ a little, so a simple rule can beat commitment slightly.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arguments import real_number
from ..base.arrays import Floats, Matrix, Vector
from ..base.errors import OptionError, SolutionError, collected_notices
from ..solving.compiled import Block, CompiledModel
from ..solving.discretion import PolicyProblem
from ..solving.optimal_policy import solve_commitment, solve_discretion, without_rule
from ..solving.reference import lower_factor
from .target_moments import TargetMoments
from .targets import Combination

REGIMES = {"commitment": solve_commitment, "discretion": solve_discretion}
USUAL_DISCOUNT = 0.99
USUAL_DRAWS = 25
_PATIENCE = 2  # a failure under discretion is slow, so if the first draws all fail the rest are not tried


@dataclass(frozen=True)
class Planner:
    model: CompiledModel
    rule_row: int
    targets: Sequence[Combination]
    weights: Vector  # one for each target
    discount: float

    def variances(self, coefficients: Matrix, regime: str) -> tuple[Matrix, str]:
        """For rows of the model's coefficients, shaped (draw, target) and NaN where it fails; and the last reason."""
        variances, reason = np.full((len(coefficients), len(self.targets)), np.nan), ""
        for draw, row in enumerate(coefficients):
            if draw == _PATIENCE and reason and np.isnan(variances).all():
                return variances, f"{reason}. After the first {_PATIENCE} draws the others were not tried"
            try:
                variances[draw] = self._variances(row, regime)
            except SolutionError as failure:
                reason = failure.cause
        if not reason and np.isnan(variances[:, self.weights != 0]).any():
            reason = f"under {regime} a variable of the loss has a unit root"
        return variances, reason

    def losses(self, variances: Floats) -> Floats:
        return variances[..., self.weights != 0] @ self.weights[self.weights != 0]

    def _variances(self, coefficients: Vector, regime: str) -> Vector:
        model = self.model
        with collected_notices():  # they were given when the model was read
            factor = lower_factor(model.matrix(Block.SHOCK_COVARIANCE, coefficients), model.shocks)
        solution = REGIMES[regime](self._problem(coefficients), factor)
        return TargetMoments(solution, model.variables, self.targets).autocovariances(0)[:, 0]

    def _problem(self, coefficients: Vector) -> PolicyProblem:
        """Each past value that the loss holds becomes a further variable, with an equation that carries it on."""
        terms = [(name, 0) for name in self.model.variables]
        n = len(terms)
        weighted = [(weight, target) for weight, target in zip(self.weights, self.targets, strict=True) if weight]
        for name, shift in (term for _, target in weighted for term in target):
            terms += [(name, lag) for lag in range(-1, shift - 1, -1) if (name, lag) not in terms]
        weights = np.zeros((len(terms), len(terms)))
        for weight, target in weighted:
            places = [terms.index(term) for term in target]
            weights[np.ix_(places, places)] += weight * np.outer(list(target.values()), list(target.values()))

        own = without_rule(self.model, coefficients, self.rule_row, weights, self.discount)
        added = len(terms) - n
        lead, current, lag = (np.pad(part, (0, added)) for part in (own.lead, own.current, own.lag))
        for column, (name, shift) in enumerate(terms[n:], n):
            current[column - 1, column] = 1.0
            lag[column - 1, terms.index((name, shift + 1))] = -1.0
        return own._replace(lead=lead, current=current, lag=lag, shock=np.pad(own.shock, ((0, added), (0, 0))))


def read_discount(discount: float | None) -> float:
    if discount is None:
        return USUAL_DISCOUNT
    if not 0 < real_number("discount", discount) <= 1:
        raise OptionError(f"the discount factor cannot be {discount}", "Give one above 0 and at most 1, such as 0.99.")
    return float(discount)


def explain_benchmarks(discount: float) -> str:
    """Which loss a table of benchmarks shows."""
    return (
        f"The planner minimises the loss discounted by {discount:g}. The table shows the undiscounted loss, of "
        "unconditional variances, as for the rules; so a rule can beat commitment slightly."
    )
