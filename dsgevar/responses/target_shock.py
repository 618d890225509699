"""The responses to a shock to a random-walk target: in the reference VAR, the DSGE model and the DSGE-VAR."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..modelspec.options import Options
from ..runtime.analysis.reference_var import target_responses as reference_responses
from ..runtime.base.arguments import among, real_number, whole_number
from ..runtime.base.errors import Notice, OptionError, notify
from ..runtime.base.parallel import Stream, generator
from ..runtime.methods.dsge_var.minnesota import Minnesota, var_rows
from .shocks import square_refusal

if TYPE_CHECKING:
    from ..fit import Fit

_ALIKE = 0.99


def target_responses(
    fit: "Fit", target: str | None, horizon: int, draws: int, lags: int | None, weight: float | None
) -> xr.Dataset:
    posterior, spec = fit.posterior, fit.posterior.model._spec
    if not (target or spec.reference_var):
        raise OptionError("no target is named", "Name the observable that follows a random walk, as in --target NAME.")
    options, names = Options(spec.reference_var, spec.source), posterior.model.observables
    (target,) = among("observable", target or (spec.reference_var.names[0].name if spec.reference_var else ""), names)
    lags = whole_number("lags", lags or posterior.lags or options.count("lags", 4, 2), 2, 100)
    weight = real_number(
        "weight", next(x for x in (weight, posterior.weight, options.number("weight"), 1) if x is not None)
    )

    paths = fit.irf(horizon, draws=draws)
    shock = _shock_to(target, paths["dsge"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        minnesota = posterior._setup.minnesota or Minnesota()
        with_var = posterior._variant(method="var", weight=weight, lags=lags, minnesota=minnesota)
        is_own = bool(posterior.lags) and (lags, weight) == (posterior.lags, posterior.weight or weight)
        if not (is_own or square_refusal(posterior)):
            other = with_var.estimate(max(draws, 16), fit.seed, progress=False)
            paths["var"] = _numbered(other.irf(horizon, draws=draws)["var"], paths)
    found = paths[[name for name in ("dsge", "var") if name in paths]].sel(shock=shock, drop=True)
    data, column = with_var._data, names.index(target)
    rng = generator(fit.seed, Stream.PATHS, 2)
    reference = reference_responses(data, column, lags, minnesota, horizon, found.sizes["draw"], rng, names)
    _flag_twin(data, lags, names, column)
    return found.assign(reference=(found["dsge"].dims, reference)).assign_attrs(
        target=target, shock=shock, weight=weight
    )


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
    for other in (j for j in np.flatnonzero(correlations > _ALIKE) if j != column):
        notify(
            f"the surprises in {names[column]} are all but those in {names[other]} (correlation "
            f"{correlations[other]:.5f}), so the reference VAR cannot tell a target shock from any other that moves "
            f"{names[other]}"
        )
