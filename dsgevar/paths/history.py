"""Smoothed variables and shocks, and decompositions."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..responses.shocks import active_shocks, noisy_observables
from ..runtime.base.arguments import among, whole_number
from ..runtime.base.arrays import Floats
from ..runtime.methods.kalman.smoother import Past
from ..runtime.solving.moments import variance_by_shock
from .filtered import Filtered

INITIAL = "initial values"


def smooth(run: Filtered, variables: Sequence[str], rng: np.random.Generator | None) -> xr.Dataset:
    model, past = run.posterior.model, _past(run, rng)
    names = among("variable", variables, model.variables)
    paths = run.solutions.paths(past.first, past.shocks, run.positions(names))[..., 0] + run.baseline(names, run.rows)
    coords = {"draw": run.draws, "period": run.labels(run.rows), "variable": names, "shock": model.shocks}
    arrays = {
        "variables": (("draw", "period", "variable"), paths),
        "shocks": (("draw", "period", "shock"), past.shocks[..., 0]),
        "measurement_errors": (("draw", "period", "observable"), past.errors[..., 0]),
    }
    found = xr.Dataset(arrays, coords | {"observable": model.observables})
    return found.sel(shock=_shocks(run), observable=noisy_observables(run.posterior))


def decompose_history(run: Filtered, variables: Sequence[str], rng: np.random.Generator | None) -> xr.DataArray:
    model, past = run.posterior.model, _past(run, rng)
    names, n_e = among("variable", variables or model.observables, model.variables), len(model.shocks)
    parts = run.solutions.paths(
        past.first * np.eye(n_e + 1)[-1], past.shocks * np.eye(n_e, n_e + 1), run.positions(names)
    )
    coords = {"draw": run.draws, "period": run.labels(run.rows), "variable": names, "source": [*model.shocks, INITIAL]}
    return xr.DataArray(parts, coords, name="contribution").sel(source=[*_shocks(run), INITIAL])


def decompose_variance(run: Filtered, variables: Sequence[str], horizons: Any) -> xr.DataArray:
    model = run.posterior.model
    names = among("variable", variables or model.observables, model.variables)
    steps = [h if h == math.inf else whole_number("a horizon", h, 1, 2000) for h in np.ravel(horizons).tolist()]
    longest = int(max((h for h in steps if h < math.inf), default=1))
    parts = np.empty((len(run.draws), len(steps), len(names), len(model.shocks)))
    for d, solution in enumerate(map(run.solutions.solution, range(len(run.draws)))):
        sums = (solution.responses(longest) ** 2).cumsum(axis=0)
        parts[d] = np.array([variance_by_shock(solution) if h == math.inf else sums[int(h) - 1] for h in steps])[
            :, run.positions(names)
        ]
    coords = {"draw": run.draws, "horizon": np.array(steps, float), "variable": names, "shock": model.shocks}
    return xr.DataArray(as_shares(parts), coords, name="percent").sel(shock=_shocks(run))


def as_shares(parts: Floats) -> Floats:
    """In percent of the sum over the last axis."""
    totals = parts.sum(axis=-1, keepdims=True)
    return 100 * parts / np.where(totals > 1e-24 * np.nan_to_num(totals).max(), totals, np.nan)


def _past(run: Filtered, rng: np.random.Generator | None) -> Past:
    """A draw of the past for each parameter vector or, without a generator, its expectation."""
    return run.smoother.draw(run.data, rng) if rng else run.smoother.expect(run.data[..., None])


def _shocks(run: Filtered) -> list[str]:
    posterior = run.posterior
    moving = {*active_shocks(posterior), *(regime.shock for regime in posterior.model._spec.regimes)}
    return [name for name in posterior.model.shocks if name in moving]
