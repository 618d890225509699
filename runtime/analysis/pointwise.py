"""The log density of each period's data given the periods before it, which LOO and WAIC need.

For the model itself these are the terms of the Kalman filter's likelihood, log p(y_t | y_1, ..., y_{t-1}, theta). For a
DSGE-VAR they are log p(y_t | lags, Phi, Sigma) at each draw of the VAR. Its likelihood of theta alone integrates the
VAR out, and is not the sum of these.
"""

import math

import numpy as np
import xarray as xr

from ..base.arrays import Floats, Matrix, Vector
from ..base.errors import collected_notices, notify
from ..base.parallel import blocks
from ..estimation.estimate import Estimate
from ..methods.dsge_var.dynamics import VarDynamics
from ..methods.kalman.dynamics import ModelDynamics
from ..methods.kalman.filtered import Filtered
from ..methods.kalman.first_state import FirstState
from ..methods.kalman.smoother import Smoother
from ..solving.compiled import Block
from ..solving.outlook import model_outlook
from .variants import fitted_dynamics

_DRAWS_AT_ONCE = 500


class _NoTermsError(Exception):
    """Its text says why the likelihood has no term for each period."""


def log_likelihood_by_period(estimate: Estimate) -> xr.DataArray | None:
    """Over (chain, draw, period), for the scored periods. If there is none, a notice says why."""
    problem = estimate.problem
    totals = estimate.draws.children["sample_stats"].to_dataset()["log_data_density"]
    try:
        terms = _terms(estimate, totals.values.ravel())
    except _NoTermsError as reason:
        notify(f"there is no log likelihood by period, because {reason}")
        return None
    periods = problem.labels(range(problem.window.unscored, len(problem.data)))
    coords = {"chain": totals["chain"].values, "draw": totals["draw"].values, "period": periods}
    return xr.DataArray(terms.reshape(*totals.shape, -1), coords)


def _terms(estimate: Estimate, totals: Vector) -> Matrix:
    problem, draws = estimate.problem, estimate.all_draws()
    if estimate.method.scored(problem)[0] != problem.program.observables:
        raise _NoTermsError("the likelihood holds instruments too")
    parts = []
    for rows in blocks(len(totals), _DRAWS_AT_ONCE):
        dynamics = fitted_dynamics(estimate.density, draws.select(np.arange(len(totals))[rows]))
        if isinstance(dynamics, VarDynamics):
            parts.append(_of_var(dynamics))
        elif isinstance(dynamics, ModelDynamics):
            parts.append(_of_model(dynamics, totals[rows]))
        else:
            raise _NoTermsError(f"the method {estimate.method.name} gives none")
    return np.concatenate(parts)


def _of_var(dynamics: VarDynamics) -> Matrix:
    data, terms = dynamics.problem.data, []
    for row in range(dynamics.problem.window.unscored, len(data)):
        scales = dynamics.volatility(range(row, row + 1)) if dynamics.volatility else None
        outlook = dynamics.outlook(row)
        covariances = outlook.Q if scales is None else outlook.Q * scales[..., None] ** 2
        terms.append(_normal(data[row] - (outlook.Z @ outlook.state)[..., 0], covariances))
    return np.column_stack(terms)


def _of_model(dynamics: ModelDynamics, totals: Vector) -> Matrix:
    """The terms must add up to the likelihood that the sampler saw."""
    with collected_notices():
        run = dynamics.filtered
    unscored = run.problem.window.unscored
    if len(run.numbers) < len(totals):
        raise _NoTermsError("some draws have no unique stable solution")
    if run.smoother.start.free.size:
        raise _NoTermsError("under a diffuse start the first periods have no density")
    if unscored < run.first_row:
        raise _NoTermsError("the first period starts the filter under lik_init=2; give a presample")
    terms = _filter_terms(run)[:, unscored - run.first_row :]
    if not np.allclose(terms.sum(axis=1), totals, rtol=1e-6, atol=1e-4):
        raise _NoTermsError("the Kalman filter's terms do not add up to this method's likelihood")
    return terms


def _filter_terms(run: Filtered) -> Matrix:
    solutions, start, terms = run.solutions, run.smoother.start, []
    observed, noise = run.positions(run.problem.program.observables), solutions.block(Block.ERROR_COVARIANCE)
    state, uncertainty = start.mean[..., None], start.covariance
    outlook = model_outlook(solutions, observed, state, uncertainty)
    for t, shocks in enumerate(run.smoother.covariances):
        means, covariances = outlook._replace(Q=shocks, state=state, uncertainty=uncertainty).moments(1)
        row = run.data[:, t : t + 1]
        seen = ~np.isnan(row[0, 0])
        terms.append(_normal((row - means)[:, 0, seen], (covariances[:, 0] + noise)[:, seen][:, :, seen]))
        before = FirstState(state[..., 0], uncertainty, start.free)
        state, uncertainty = Smoother(solutions, before, [shocks]).last_state(row)
    return np.column_stack(terms)


def _normal(errors: Matrix, covariances: Floats) -> Vector:
    squares = (errors * np.linalg.solve(covariances, errors[..., None])[..., 0]).sum(axis=1)
    return -0.5 * (np.linalg.slogdet(2 * math.pi * covariances)[1] + squares)
