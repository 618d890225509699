"""An estimate's VAR with instruments, and the tables that sum one up."""

import numpy as np
import pandas as pd
import xarray as xr

from ..estimation.estimate import Estimate
from ..methods.narrative.against_model import AgainstModel
from ..methods.narrative.method import NarrativeVar


def identified_var(estimate: Estimate) -> AgainstModel | None:
    """None if the method uses no instruments."""
    if not isinstance(estimate.method, NarrativeVar):
        return None
    return estimate.method.identified(estimate.problem, estimate.all_draws())


def intervals(draws: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    """The median and 90% interval. The variables of a Dataset stand side by side."""
    if isinstance(draws, xr.Dataset):
        return pd.concat([intervals(x).add_prefix(f"{name} ") for name, x in draws.data_vars.items()], axis=1)
    levels = {"median": 0.5, "q05": 0.05, "q95": 0.95}
    return pd.DataFrame({name: draws.quantile(level, "draw").to_series() for name, level in levels.items()})


def agreement(shocks: xr.Dataset) -> pd.DataFrame:
    """The correlation over time between the VAR's shocks and the model's, draw by draw, and how often signs agree."""
    same_sign = (np.sign(shocks["var"]) == np.sign(shocks["dsge"])).mean(["draw", "period"])
    table = intervals(xr.corr(shocks["var"], shocks["dsge"], "period")).rename(columns={"median": "correlation"})
    return table.assign(same_sign=same_sign.to_series())
