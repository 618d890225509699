"""Figures over time: paths with bands, and contributions as stacked bars."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..runtime.base.arrays import Vector
from .style import BLUE, DATA, GREY, MANY_LINES, ORANGE, add_legend, fitted, free_lines, panels, wrapped_panels
from .time_axis import mark_times, places_of

MOST_PANELS = 24
_HISTORY = 20


def fans(
    series: Mapping[str, xr.Dataset], titles: Mapping[str, str], history: xr.DataArray | None = None, on: Any = None
) -> Figure:
    """`series` holds results of `bands` over (period, name). The data in `history` come before them."""
    like = next(iter(series.values()))["mean"]
    dim, past = like.dims[1], [] if history is None else history["past"].values[-_HISTORY:].tolist()
    names, periods = like[dim].values[:MOST_PANELS].tolist(), like["period"].values.tolist()
    figure, grid, places = _grid(names, titles, [*past, *periods], on=on)
    before, steps = np.split(places, [len(past)])
    lines = free_lines(grid[0])
    for axes, name in zip(grid, names, strict=True):
        if history is not None:
            axes.plot(before, history.sel({dim: name}).values[-_HISTORY:], color="black", label=DATA)
        for number, (label, paths) in enumerate(series.items()):
            (colour, dashes), own = lines[number % len(lines)], paths.sel({dim: name}).round(10)
            if "q05" in own and number < 2:
                axes.fill_between(steps, own["q05"], own["q95"], color=colour, alpha=0.17, linewidth=_edge(steps))
            axes.plot(steps, own["mean"], color=colour, linestyle=dashes, marker=_marker(steps), label=label)
    add_legend(figure, grid)
    return figure


def fan_chart(
    quantiles: xr.DataArray,
    lines: Mapping[str, xr.DataArray],
    titles: Mapping[str, str],
    found: xr.Dataset,
    on: Any = None,
) -> Figure:
    """`quantiles` runs over (quantile, period, variable), from the lowest to the highest. `lines` are drawn over it.

    `found` is the projection, which may have a history and a bound.
    """
    past = found["past"].values[-_HISTORY:].tolist() if "history" in found else []
    names, periods = quantiles["variable"].values[:MOST_PANELS].tolist(), quantiles["period"].values.tolist()
    figure, grid, places = _grid(names, titles, [*past, *periods], on=on)
    before, steps = np.split(places, [len(past)])
    styles = free_lines(grid[0])
    for axes, name in zip(grid, names, strict=True):
        if past:
            axes.plot(before, found["history"].sel(variable=name).values[-_HISTORY:], color="black", label=DATA)
        edges = quantiles.sel(variable=name).values.round(10)
        for i in range(len(edges) // 2):
            axes.fill_between(steps, edges[i], edges[-1 - i], color=styles[0][0], alpha=0.15, linewidth=_edge(steps))
        for (label, paths), (colour, dashes) in zip(lines.items(), styles, strict=False):
            path = paths.sel(variable=name).round(10)
            axes.plot(steps, path, color=colour, linestyle=dashes, marker=_marker(steps), label=label)
        if name == found.attrs["rate"] and "bound" in found.attrs:
            axes.axhline(found.attrs["bound"], color=GREY, linewidth=0.7)
    add_legend(figure, grid)
    return figure


def _marker(steps: Vector) -> str:
    """A line of one point would not show."""
    return "." if len(steps) == 1 else ""


def _edge(steps: Vector) -> float:
    """Nor would a band."""
    return 5.0 if len(steps) == 1 else 0.0


def chances(shares: xr.DataArray) -> Figure:
    """`shares` runs over (scenario, period)."""
    figure, (axes,), steps = _grid(["percent"], {}, shares["period"].values.tolist())
    for (colour, dashes), own in zip(MANY_LINES, shares, strict=False):
        axes.plot(steps, 100 * own.values, color=colour, linestyle=dashes, label=own["scenario"].item())
    axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure


def stacked(parts: xr.DataArray, titles: Mapping[str, str], total: bool, on: Any = None) -> Figure:
    """`parts` runs over (time, variable, source). Positive ones are stacked upwards and negative ones downwards."""
    times, variables, sources = (parts[dim].values.tolist() for dim in parts.dims)
    figure, grid, steps = _grid(variables[:MOST_PANELS], titles, times, 1 if total else 3, on)
    width = np.diff(steps).mean() if len(steps) > 1 else 1.0
    edges = np.append(steps, steps[-1] + width) - width / 2
    for axes, values in zip(grid, np.nan_to_num(parts.values).transpose(1, 2, 0), strict=False):
        for sign in (1, -1):
            layers = np.vstack([np.zeros(len(times)), np.where(sign * values > 0, values, 0).cumsum(axis=0)])
            for i, source in enumerate(sources):
                colour = colormaps["tab10" if len(sources) <= 10 else "tab20"](i % 20)
                axes.stairs(
                    layers[i + 1], edges, baseline=layers[i], fill=True, color=colour, label=titles.get(source, source)
                )
        if total:
            axes.use_sticky_edges = False
            axes.plot(steps, values.sum(axis=0), color="black", linewidth=0.8, label="deviation from steady state")
        else:
            axes.set_xlabel("periods ahead")
    add_legend(figure, grid)
    return figure


def intervals(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Results of `predictive_check`, by kind: where the data lie among the simulated sets."""
    like = next(iter(tables.values()))
    statistics = like.index.unique("statistic")
    figure, grid = panels(1, len(statistics), 0.6 + 0.17 * min(like.index.get_level_values(0).value_counts().max(), 45))
    for axes, statistic in zip(grid[0], statistics, strict=True):
        for number, (label, table) in enumerate(tables.items()):
            rows = table.loc[statistic].head(45)
            colour = BLUE if label == "posterior" else ORANGE
            heights = np.arange(len(rows)) + 0.25 * (number - (len(tables) - 1) / 2)
            axes.hlines(heights, rows["q05"], rows["q95"], color=colour, linewidth=2, label=f"{label}, 90%")
        axes.plot(rows["data"], range(len(rows)), "k|", markersize=9, label="data")
        axes.set(title=statistic, ylim=(len(rows) - 0.5, -0.5))
        axes.set_yticks(range(len(rows)), [name.replace("change in ", "\u0394") for name in rows.index])
    add_legend(figure)
    return figure


