"""Predictive checks: whether artificial data from the model look like the real ones."""

import itertools
import warnings

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Matrix
from ..base.errors import ModelError
from ..base.memory import check_fits
from ..base.parallel import Stream, generator, start_workers
from ..methods.density import Density
from ..methods.draws import PosteriorDraws
from ..samplers.start import draw_admissible
from ..samplers.weights import resample
from ..solving.moments import autocovariances
from ..solving.reference import solve_model
from .variants import as_dsge, fitted_dynamics

_POOL = 40  # draws from the marginals for each that is kept, if the prior has factors


def predictive_check(density: Density, draws: PosteriorDraws, rng: np.random.Generator) -> pd.DataFrame:
    _check_size(density, len(draws.numbers))
    return _compare_with_data(density, fitted_dynamics(density, draws).simulate(rng))


def prior_predictive_check(density: Density, count: int, seed: int) -> pd.DataFrame:
    """With data from the DSGE model, whatever the method."""
    _check_size(density, count)
    own = as_dsge(density)
    draws = PosteriorDraws.of(_prior_draws(own, count, seed)[None])
    return predictive_check(own, draws, generator(seed, Stream.PATHS))


def _check_size(density: Density, count: int) -> None:
    problem, program = density.problem, density.problem.program
    solution = len(program.variables) * (len(program.states) + len(program.shocks))
    check_fits(f"{count:,} artificial data sets", count, 8 * problem.data.size + 2 * solution)


def _prior_draws(density: Density, count: int, seed: int) -> Matrix:
    """Parameter vectors from the part of the prior that has a likelihood."""
    if not (density.problem.names and density.problem.prior.proper):
        raise ModelError("a prior predictive check needs a prior for every parameter", "Give them in estimated_params.")
    target = density.target
    with start_workers() as workers:
        points, _ = draw_admissible(target, count * _POOL if target.factor else count, seed, workers)
        theta, _ = target.to_parameters(points.z)
    if not target.factor:
        return theta
    factors = np.apply_along_axis(density.log_factor, 1, theta)
    weights = np.exp(factors - factors.max())
    return theta[resample(weights / weights.mean(), generator(seed, Stream.PATHS, 1))[::_POOL]]


def _compare_with_data(density: Density, artificial: Floats) -> pd.DataFrame:
    """A series with a unit root or a trend has no moments, so its change is looked at."""
    data = density.problem.observed[-artificial.shape[1] :]
    drifts = _drifting(density)
    observables = density.problem.program.observables
    names = [f"change in {name}" if drift else name for name, drift in zip(observables, drifts, strict=True)]
    both = np.concatenate([data[None], np.where(np.isnan(data), np.nan, artificial)])
    both = np.where(drifts, np.diff(both, axis=1, prepend=np.nan), both)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # two series may never be seen together
        mean, sd = np.nanmean(both, axis=1), np.nanstd(both, axis=1)
        unit = (both - mean[:, None]) / sd[:, None]
        by_series = {"mean": mean, "sd": sd, "autocorrelation": np.nanmean(unit[:, 1:] * unit[:, :-1], axis=1)}
        rows = {(what, name): x[:, i] for what, x in by_series.items() for i, name in enumerate(names)}
        for i, j in itertools.combinations(range(len(names)), 2):
            rows["correlation", f"{names[i]}, {names[j]}"] = np.nanmean(unit[..., i] * unit[..., j], axis=1)
    statistics = pd.DataFrame(rows).rename_axis(columns=["statistic", "series"])
    real, simulated = statistics.iloc[0], statistics.iloc[1:]
    quantiles = {name: simulated.quantile(level) for name, level in (("median", 0.5), ("q05", 0.05), ("q95", 0.95))}
    return pd.DataFrame({"data": real, **quantiles, "p_above": (simulated > real).mean().where(real.notna())})


def _drifting(density: Density) -> list[bool]:
    problem, program = density.problem, density.problem.program
    variances = np.zeros(len(program.observables))
    if density.allows_unit_roots and not density.explain(problem.start):
        solution = solve_model(problem.compiled, problem.inputs)
        variances = autocovariances(solution, 0)[0].diagonal()[problem.compiled.observed]
    pairs = zip(program.observables, variances, strict=True)
    return [bool(np.isnan(variance)) or name in program.trending for name, variance in pairs]
