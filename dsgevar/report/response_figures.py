"""Grids of impulse responses: a row for each shock and a column for each variable."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .style import GREY, add_legend, fitted, free_lines, panels


def bands(paths: xr.DataArray) -> xr.Dataset:
    low, median, high = np.quantile(paths.transpose("draw", ...), [0.05, 0.5, 0.95], axis=0)
    mean = paths.mean("draw")
    return xr.Dataset(
        {"mean": mean, **{k: (mean.dims, x) for k, x in (("median", median), ("q05", low), ("q95", high))}}
    )


def response_table(series: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    frames = {label: paths.to_dataframe(["shock", "variable", "horizon"]) for label, paths in series.items()}
    return pd.concat(frames, names=["source"])


def responses(
    series: Mapping[str, xr.Dataset], titles: Mapping[str, str], banded: int = 2, line: str = "median", on: Any = None
) -> Figure:
    """`series` holds results of `bands`. The first `banded` of them are drawn with their 90% bands."""
    shocks = list(dict.fromkeys(str(s) for paths in series.values() for s in paths["shock"].values))
    variables = [str(v) for v in next(iter(series.values()))["variable"].values]
    figure, grid = panels(len(shocks), len(variables), 1.0 if len(shocks) > 2 else 1.5, on, sharex=True)
    lines = free_lines(grid[0, 0])
    for number, (label, paths) in enumerate(series.items()):
        colour, dashes = lines[number % len(lines)]
        values = paths.transpose("shock", "variable", "horizon")
        for i, shock in enumerate(values["shock"].values):
            for j, axes in enumerate(grid[shocks.index(shock)]):
                centre, low, high = (values[key].values[i, j].round(10) for key in (line, "q05", "q95"))
                if number < banded:
                    axes.fill_between(values["horizon"].values, low, high, color=colour, alpha=0.17, linewidth=0)
                axes.plot(values["horizon"].values, centre, color=colour, linestyle=dashes, label=label)
    for axes in grid.flat:
        axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
        axes.margins(x=0)
        axes.locator_params(axis="y", nbins=4)
        axes.xaxis.set_major_locator(MaxNLocator(4 if len(variables) < 6 else 2, integer=True, steps=[1, 2, 4, 5, 10]))
    for axes, variable in zip(grid[0], variables, strict=True):
        axes.set_title(fitted(titles[variable], 100 // len(variables), 3))
    for axes, shock in zip(grid[:, 0], shocks, strict=True):
        axes.set_ylabel(fitted(titles[shock], 15, 3))
    grid[-1, len(variables) // 2].set_xlabel("periods after the shock")
    add_legend(figure, list(grid.flat))
    return figure
