"""Figures for a comparison of rules across models."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .style import BLUE, GREY, panels

MOST_RULES = 4  # whose paths are drawn
_DARKEST = 10.0  # the relative loss beyond which the colour stays the same
_SHORT = {
    "ok": "no loss",
    "indeterminate": "indet.",
    "explosive": "expl.",
    "not available": "n/a",
    "rank condition fails": "rank",
}


def loss_map(relative: pd.DataFrame, labels: pd.DataFrame) -> Figure:
    """A row for each model. A cell that has no loss shows its label."""
    rows, columns = relative.shape
    figure, ((axes,),) = panels(1, 1, 0.6 + rows * (0.24 if rows < 25 else 0.125))
    colours = colormaps["Oranges"].with_extremes(bad="#dfe2e5")
    darkest = np.clip(np.nan_to_num(relative.max().max()), 1.5, _DARKEST)
    scale = LogNorm(1, darkest)
    axes.pcolormesh(np.arange(columns), np.arange(rows), relative, cmap=colours, norm=scale, edgecolor="white", lw=0.3)
    for (i, j), value in np.ndenumerate(relative.to_numpy()):
        text = (
            _SHORT.get(labels.iat[i, j], labels.iat[i, j]) if np.isnan(value) else f"{value:.{2 if value < 10 else 0}f}"
        )
        colour = "white" if value > darkest**0.65 else "black"
        axes.text(j, i, text, ha="center", va="center", fontsize=6 if columns < 16 else 4, color=colour)
    is_crowded = columns * max(map(len, relative.columns)) > 80
    slant = {"rotation": 40, "ha": "left", "rotation_mode": "anchor"} if is_crowded else {}
    axes.xaxis.tick_top()
    axes.set_xticks(range(columns), relative.columns, **slant)
    axes.set_yticks(range(rows), relative.index, fontsize=6)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return figure


def paths(values: xr.DataArray) -> Figure:
    """`values` runs over (model, rule, variable, period). A few models of another scale do not set the axes."""
    figure, grid = panels(values.sizes["variable"], values.sizes["rule"], 1.2, sharex=True, sharey="row")
    periods = values[values.dims[-1]].values
    for row, variable in zip(grid, values["variable"].values, strict=True):
        lines = values.sel(variable=variable).transpose("rule", ...).values
        for axes, of_rule in zip(row, lines, strict=True):
            drawn = of_rule[np.isfinite(of_rule).all(axis=1)]
            if len(drawn):
                axes.plot(periods, drawn.T, color=GREY, linewidth=0.5, alpha=min(0.8, 4 / len(drawn) ** 0.6))
                axes.plot(periods, np.median(drawn, axis=0), color=BLUE)
        drawn = lines[np.isfinite(lines).all(axis=2)]
        if len(drawn) > 40:
            low, high = np.quantile(drawn.min(axis=1), 0.1), np.quantile(drawn.max(axis=1), 0.9)
            row[0].set_ylim(low - 0.1 * (high - low) - 1e-9, high + 0.1 * (high - low))
        row[0].set_ylabel(variable)
    for top, bottom, rule in zip(grid[0], grid[-1], values["rule"].values, strict=True):
        top.set_title(rule)
        bottom.set_xlabel(str(values.dims[-1]))
    return figure
