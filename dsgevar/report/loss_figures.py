"""Loss differentials over a grid of rules, with their uncertainty. Each table is one analysis of `policy_table`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize, SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..runtime.policy.ranking import Ranking
from .style import BLUE, GREY, ORANGE, add_legend, panels


def through(table: pd.DataFrame, rule: Mapping[str, float], free: list[str]) -> pd.DataFrame:
    """The rows in which every parameter but the `free` ones is as near to `rule` as the grid allows."""
    for name in table.index.names:
        if name not in free:
            values = table.index.unique(name)
            table = table.xs(values[abs(values - rule[name]).argmin()], level=name)
    return table.sort_index()


def varying(ranking: Ranking) -> list[str]:
    """The first two parameters that have several values on the grid."""
    return [name for name in ranking.parameters if len(ranking.table.index.unique(name)) > 1][:2]


def regret_plane(ranking: Ranking) -> pd.DataFrame:
    """The regrets of the grid's rules over those two, with any others near the recommended rule."""
    regrets = ranking.regrets
    assert regrets is not None
    on_grid = regrets[regrets.index.isin(ranking.table.loc[ranking.analyses[0]].index)]
    return through(on_grid, ranking.rules_in(regrets)[0], varying(ranking))


def surfaces(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """For grids of two parameters: the mean differential beside the probability of beating the baseline."""
    first, second = next(iter(tables.values())).index.names
    figure, grid = panels(len(tables), 2, 1.6)
    for (means, odds), (title, table) in zip(grid, tables.items(), strict=True):
        largest = max(table["mean"].abs().max(), 1e-9)
        scale = SymLogNorm(max(table["mean"].abs().median() / 2, largest / 100), vmin=-largest, vmax=largest)
        _heat_map(means, table["mean"].unstack(first), "RdBu_r", scale)
        _heat_map(odds, table["p_better"].unstack(first), "Blues", Normalize(0, 1))
        means.set(title=f"{title}: mean loss less the baseline's", ylabel=second)
        odds.set(title="probability of beating the baseline")
    for axes in grid[-1]:
        axes.set_xlabel(first)
    return figure


def worst_regrets(
    table: pd.DataFrame, recommended: Mapping[str, float], titles: Mapping[str, str] = {}, on: Any = None
) -> Figure:
    """For a grid of two parameters. The table has the columns `worst regret` and `tied`."""
    first, second = table.index.names
    figure, ((axes,),) = panels(1, 1, 2.2, on)
    regrets = table["worst regret"]
    _heat_map(axes, regrets.unstack(first), "Oranges", Normalize(regrets.min(), max(regrets.quantile(0.8), 1e-9)))
    tied = table["tied"].unstack(first)
    for row, column in np.argwhere(tied.to_numpy()):
        width = 2.0 if (tied.columns[column], tied.index[row]) == (recommended[first], recommended[second]) else 0.7
        axes.add_patch(Rectangle((column - 0.46, row - 0.44), 0.92, 0.88, fill=False, color=BLUE, linewidth=width))
    axes.set(xlabel=titles.get(first, first), ylabel=titles.get(second, second), title="worst regret")
    return figure


def frontiers(table: pd.DataFrame, baselines: pd.DataFrame, titles: Mapping[str, str] = {}, on: Any = None) -> Figure:
    """A panel for each analysis. The table's first two columns are the variances, which `baselines` has too."""
    x, y = table.columns[:2]
    across, upwards = (titles.get(name, name) for name in (x.removeprefix("var_"), y.removeprefix("var_")))
    figure, (row,) = panels(1, len(baselines), 2.0, on)
    for axes, (analysis, baseline) in zip(row, baselines.iterrows(), strict=True):
        rules = table.loc[analysis]
        efficient = rules[rules["on_frontier"]].sort_values(x)
        axes.plot(rules[x], rules[y], ".", color=GREY, markersize=2, label="rules")
        axes.plot(efficient[x], efficient[y], color=BLUE, marker=".", markersize=3, label="frontier")
        axes.plot(baseline[x], baseline[y], "x", color=ORANGE, label="baseline")
        for name, limit in ((x, axes.set_xlim), (y, axes.set_ylim)):
            # Rules that are next to instability would squeeze the frontier into a corner.
            if rules[name].max() > (far := max(4 * rules[name].median(), 1.1 * baseline[name])):
                limit(0, far)
        axes.set(title=analysis, xlabel=f"Var({across})")
        axes.locator_params(nbins=4)
    row[0].set_ylabel(f"Var({upwards})")
    add_legend(figure, list(row))
    return figure


def _heat_map(axes: Any, values: pd.DataFrame, colours: str, scale: Normalize) -> None:
    rows, columns = values.shape
    mesh = axes.pcolormesh(np.arange(columns), np.arange(rows), values, cmap=colours, norm=scale)
    for axis, labels in ((axes.xaxis, values.columns), (axes.yaxis, values.index)):
        step = math.ceil(len(labels) / 9)
        axis.set_ticks(range(0, len(labels), step), [f"{x:.4g}" for x in labels[::step]])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    if rows > 10 or columns > 11:
        limits = [scale.vmin or 0.0, scale.vmax or 0.0]
        axes.figure.colorbar(mesh, ax=axes, ticks=[limits[0], sum(limits) / 2, limits[1]], format="%.2g")
        return
    for (i, j), value in np.ndenumerate(values.to_numpy()):
        is_dark = np.dot(mesh.to_rgba(value)[:3], (0.3, 0.6, 0.1)) < 0.5
        text = f"{round(value, 2) + 0.0:.{2 if abs(value) < 10 else 1}f}".replace("-", "\u2212")
        axes.text(j, i, text, ha="center", va="center", fontsize=6, color="white" if is_dark else "black")


def slices(
    tables: Mapping[str, pd.DataFrame], rule: Mapping[str, float], titles: Mapping[str, str] = {}, on: Any = None
) -> Figure:
    """Along each parameter in turn, with the others held near `rule`."""
    index = next(iter(tables.values())).index
    names = [name for name in index.names if len(index.unique(name)) > 1] or index.names[:1]
    figure, grid = panels(len(names), len(tables), 1.7, on)
    for row, name in zip(grid, names, strict=True):
        for axes, (title, table) in zip(row, tables.items(), strict=True):
            part = through(table, rule, [name])
            x = part.index.get_level_values(0)
            axes.axhline(0, color=GREY, linewidth=0.5)
            axes.fill_between(x, part["q05"], part["q95"], color=BLUE, alpha=0.2, linewidth=0, label="90% interval")
            axes.plot(x, part["mean"], color=ORANGE, linestyle="--", marker=".", markersize=3, label="mean")
            axes.plot(x, part["median"], color=BLUE, marker=".", markersize=3, label="median")
            axes.set(xlabel=titles.get(name, name), title=title if name == names[0] else "")
            axes.locator_params(nbins=5)
            # Draws at the bound would flatten all else on a linear scale.
            if part[["q05", "q95"]].abs().max().max() > 20 * (linear := part["median"].abs().max()) > 0:
                axes.set_yscale("symlog", linthresh=10 ** math.ceil(math.log10(linear) - 0.5))
                axes.yaxis.set_major_formatter(lambda y, _: f"{y:g}".replace("-", "\u2212"))
        row[0].set_ylabel("loss less the baseline's")
    add_legend(figure, list(grid.flat))
    return figure
