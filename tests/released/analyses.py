"""The analyses of a stored run that draw no random numbers, and a short digest of each result."""

import numpy as np
import xarray as xr

import dsgevar
from support.folders import RUNS

FIXTURES = ("format-1", "format-2", "narrative-format-2")
DRAWS = 4


def results(fixture):
    """Labelled arrays by name."""
    fit = dsgevar.open_run(RUNS / fixture)
    observed = fit.posterior.model.observables[0]
    found = {
        "summary": fit.summary().select_dtypes(float),
        "irf": fit.irf(8, draws=DRAWS),
        "smooth": fit.smooth(draws=DRAWS, expected=True),
        "shock_decomposition": fit.shock_decomposition(draws=DRAWS, expected=True),
        "variance_decomposition": fit.variance_decomposition(draws=DRAWS),
        "forecast": fit.forecast(4, draws=DRAWS)[["dsge_mean", "var_mean"]],
        "conditional forecast": fit.forecast(4, {observed: [1.0, None, 0.5]}, draws=DRAWS)[["dsge_mean", "var_mean"]],
        "identification": fit.identification()[["strength"]],
    }
    if fit.posterior.method == "narrative-var":
        svar = fit.narrative
        found["narrative irf"] = svar.irf(8, DRAWS)
        found["narrative shocks"] = svar.shocks(DRAWS)["var"]
        found["narrative reliability"] = svar.reliability(DRAWS)
        found["narrative strength"] = svar.strength().select_dtypes("number")
    else:
        found["policy"] = fit.policy(draws=DRAWS, progress=False)[["loss", "baseline_loss", "variance"]]
        found["irf under another rule"] = fit.irf(8, {"psi1": 2.5}, DRAWS)
        found["invertibility"] = fit.invertibility(DRAWS)
    arrays = {}
    for name, result in found.items():
        if isinstance(result, xr.DataArray):
            arrays[name] = result
        else:
            arrays |= {f"{name}: {part}": xr.DataArray(result[part]) for part in result}
    return {name: array for name, array in arrays.items() if array.size}


def layout(array):
    """Each axis with its length, and its first and last label."""
    return [f"{axis} {size} {array[axis].values[0]} {array[axis].values[-1]}" for axis, size in array.sizes.items()]


def digest(array):
    """How many numbers are not finite, the size of the rest, and three sums of them with irregular weights.

    Every number is in each sum, so a change or a swap anywhere shows.
    """
    values = array.values.ravel().astype(float)
    finite = np.where(np.isfinite(values), values, 0.0)
    weights = np.sin(np.outer([1, 2, 3], np.arange(1, len(values) + 1) ** 2))
    numbers = [np.sum(~np.isfinite(values)), np.linalg.norm(finite), *weights @ finite]
    return [float(f"{number:.12g}") for number in numbers]
