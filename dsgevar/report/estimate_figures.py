"""Figures of an estimate: priors against posteriors, diagnostics, and the evidence curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d

from ..runtime.base.arrays import Vector
from ..runtime.estimation.estimate import Estimate
from ..runtime.priors.shapes import Marginal
from .style import BLUE, GREY, LINES, add_legend, fitted, panels, wrapped_panels

_COLUMNS = 5
_BINS = 160


def prior_posterior(
    estimate: Estimate, names: list[str], titles: Mapping[str, str] = {}, label: str = "posterior", on: Any = None
) -> Figure:
    """On axes that hold a posterior already, the view widens to show both, and another prior gets a colour."""
    marginals = dict(zip(estimate.problem.names, estimate.problem.prior.marginals, strict=True))
    columns = min(_COLUMNS, max(len(names), 2))
    figure, grid = wrapped_panels(len(names), columns, 1.0, on)
    for axes, name in zip(grid, names, strict=True):
        priors = [line.get_gid() for line in axes.lines if line.get_gid()]
        earlier = len(axes.lines) - len(priors)
        view = (*axes.get_xlim(), axes.get_ylim()[1]) if earlier else (np.inf, -np.inf, 0)
        colour = LINES[earlier % len(LINES)][0]
        draws = estimate.stack([name]).ravel()
        prior = marginals.get(name, Marginal("flat"))
        low, high = np.quantile(draws, [0.002, 0.995])
        if prior.shape != "flat":
            # The prior may widen the view, but not until the posterior is a spike.
            reach = 2 * (high - low)
            left, right = prior.quantile(np.array([0.02, 0.95]))
            low, high = max(min(low, left), low - reach), min(max(high, right), high + reach)
        margin = 0.08 * (high - low) + 1e-9 * (1 + abs(high))
        edges = np.linspace(max(low - margin, prior.support[0]), min(high + margin, prior.support[1]), _BINS + 1)
        centres, density = (edges[1:] + edges[:-1]) / 2, _smoothed(draws, edges)
        axes.fill_between(centres, density, color=colour, alpha=0.25, linewidth=0)
        axes.plot(centres, density, color=colour, label=label)
        top = density.max()
        if prior.shape != "flat":
            heights = np.diff([prior.cdf(x) for x in edges]) / np.diff(edges) / prior.mass
            is_other = priors and priors[0] != repr(prior)
            look = {"color": colour, "label": f"{label}: prior"} if is_other else {"color": GREY, "label": "prior"}
            axes.plot(centres, heights, linestyle="--", gid=repr(prior), **look)
            top = np.clip(heights.max(), top, 2.4 * top)
        axes.set(title=fitted(titles.get(name, name), 120 // columns, 2), yticks=[])
        axes.set(xlim=(min(view[0], edges[0]), max(view[1], edges[-1])), ylim=(0, max(view[2], 1.05 * top)))
        axes.spines["left"].set_visible(False)
        axes.locator_params(axis="x", nbins=4)
    add_legend(figure, grid)
    return figure


def _smoothed(draws: Vector, edges: Vector) -> Vector:
    """A binned kernel estimate. Reflection at the ends keeps it right at a bound."""
    step, quartiles = edges[1] - edges[0], np.quantile(draws, [0.25, 0.75])
    bandwidth = 0.9 * (quartiles[1] - quartiles[0]) * len(draws) ** -0.2
    return gaussian_filter1d(np.histogram(draws, edges)[0] / (len(draws) * step), max(bandwidth / step, 0.5))


def diagnostics(estimate: Estimate, summary: pd.DataFrame) -> Figure:
    figure, ((sizes, ranks),) = panels(1, 2, 2.0)
    worst = summary["ess"].nsmallest(12)[::-1]
    log_density = np.asarray(estimate.draws["sample_stats"]["lp"])
    sizes.barh(worst.index, worst, color=BLUE, height=0.6)
    sizes.axvline(log_density.size, color=GREY, linestyle="--", linewidth=0.8)
    sizes.set(title="Smallest effective sample sizes", xlabel=f"of {log_density.size:,} draws")
    shares = np.linspace(0.005, 0.995, 100)
    for chain, values in enumerate(log_density):
        colour, dashes = LINES[chain % len(LINES)]
        ranks.plot(np.quantile(values, shares), shares, color=colour, linestyle=dashes, linewidth=1)
    ranks.locator_params(axis="x", nbins=5)
    ranks.set(title="Log posterior in each chain", xlabel="log prior + log likelihood", ylabel="share of draws below")
    return figure


def evidence_curve(curve: pd.DataFrame, on: Any = None) -> Figure:
    figure, ((levels, shares),) = panels(1, 2, 1.9, on)
    places, labels = np.arange(len(curve)), [f"{weight:g}" for weight in curve.index]
    levels.errorbar(places, curve["log_evidence"], 2 * curve["se"], color=BLUE, marker="o", markersize=3, capsize=3)
    levels.set(ylabel="log marginal likelihood")
    shares.bar_label(shares.bar(places, curve["probability"].fillna(0), color=BLUE, width=0.6), fmt="%.2f", fontsize=7)
    shares.set(ylabel="posterior probability", ylim=(0, 1.08))
    for axes in (levels, shares):
        axes.set_xticks(places, labels)
        axes.set_xlabel("weight of the DSGE prior" if curve.index.name == "weight" else curve.index.name)
    return figure
