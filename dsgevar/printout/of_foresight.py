"""A perfect-foresight path, briefly."""

import pandas as pd
import xarray as xr

from ..runtime.base.errors import listing
from .printout import Printout
from .table import Table


def show_path(out: Printout, data: xr.Dataset) -> None:
    """People see where each variable starts, its extremes and where it ends. JSON holds every period."""
    path, residual = data["path"].to_pandas(), float(data["residual"])
    stages = data.attrs["homotopy_stages"]
    way = f", by a homotopy in {stages} stages" if stages else ""
    out.value("periods", len(path))
    out.value("residual", residual, f"\nPerfect foresight: {len(path):,} periods solved{way}; residual {residual:.1e}")
    out.json_table("path", path.T)
    out.json_table("exogenous", data["exogenous"].to_pandas().T)
    out.frames |= {"path": path, "exogenous": pd.DataFrame(data["exogenous"].to_pandas())}
    out.show(Table("path_summary", "Levels, by period", path_summary(data)))
    at_bound = data["at_bound"].to_pandas()
    for name in at_bound.columns[at_bound.any()]:
        out.text(f"{name} is at its bound in periods {_spells(at_bound.index[at_bound[name]].tolist())}")


def path_summary(data: xr.Dataset) -> pd.DataFrame:
    path = data["path"].to_pandas()
    columns = {"initial": data["initial"].to_pandas()}
    columns |= {str(period): path.loc[period] for period in (*path.index[:2], path.index[-1])}
    columns |= {"terminal": data["terminal"].to_pandas(), "lowest": path.min(), "highest": path.max()}
    return pd.DataFrame(columns).round(10) + 0.0


def _spells(periods: list[int]) -> str:
    firsts = [period for period in periods if period - 1 not in periods]
    lasts = [period for period in periods if period + 1 not in periods]
    return listing(f"{a} to {b}" if a < b else a for a, b in zip(firsts, lasts, strict=True))
