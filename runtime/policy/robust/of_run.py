"""A run as rows of a comparison: one for each analysis that it supports.

The analyses of a misspecified model need the rule and the loss in the VAR's series. If the common variables are sums
of observables and their lags, and `interest` is k times the instrument, then the rule for the instrument has the
coefficients c @ meanings / k. Its shock keeps the size that it has in the estimated rule, because the prior around the
model depends on it; but no variance counts it.
"""

from dataclasses import replace

import numpy as np

from ...base.arrays import Matrix, Vector, floats, indices
from ...base.errors import listing
from ...estimation.estimate import Estimate
from ...solving.batch import solve_all
from ...solving.compiled import Block
from ..batches import Batches
from ..targets import Combination
from ..trial import FittedVar
from .common import TERMS, in_own_terms
from .subject import Subject, VarView
from .system import RuleSystem


def why_not_in_var(estimate: Estimate, in_observables: dict[str, Combination], weights: dict[str, float]) -> str:
    """Why the VAR cannot show the common rule's effect on this loss, or nothing."""
    instrument = estimate.problem.compiled.instrument
    if list(in_observables.get("interest", ())) != [(instrument, 0)]:
        return f"common_variables does not give interest as a fixed multiple of the instrument, {instrument}"
    if hidden := [name for name, weight in weights.items() if weight and not in_own_terms(name, in_observables)]:
        return f"the loss holds {listing(hidden)}, which common_variables does not give as a fixed sum of observables"
    return ""


def var_subject(
    estimate: Estimate, model: Subject, in_observables: dict[str, Combination], analysis: str, batches: Batches
) -> Subject:
    """`model` is the run's own, at the first batch of draws."""
    fitted, observables = FittedVar.of(estimate, policy_shock=False), model.system.observables
    instrument = (observables[fitted.instrument], 0)
    scale = in_observables["interest"][instrument]
    slopes = np.zeros((len(TERMS), fitted.lags + 1, len(observables)))
    for k, (name, shift) in enumerate(TERMS):
        terms = {(own, shift + lag): x for (own, lag), x in in_observables.get(name, {}).items()}
        if instrument not in terms and all(-fitted.lags <= lag <= 0 for _, lag in terms):
            for (own, lag), value in terms.items():
                slopes[k, -lag, observables.index(own)] = value / scale

    system = _with_rule_block(model.system, slopes, scale * _policy_sd(estimate, batches, fitted))
    arrays = batches.first(analysis).var_arrays(slice(0, len(system.values)))
    view = VarView(analysis, fitted, arrays, in_observables)
    return replace(model, system=system, can_hold=abs(slopes).sum(axis=(1, 2)) > 0, var=view)


def _policy_sd(estimate: Estimate, batches: Batches, fitted: FittedVar) -> Vector:
    """The standard deviation of the estimated rule's residual at each draw."""
    problem = estimate.problem
    values = problem.values_at(batches.draws.theta)
    kept, spaces, coefficients = solve_all(fitted.model, values, problem.compiled.observed)
    residual = np.eye(spaces.D.shape[1])[fitted.instrument] - problem.compiled.matrix(Block.RULE, coefficients)[:, 0]
    sizes = np.full(len(values), np.nan)
    sizes[kept] = np.linalg.norm(np.einsum("di,dis->ds", residual, spaces.D), axis=1)
    return sizes


def _with_rule_block(system: RuleSystem, slopes: Matrix, shock_sd: Vector) -> RuleSystem:
    """`slopes` is shaped (term, lag, observable)."""
    places = indices([(Block.RULE, *place) for place in np.ndindex(slopes.shape[1:])])
    values = np.hstack([system.values, np.zeros((len(system.values), len(places)))])
    last = len(system.shocks) - 1
    (of_shock,) = np.flatnonzero((system.places == (Block.SHOCK_COVARIANCE, last, last)).all(axis=1))
    values[:, of_shock] = shock_sd**2
    slopes = np.hstack([system.slopes, slopes.reshape(len(TERMS), -1)])
    return replace(system, places=np.vstack([system.places, places]), values=floats(values), slopes=slopes)
