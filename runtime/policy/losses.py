"""Summing up the draw-by-draw losses of `Fit.policy`."""

import numpy as np
import pandas as pd
import xarray as xr

from ..base import causes


def policy_table(losses: xr.Dataset, conditional: bool = False) -> pd.DataFrame:
    """Sum up the losses of each rule under each analysis, over the draws that every rule has met.

    Parameters
    ----------
    losses : xarray.Dataset
        What `Fit.policy` has returned.
    conditional : bool, default False
        Whether the columns up to ``loss`` use only the draws in which neither the rule nor the baseline is at the
        bound.

    Returns
    -------
    pandas.DataFrame
        A row for each analysis and rule, with these columns.

        - ``mean``, ``median``, ``q05`` and ``q95`` describe the rule's loss less the baseline's, draw by draw.
        - ``se`` is the simulation error of that mean, if the draws are independent.
        - ``p_better`` is the share of draws in which the rule has the lower loss.
        - ``loss`` is the mean loss itself, and ``var_NAME`` is a mean variance over the draws below the bound.
        - ``at_bound`` is the share of draws at the bound, of which ``indeterminate`` and ``explosive`` are parts.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(200, seed=1, sampler="mode")
    >>> losses = fit.policy({"psi1": [1.5, 2, 3]}, draws=100, benchmarks=0)
    >>> dsgevar.policy_table(losses)[["mean", "se", "at_bound"]]
    """
    loss, outcome, bound = losses["loss"], losses["outcome"], losses.attrs["bound"]
    below = loss < bound
    kept = below & (losses["baseline_loss"] < bound) if conditional else xr.ones_like(below)
    difference = (loss - losses["baseline_loss"]).where(kept)
    # Where no draw is kept, zeros stand in for the quantiles so that NumPy has nothing to warn about.
    filled = difference.where(kept.any("draw"), 0.0)
    quantiles = filled.quantile([0.5, 0.05, 0.95], "draw", skipna=conditional).where(kept.any("draw"))
    mean, counts = _mean(difference, kept), kept.sum("draw")
    columns = {
        "mean": mean,
        "se": (_mean((difference - mean) ** 2, kept) / (counts - 1).where(counts > 1)) ** 0.5,
        **{name: quantiles.isel(quantile=i, drop=True) for i, name in enumerate(("median", "q05", "q95"))},
        "p_better": _mean(difference < 0, kept),
        "loss": _mean(loss, kept),
        **{f"var_{v.item()}": _mean(losses["variance"].sel(variable=v, drop=True), below) for v in losses["variable"]},
        "at_bound": (~below).mean("draw"),
        "indeterminate": (outcome == causes.INDETERMINATE).mean("draw"),
        "explosive": outcome.isin([causes.EXPLOSIVE, causes.NOT_STATIONARY, causes.RANK_FAILURE]).mean("draw"),
    }
    dims = [dim for dim in loss.dims if dim != "draw"]
    index = pd.MultiIndex.from_product([losses[dim].values for dim in dims], names=dims)
    return pd.DataFrame({name: np.ravel(values.transpose(*dims)) for name, values in columns.items()}, index)


def _mean(values: xr.DataArray, kept: xr.DataArray) -> xr.DataArray:
    counts = kept.sum("draw")
    return values.where(kept, 0).sum("draw") / counts.where(counts > 0)
