"""The responses to a shock to a random-walk target: in the reference VAR, the DSGE model and the DSGE-VAR."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import among, real_number, whole_number
from ..base.errors import OptionError, collected_notices, notify
from ..base.names import WEIGHT
from ..base.parallel import Stream, generator, start_workers
from ..estimation.estimate import Estimate
from ..estimation.estimator import estimate_grid
from ..estimation.sampling import choose_sampling
from ..methods.density import Density
from ..methods.dsge_var.hyperparameters import Minnesota
from ..methods.dsge_var.method import DsgeVar, VarMethod
from ..methods.dsge_var.minnesota import var_rows
from .reference_var import target_responses as reference_responses
from .responses import impulse_responses
from .variants import as_var, var_options

_ALIKE = 0.99


def target_responses(
    estimate: Estimate,
    target: str,
    horizon: int,
    draws: int,
    lags: int | None,
    weight: float | None,
    usual: DsgeVar,
) -> xr.Dataset:
    """`usual` has the lags and the weight that hold if neither the caller nor the estimate gives them."""
    density, method = estimate.density, estimate.method
    names = estimate.problem.program.observables
    (target,) = among("observable", target, names)
    own = method if isinstance(method, VarMethod) else usual
    lags = whole_number("lags", own.lags if lags is None else lags, 2, 100)
    weight = own.weight if weight is None else real_number("weight", weight, infinite=True)
    minnesota = var_options(density).minnesota or Minnesota()

    paths = impulse_responses(density, estimate.thinned(draws), horizon)
    shock = _shock_to(target, paths["dsge"])
    found = paths[[name for name in ("dsge", "var") if name in paths]]
    label = own.label
    if own is not method or (lags, weight) != (own.lags, own.weight):
        found = found[["dsge"]]
        weight = usual.weight if weight is None else weight
        other = as_var(density, DsgeVar, weight=weight, lags=lags, minnesota=minnesota)
        label = other.method.label
        if not estimate.problem.why_not_square:
            found["var"] = _numbered(_var_responses(other, horizon, draws, estimate.seed), found)
    found = found.sel(shock=shock, drop=True)

    prior = replace(method, lags=lags) if isinstance(method, DsgeVar) else DsgeVar(lags=lags)
    setup = prior.setup(estimate.problem.for_lags(lags))
    for doubt in setup.scale_doubts():
        notify(doubt)
    if prior.volatility or prior.estimate_tightness:
        notify("the reference VAR has a constant volatility and a fixed tightness")
    data, column, dummies = setup.data.values, names.index(target), setup.dummies(minnesota)
    rng = generator(estimate.seed, Stream.PATHS, 2)
    reference = reference_responses(data, column, lags, minnesota, horizon, found.sizes["draw"], rng, dummies)
    _flag_twin(data, lags, names, column)
    if weight is None:
        weight = float(estimate.stack([WEIGHT]).mean())
    attributes: dict[str, Any] = {"target": target, "shock": shock, "weight": weight, "label": label}
    return found.assign(reference=(found["dsge"].dims, reference)).assign_attrs(attributes)


def _var_responses(density: Density, horizon: int, draws: int, seed: int) -> xr.DataArray:
    with collected_notices(), start_workers() as workers:
        estimate = estimate_grid([density], choose_sampling(density, None, max(draws, 16), seed, {}), workers)
        return impulse_responses(density, estimate.thinned(draws), horizon)["var"]


def _numbered(responses: xr.DataArray, like: xr.Dataset) -> xr.DataArray:
    """Another estimate's draws, under this one's numbers."""
    return responses.isel(draw=np.arange(like.sizes["draw"]) % responses.sizes["draw"]).assign_coords(draw=like["draw"])


def _shock_to(target: str, paths: xr.DataArray) -> str:
    own = paths.sel(variable=target).median("draw")
    shocks = own["shock"].values[abs(own).max("horizon") > 1e-8 * abs(own).max()].tolist()
    if len(shocks) != 1 or not np.allclose(own.sel(shock=shocks), own.sel(shock=shocks)[0], rtol=1e-6):
        cure = "The reference VAR needs an observable that is a random walk with one shock."
        raise OptionError(f"in the model, {target} is not a random walk", cure)
    return str(shocks[0])


def _flag_twin(data: np.ndarray, lags: int, names: list[str], column: int) -> None:
    Y, X = var_rows(data, lags)
    with np.errstate(all="ignore"):
        correlations = abs(np.atleast_2d(np.corrcoef((Y - X @ np.linalg.lstsq(X, Y)[0]).T))[column])
    correlations[column] = 0
    for other in np.flatnonzero(correlations > _ALIKE):
        notify(
            f"the surprises in {names[column]} are all but those in {names[other]} (correlation "
            f"{correlations[other]:.5f}), so the reference VAR cannot tell a target shock from any other that moves "
            f"{names[other]}"
        )
