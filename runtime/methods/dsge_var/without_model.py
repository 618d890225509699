"""The Bayesian VAR on data alone: the DSGE-VAR at weight 0, whose theta holds only its hyperparameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector, floats
from ...base.errors import DataError
from ...native.jit import kernel, routine
from ...native.linalg import scale_row
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, close_scratch, open_scratch, padded, vector
from ...native.views import view
from ...priors.joint import Prior
from ...samplers.convergence import convergence_doubts
from ...samplers.registry import Smc
from ...samplers.sampler import Context
from ...samplers.target import Likelihood, Target, likelihood_function
from ...solving.outlook import var_outlook
from ..draws import PosteriorDraws
from ..dynamics import RESPONSE_DIMS
from ..scenario import Scenario, simulate_scenario
from .completion import VAR_GROUP, VarSource, draw_vars
from .likelihood import NO_INSTRUMENT, Moments, log_marginal
from .observations import DataMoments, cross_products, scales_at
from .structural import var_responses
from .var_draws import store_draw
from .var_setup import VarSetup


class _Problem(NamedTuple):
    data: DataMoments
    dummies: DataMoments
    n: int


@dataclass(frozen=True)
class EstimatedVar:
    setup: VarSetup
    draws: PosteriorDraws
    log_evidence: float
    log_evidence_se: float
    doubts: list[str]

    @property
    def names(self) -> list[str]:
        return list(self.setup.data.names)

    def volatility(self, rows: range, draws: PosteriorDraws) -> Matrix:
        values = np.column_stack([draws.theta, np.ones(len(draws.numbers))])  # theta itself may be empty
        return scales_at(self.setup.volatility.scales(rows, _slots(self.setup)), values)

    def irf(self, horizon: int, draws: PosteriorDraws) -> xr.DataArray:
        impact = np.linalg.cholesky(draws.take(VAR_GROUP, "covariance"))
        paths = var_responses(draws.take(VAR_GROUP, "coefficients")[:, :-1], floats(impact), horizon)
        labels: list[Sequence[object]] = [draws.numbers.tolist(), range(horizon), self.names, self.names]
        return xr.DataArray(paths, dict(zip(RESPONSE_DIMS, labels, strict=True)), name="response")

    def forecast(self, scenario: Scenario, draws: PosteriorDraws, rng: np.random.Generator) -> xr.Dataset:
        data, end = self.setup.data, len(self.setup.data.values)
        rows = range(end, end + scenario.horizon)
        coefficients, covariance = draws.take(VAR_GROUP, "coefficients"), draws.take(VAR_GROUP, "covariance")
        outlook = var_outlook(coefficients, covariance, data.values[-self.setup.lags :])
        baseline = np.zeros((len(draws.numbers), 1, 1))
        found = simulate_scenario(outlook, baseline, scenario, rng, scales=self.volatility(rows, draws))
        history = xr.DataArray(data.values, {"past": [data.label(t) for t in range(end)], "variable": self.names})
        found = found.rename(paths="var", mean="var_mean").assign(history=history)
        return found.assign_coords(draw=draws.numbers, period=[data.label(t) for t in rows])


def estimate_var(setup: VarSetup, context: Context) -> EstimatedVar:
    """With nothing to estimate but the VAR, the evidence is exact and the draws are independent."""
    slots, hyperparameters = _slots(setup), setup.hyperparameters()
    arrays = _Problem(setup.data_moments(slots), setup.dummy_moments(slots), len(setup.data.names))
    target = Target(Prior([each.prior for each in hyperparameters]), Likelihood(_log_likelihood, Packed(arrays)))
    start = floats([each.start for each in hyperparameters])
    evidence, cause = target.log_likelihood(start)
    if cause != causes.OK:
        cure = "Drop a series that the others determine, use fewer lags, or tighten the prior."
        raise DataError(f"the series of {setup.data.origin} and their lags are collinear", cure)
    theta, error, doubts = np.empty((1, context.draws, 0)), 0.0, setup.doubts()
    if hyperparameters:
        sample = Smc().settle(len(start), context.draws).sample(target, start, context)
        theta, evidence, error = sample.theta, sample.log_evidence, sample.log_evidence_se
        doubts += [*sample.doubts, *convergence_doubts(theta, tuple(slots))]
    source = VarSource(_posterior_vars, target.likelihood.problem, list(setup.data.names), setup.lags)
    observations = np.full(theta.shape[:2], float(arrays.data.periods + arrays.dummies.periods))
    draws = PosteriorDraws.of(theta, {VAR_GROUP: draw_vars(source, theta, observations, context)})
    return EstimatedVar(setup, draws, evidence, error, doubts)


def _slots(setup: VarSetup) -> dict[str, int]:
    return {each.name: slot for slot, each in enumerate(setup.hyperparameters())}


_unpack = unpacker(_Problem)


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    return log_marginal(work, _moments(work, problem, theta), problem.n, problem.data.periods, False, cause)


@kernel
def _posterior_vars(address: int, thetas: Matrix, noise: Floats, coefficients: Floats, covariances: Floats) -> None:
    for d in range(len(thetas)):
        work = open_scratch()
        found = _moments(work, _unpack(address), view(thetas[d]))
        store_draw(work, found, NO_INSTRUMENT, view(noise[d]), view(coefficients[d]), view(covariances[d]))
        close_scratch(work)


@routine
def _moments(work: Scratch, problem: _Problem, theta: Vector) -> Moments:
    size, count = len(problem.data.mean), float(problem.dummies.periods)
    centre = vector(work, problem.n)
    for j in range(problem.n):
        centre[j] = problem.data.mean[size - problem.n + j]
    G, _ = cross_products(work, problem.dummies, theta, centre)
    for i in range(size):
        scale_row(G, i, 1 / count)
    W, log_multipliers = cross_products(work, problem.data, theta, centre)
    return Moments(count, G, W, padded(work, 1, size), centre, log_multipliers)
