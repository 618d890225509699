"""Predictive checks: whether data that the model makes up look like the real ones."""

import itertools
import warnings
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..runtime.base.arrays import Floats, Matrix
from ..runtime.base.errors import ModelError
from ..runtime.base.parallel import Stream, generator, start_workers
from ..runtime.samplers.start import draw_admissible
from ..runtime.samplers.weights import resample
from ..runtime.solving.moments import autocovariances
from ..runtime.solving.outlook import var_outlook
from ..runtime.solving.reference import solve_model
from .filtered import Filtered, means_taken, observed

if TYPE_CHECKING:
    from ..posterior import Posterior

_POOL = 40  # draws from the marginals for each that is kept, if the prior has factors


def prior_draws(posterior: "Posterior", count: int, seed: int) -> Matrix:
    """Parameter vectors from the part of the prior that has a likelihood."""
    if not (posterior.names and posterior._prior.proper):
        raise ModelError("a prior predictive check needs a prior for every parameter", "Give them in estimated_params.")
    target = posterior._target
    with start_workers() as workers:
        theta = target.to_parameters(
            draw_admissible(target, count * (_POOL if target.factor else 1), seed, workers)[0].z
        )[0]
    if not target.factor:
        return theta
    factors = np.apply_along_axis(posterior._log_factor, 1, theta)
    weights = np.exp(factors - factors.max())
    return theta[resample(weights / weights.mean(), generator(seed, Stream.PATHS, 1))[::_POOL]]


def from_model(run: Filtered, rng: np.random.Generator) -> Floats:
    """Data sets shaped (draw, period, observable)."""
    made_up = run.smoother.simulate(rng)[1][..., 0] + run.baseline(run.posterior.model.observables, run.rows)
    return made_up[:, -run.posterior.observations :]


def from_var(posterior: "Posterior", var: tuple[Floats, Floats], rng: np.random.Generator) -> Floats:
    """They go on from the same lags as the data."""
    free = np.full((len(var[0]), posterior.observations, len(posterior.model.observables)), np.nan)
    return var_outlook(*var, posterior._data[: posterior.lags]).simulate(free, None, rng)[1] + means_taken(posterior)


def compare_with_data(posterior: "Posterior", made_up: Floats) -> pd.DataFrame:
    """A series with a unit root or a trend has no moments, so its change is looked at."""
    data = observed(posterior)[-made_up.shape[1] :]
    drifts = _drifting(posterior)
    names = [
        f"change in {name}" if drift else name for name, drift in zip(posterior.model.observables, drifts, strict=True)
    ]
    both = np.concatenate([data[None], made_up + 0 * data])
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


def _drifting(posterior: "Posterior") -> list[bool]:
    model, variances = posterior.model, np.zeros(len(posterior.model.observables))
    if posterior._has_unit_roots and not posterior.explain():
        solution = solve_model(model._compiled, posterior._parameters.values)
        variances = autocovariances(solution, 0)[0].diagonal()[model._compiled.observed]
    trending = model._spec.observation_trends
    return [bool(np.isnan(x)) or name in trending for name, x in zip(model.observables, variances, strict=True)]
