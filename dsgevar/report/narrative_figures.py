"""Figures of a VAR with instruments: the evidence map, rules, historical shocks and convergence."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..runtime.base.arrays import Floats, Vector
from .style import BLUE, GREY, LINES, add_legend, panels

_LAGS = 30
_DEEPEST = 40.0  # log points below the best, at which the map's colours end


def evidence_map(table: pd.DataFrame) -> Figure:
    levels, errors = (table[column].unstack("weight") for column in ("log_evidence", "se"))
    figure, ((axes,),) = panels(1, 1, 1.0 + 0.55 * len(levels))
    odds = levels.to_numpy() - table["log_evidence"].max()
    floor = max(-_DEEPEST, min(table["log_odds"].min(), -1.0)) if table["log_odds"].notna().any() else -1.0
    image = axes.imshow(odds, cmap="Blues", vmin=floor, vmax=0, origin="lower", aspect="auto")
    for (row, column), gap in np.ndenumerate(odds):
        text = "none" if np.isnan(gap) else f"{levels.iat[row, column]:.1f}\n± {errors.iat[row, column]:.2f}"
        axes.text(column, row, text, ha="center", va="center", color="white" if gap > 0.4 * floor else "black")
        if gap == 0:
            axes.add_patch(Rectangle((column - 0.47, row - 0.45), 0.94, 0.9, fill=False, color="white", linewidth=1))
    axes.set_xticks(range(levels.shape[1]), [f"{weight:g}" for weight in levels.columns])
    axes.set_yticks(range(len(levels)), [f"{weight:g}" for weight in levels.index])
    axes.set(xlabel="weight on dynamics", ylabel="weight on identification")
    figure.colorbar(image, label="log odds against the best", extend="min" if floor == -_DEEPEST else "neither")
    return figure


def rules(series: Mapping[str, xr.Dataset], titles: Mapping[str, str]) -> Figure:
    """`series` holds results of `bands`."""
    first = next(iter(series.values()))
    names = [titles[str(name)] for name in first["variable"].values]
    figure, (row,) = panels(1, first.sizes["rule"], 0.6 + 0.28 * len(names), sharey=True)
    for axes, rule in zip(row, first["rule"].values, strict=True):
        for number, (label, found) in enumerate(series.items()):
            centre, low, high = (found[key].sel(rule=rule).values for key in ("median", "q05", "q95"))
            places = np.arange(len(names)) + 0.25 * (number - (len(series) - 1) / 2)
            spans = np.maximum([centre - low, high - centre], 0)
            axes.errorbar(centre, places, xerr=spans, fmt="os"[number % 2], ms=3, color=LINES[number][0], label=label)
        axes.axvline(0, color=GREY, linewidth=0.5, zorder=0)
        axes.set_title(titles[str(rule)])
        axes.locator_params(axis="x", nbins=5)
    row[0].set_yticks(range(len(names)), names)
    row[0].set_ylim(len(names) - 0.5, -0.5)
    add_legend(figure)
    return figure


def history(series: Mapping[str, xr.DataArray], present: Floats, titles: Mapping[str, str]) -> Figure:
    """`series` are over (period, shock), and `present` marks where each shock's instrument has a value."""
    first = next(iter(series.values()))
    periods, shocks = first["period"].values, first["shock"].values
    figure, grid = panels(len(shocks), 1, 1.25, sharex=True)
    for j, (axes, shock) in enumerate(zip(grid[:, 0], shocks, strict=True)):
        for (label, paths), (colour, _) in zip(series.items(), LINES, strict=False):
            axes.plot(paths.sel(shock=shock).values, color=colour, linewidth=0.8, label=label)
        if not present[:, j].all():
            edges, gaps = np.repeat(np.arange(len(periods) + 1) - 0.5, 2)[1:-1], np.repeat(present[:, j] == 0, 2)
            shading = {"color": GREY, "alpha": 0.15, "linewidth": 0, "label": "instrument missing"}
            axes.fill_between(edges, 0, 1, where=gaps, transform=axes.get_xaxis_transform(), **shading)
        axes.set_title(titles[str(shock)], loc="left")
        axes.margins(x=0)
    ticks = np.arange(0, len(periods), max(1, len(periods) // 32) * 4)
    grid[-1, 0].set_xticks(ticks, [str(period) for period in periods[ticks]])
    grid[len(shocks) // 2, 0].set_ylabel("standard deviations")
    add_legend(figure)
    return figure


def autocorrelations(statistics: Mapping[str, Floats]) -> Figure:
    """Each statistic is shaped (chain, draw)."""
    figure, (row,) = panels(1, len(statistics), 1.5, sharey=True)
    for axes, (title, values) in zip(row, statistics.items(), strict=True):
        lags = np.arange(1, min(_LAGS, values.shape[1] // 2) + 1)
        ranks = values.ravel().argsort().argsort().reshape(values.shape).astype(float)
        for label, each, (colour, dashes) in zip(("Pearson", "Spearman"), (values, ranks), LINES, strict=False):
            axes.plot(lags, _autocorrelation(each, lags), color=colour, linestyle=dashes, label=label)
        limit = 1.645 / np.sqrt(values.size)
        axes.axhspan(-limit, limit, color=GREY, alpha=0.25, linewidth=0, label="90% band if independent")
        axes.set(title=title, xlabel="lag, in kept draws", ylim=(-0.2, 1))
    add_legend(figure)
    return figure


def _autocorrelation(values: Floats, lags: Floats) -> Vector:
    centred = values - values.mean()
    return np.array([(centred[:, lag:] * centred[:, :-lag]).mean() for lag in lags]) / max(centred.var(), 1e-300)


def running_means(groups: Mapping[str, Floats]) -> Figure:
    """Each group is shaped (chain, draw, element). The first chain is drawn."""
    figure, (row,) = panels(1, len(groups), 1.6, sharey=True)
    for axes, (title, values) in zip(row, groups.items(), strict=True):
        chain, half = values[0], values[0, : max(2, values.shape[1] // 2)]
        counts = np.unique(np.linspace(1, len(chain), 60).astype(int))
        paths = (chain.cumsum(axis=0)[counts - 1] / counts[:, None] - half.mean(axis=0)) / (half.std(axis=0) + 1e-300)
        lines = [np.column_stack([counts, path]) for path in paths.T]
        strength = min(0.8, 3 / len(lines) ** 0.5)
        axes.add_collection(LineCollection(lines, colors=BLUE, linewidths=0.5, alpha=strength, rasterized=True))
        axes.set(title=title, xlabel="draws so far", xlim=(0, len(chain)), ylim=(-1, 1))
    row[0].set_ylabel("standard deviations")
    return figure
