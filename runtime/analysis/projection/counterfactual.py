"""History as it would have been under another rule, with the same shocks.

The model is run again with its smoothed shocks. In a policy-var the private sector's equations stay as estimated, as in
the backward-looking analysis of Del Negro and Schorfheide (2008). The VAR's error is u = d e + (private shocks), where
e is the estimated rule's residual and d its impact. In each period e is replaced by the value r at which

    y = x' Phi + u + d (r - e)

obeys the other rule, with that period's policy shock.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Matrix, Vector
from ...base.errors import notify
from ...methods.dsge_var.dynamics import VarDynamics
from ...methods.dsge_var.minnesota import var_rows
from ...methods.kalman.filtered import Filtered
from ...solving.compiled import Block
from ...solving.solutions import Solutions
from .origin import Takeover, data_origin, take_over
from .question import Policy
from .scenarios import PATH_DIMS, Scenario, described, follow
from .simulation import Limits


def counterfactual_history(
    run: Filtered, values: Matrix, var: VarDynamics | None, policy: Policy, names: list[str], row: int, off: list[str]
) -> xr.Dataset:
    """`dsgevar.counterfactual` describes the result. The other rule starts in `row`, and the shocks `off` end there."""
    problem, observables = run.problem, run.problem.program.observables
    past, start = run.smoother.expect(run.data[..., None]), row - run.first_row
    origin = data_origin(run, values, past, row)
    takeover = take_over(origin, policy.other, policy.rate)
    shocks = past.shocks[takeover.kept, start:]
    shocks[:, :, [problem.program.shocks.index(name) for name in off]] = 0.0
    scenario = Scenario(takeover, Limits(np.empty(0), True, policy.bound))
    paths, outcomes = follow(scenario, policy, names, shocks, len(run.numbers))

    actual = run.solutions.paths(past.first, past.shocks, run.positions(names))[:, start:]
    actual += run.baseline(names, run.rows[start:])[..., None]
    for column, name in enumerate(names):
        if name in observables:
            errors = past.errors[:, start:, observables.index(name)]
            paths[:, :, column] += errors
            actual[:, :, column] += errors
    dims = PATH_DIMS[1:]
    arrays = {"actual": (dims, actual[..., 0]), "dsge": (dims, paths[..., 0]), "outcome": ("draw", outcomes[:, 0])}
    coords = {"draw": run.numbers, "period": problem.labels(run.rows[start:]), "variable": names}
    found = xr.Dataset(arrays, coords, described(policy))
    if var and not _why_no_var(var, takeover, policy):
        old = origin.select(takeover.kept).solutions
        found = found.merge(_in_var(var, old, takeover, policy.bound, row, bool(off)).reindex_like(found))
    elif var:
        notify(f"the VAR gives no counterfactual: {_why_no_var(var, takeover, policy)}")
    return found


def _why_no_var(var: VarDynamics, takeover: Takeover, policy: Policy) -> str:
    model = takeover.origin.solutions.model
    if model.rule_refusal:
        return f"the other rule cannot be written in observables, since {model.rule_refusal}"
    if model.rule_lags > var.lags:
        return f"the other rule has {model.rule_lags} lags, and the VAR {var.lags}"
    if policy.bound is not None and policy.rate != model.instrument:
        return f"the bound is on {policy.rate}, and the VAR's rate is {model.instrument}"
    return var.problem.why_no_policy_shock


class _Rule(NamedTuple):
    """Its residual is y' on_current + x' on_regressors. The first axis is the draw."""

    on_current: Matrix
    on_regressors: Matrix  # with the constant last
    per_shock: Vector  # the residual after a unit of the policy shock


def _rule_of(solutions: Solutions, var: VarDynamics) -> _Rule:
    model, problem = solutions.model, var.problem
    weights = np.zeros((len(solutions), var.lags + 1, len(model.observables)))
    weights[:, : model.rule_lags + 1] = -solutions.block(Block.RULE)
    weights[:, 0, var.instrument] += 1
    constant = -np.vecdot(weights.sum(axis=1), solutions.levels[:, model.observed])
    impact = solutions.on_shocks[:, model.observed, model.shocks.index(problem.rule_shocks[0])]
    on_regressors = np.column_stack([weights[:, 1:].reshape(len(weights), -1), constant])
    return _Rule(weights[:, 0], on_regressors, np.vecdot(weights[:, 0], impact))


def _in_var(
    var: VarDynamics, estimated: Solutions, takeover: Takeover, bound: float | None, row: int, is_shock_off: bool
) -> xr.Dataset:
    problem, numbers = var.problem, takeover.origin.numbers
    in_use = np.isin(var.model.draws.numbers, numbers)
    coefficients, covariance = var.coefficients[in_use], var.covariance[in_use]
    old, new = _rule_of(estimated, var), _rule_of(takeover.origin.solutions, var)
    impact = np.matvec(covariance, old.on_current)
    impact /= np.vecdot(impact, new.on_current)[:, None]  # it now moves the other rule's residual by one

    Y, X = var_rows(problem.data[row - var.lags :], var.lags)
    errors = Y - X @ coefficients
    residuals = old.on_current @ Y.T + old.on_regressors @ X.T
    residuals *= 0.0 if is_shock_off else (new.per_shock / old.per_shock)[:, None]
    paths, x = np.empty_like(errors), np.tile(X[0], (len(numbers), 1))
    for t in range(len(Y)):
        y = np.vecmat(x, coefficients) + errors[:, t]
        push = residuals[:, t] - np.vecdot(new.on_current, y) - np.vecdot(new.on_regressors, x)
        if bound is not None:
            rate = y[:, var.instrument] + problem.means_taken[var.instrument] + push * impact[:, var.instrument]
            push += np.maximum(bound - rate, 0) / impact[:, var.instrument]
        paths[:, t] = y + push[:, None] * impact
        x = np.column_stack([paths[:, t], x[:, : -1 - Y.shape[1]], x[:, -1]])

    breach = np.matvec(coefficients, new.on_current) + new.on_regressors
    radius = _largest_root(coefficients - breach[:, :, None] * impact[:, None])
    arrays = {"var": (PATH_DIMS[1:], paths + problem.means_taken), "var_root": ("draw", radius)}
    periods = problem.labels(range(row, len(problem.data)))
    return xr.Dataset(arrays, {"draw": numbers, "period": periods, "variable": problem.program.observables})


def _largest_root(coefficients: Floats) -> Vector:
    draws, k, n = coefficients.shape
    companion = np.tile(np.eye(k - 1, k=-n), (draws, 1, 1))
    companion[:, :n] = coefficients[:, :-1].mT
    return abs(np.linalg.eigvals(companion)).max(axis=1)
