"""A report's section on a perfect-foresight path."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from .document import Exhibit, Section
from .style import BLUE, GREY, ORANGE, add_legend, house_style, panels

_MOST_PANELS, _COLUMNS = 24, 4
_AT_REST = 0.002  # of a series' range


def path_section(data: xr.Dataset, titles: Mapping[str, str]) -> Section:
    """Its figure shows the series that move, the exogenous ones first, until they have come to rest."""
    series = pd.concat([data["exogenous"].to_pandas(), data["path"].to_pandas()], axis=1).round(10)
    moving = series.loc[:, series.max() > series.min()]
    if moving.empty:
        return Section("Perfect foresight", "Every variable is constant along the path.")
    shown = moving.iloc[:, :_MOST_PANELS]
    is_moving = ((shown - shown.iloc[-1]).abs() > _AT_REST * (shown.max() - shown.min())).any(axis=1)
    shown = shown.iloc[: max(20, int(1.1 * np.flatnonzero(is_moving)[-1]) + 2)]
    caption = f"Levels in the first {len(shown):,} of {len(series):,} periods."
    if moving.shape[1] > _MOST_PANELS:
        caption += f" These are the first {_MOST_PANELS} of {moving.shape[1]} series that move; the CSV file has all."
    with house_style():
        figure = _figure(shown, data["terminal"].to_pandas().round(10), titles)
    return Section("Perfect foresight", exhibits=[Exhibit("perfect_foresight", caption, figure)])


def _figure(series: pd.DataFrame, terminal: pd.Series, titles: Mapping[str, str]) -> Figure:
    columns = min(_COLUMNS, series.shape[1])
    figure, grid = panels(-(-series.shape[1] // columns), columns, 1.3)
    for axes, name in zip(grid.flat, series.columns, strict=False):
        if name in terminal.index:
            axes.plot(series[name], color=BLUE, label="variable")
            axes.axhline(terminal[name], color=GREY, linewidth=0.6, linestyle=":", label="terminal value")
        else:
            axes.plot(series[name], color=ORANGE, drawstyle="steps-mid", label="exogenous")
        axes.set_title(textwrap.fill(titles.get(name, name), 100 // columns, max_lines=2))
        axes.locator_params(nbins=4)
        axes.xaxis.get_major_locator().set_params(integer=True)
    for axes in grid.flat[series.shape[1] :]:
        axes.remove()
    add_legend(figure)
    return figure