def by_horizon(scores: xr.DataArray, titles: Mapping[str, str]) -> Figure:
    """`scores` runs over (model, horizon, variable)."""
    names = scores["variable"].values[:MOST_PANELS].tolist()
    figure, grid, steps = _grid(names, titles, scores["horizon"].values.tolist())
    for axes, name in zip(grid, names, strict=True):
        for number, model in enumerate(scores["model"].values):
            colour, dashes = MANY_LINES[number % len(MANY_LINES)]
            axes.plot(
                steps, scores.sel(model=model, variable=name), color=colour, linestyle=dashes, marker=".", label=model
            )
        axes.set_xlabel("periods ahead")
    add_legend(figure)
    return figure


def strengths(table: pd.DataFrame) -> Figure:
    figure, ((axes,),) = panels(1, 1, 0.3 + 0.14 * len(table))
    axes.barh(table.index, table["strength"].clip(1e-10), color=np.where(table["identified"], BLUE, ORANGE))
    axes.set(xscale="log", xlim=(max(table["strength"].min(), 1e-10) / 3, 1), ylim=(len(table) - 0.5, -0.5))
    axes.xaxis.set_major_formatter("{x:.0e}")
    return figure


def _grid(
    names: Sequence[str], titles: Mapping[str, str], times: Sequence[Any], most: int = 3, on: Any = None
) -> tuple[Figure, list[Any], Vector]:
    """The figure, a panel for each name, and where the times lie on their axis."""
    columns = min(len(names), most)
    figure, grid = wrapped_panels(len(names), columns, 1.5, on)
    places = places_of(times)
    for axes, name in zip(grid, names, strict=True):
        axes.set_title(fitted(titles.get(name, name), 110 // columns, 2))
        axes.update_datalim([(places[0], 0), (places[-1], 0)], updatey=False)  # what is not observed has no history
        mark_times(axes, times, 5 if columns > 1 else 10)
        axes.margins(x=0.01)
        axes.grid(axis="y", color=GREY, alpha=0.2, linewidth=0.5)
    return figure, grid, places
