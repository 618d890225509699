"""The sections and findings of projections and of counterfactual histories."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from ..runtime.analysis.projection.scenarios import ANNOUNCED, BASELINE, OPTIMAL, OTHER_RULE, UNANNOUNCED
from ..runtime.analysis.projection.summary import spell_table
from ..runtime.data.periods import period_of
from . import path_figures
from .document import Exhibit, Section
from .style import house_style

_FAN = {"q05": 0.05, "q15": 0.15, "q25": 0.25, "median": 0.5, "q75": 0.75, "q85": 0.85, "q95": 0.95}
_SHOWN_PERIODS = (1, 2, 3, 4, 8, 12, 20, 40)
_POLICIES = {
    OTHER_RULE: "The other rule",
    ANNOUNCED: "The announced path",
    UNANNOUNCED: "The same path, unannounced,",
    OPTIMAL: "The optimal policy",
}
_SOURCES = {"dsge": "DSGE", "var": "policy-var"}


@house_style()
def on_projection(found: xr.Dataset, titles: Mapping[str, str]) -> tuple[Section, list[str]]:
    """The section and the findings for a result of `project`."""
    fans, expected = _quantiles(found["paths"]), _quantiles(found["expected"])
    central = expected.sel(quantile="median", drop=True)
    scenarios = found["scenario"].values.tolist()
    exhibits = []
    if len(scenarios) > 1:
        figure = scenario_figure(found, titles)
        exhibits.append(Exhibit("scenarios", "The median path under each policy, if no more shocks arrive.", figure))
    steps = sorted({min(step, found.sizes["period"]) - 1 for step in _SHOWN_PERIODS})
    brief = central.isel(period=steps).stack(row=["variable", "scenario"]).T.to_pandas()
    exhibits.append(Exhibit("projection_summary", "Median paths if no more shocks arrive", brief.round(10)))
    if "at_bound" in found:
        caption = "Spells at the bound within the horizon: their chance, and the first one's length if there is one"
        exhibits.append(Exhibit("spells", caption, spell_table(found)))
        shares = found["at_bound"].mean("draw")
        exhibits.append(Exhibit("bound_chances", "The chance of being at the bound.", path_figures.chances(shares)))
        exhibits.append(Exhibit("bound_chances", "The same in numbers", shares.T.to_pandas(), folded=True))
    for name in scenarios:
        caption = f"{name.capitalize()}: bands of 50%, 70% and 90%, with shocks still to come."
        figure = fan_figure(found, name, titles)
        exhibits.append(Exhibit(f"fan_{name.replace(' ', '_')}", caption, figure))

    columns = fans.to_dataset("quantile").assign(expected=central)
    columns = columns.assign({f"expected_{end}": expected.sel(quantile=end, drop=True) for end in ("q05", "q95")})
    caption = "Quantiles of the paths; the expected ones have no more shocks"
    exhibits.append(Exhibit("projection", caption, columns.to_dataframe(["scenario", "variable", "period"]), True))
    return Section("Projection", exhibits=exhibits), [*_on_policies(found), *_on_spells(found)]


def scenario_figure(found: xr.Dataset, titles: Mapping[str, str], on: Any = None) -> Figure:
    """The median path under each policy, if no more shocks arrive."""
    expected = _quantiles(found["expected"])
    lines = {name: expected.sel(scenario=name, quantile="median") for name in found["scenario"].values.tolist()}
    return path_figures.fan_chart(expected.isel(scenario=0)[:0], lines, titles, found, on)


def fan_figure(found: xr.Dataset, scenario: str, titles: Mapping[str, str], on: Any = None) -> Figure:
    fan, expected = (_quantiles(found[name].sel(scenario=scenario)) for name in ("paths", "expected"))
    lines = {"median": fan.sel(quantile="median"), "no more shocks": expected.sel(quantile="median")}
    return path_figures.fan_chart(fan, lines, titles, found, on)


def counterfactual_figure(found: xr.Dataset, titles: Mapping[str, str], on: Any = None) -> Figure:
    quantiles = {label: _quantiles(each).to_dataset("quantile") for label, each in _histories(found).items()}
    drawn = {label: each.rename(median="mean") for label, each in quantiles.items()}
    drawn["actual"] = drawn["actual"][["mean"]]
    return path_figures.fans(drawn, titles, on=on)


def _histories(found: xr.Dataset) -> dict[str, xr.DataArray]:
    return {label: found[name] for name, label in _SOURCES.items() if name in found} | {"actual": found["actual"]}


def _quantiles(paths: xr.DataArray) -> xr.DataArray:
    """Over the draws that have a path."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN")
        return paths.quantile(list(_FAN.values()), "draw").assign_coords(quantile=list(_FAN))


def _on_policies(found: xr.Dataset) -> list[str]:
    """For each policy, the largest effect on the variable that it moves most, other than the rate."""
    if found.sizes["scenario"] == 1 or found.sizes["variable"] == 1:
        return []
    paths, rate = found["expected"], found.attrs["rate"]
    gaps = _quantiles(paths.drop_sel(scenario=BASELINE) - paths.sel(scenario=BASELINE, drop=True))
    sizes = abs(gaps.sel(quantile="median").drop_sel(variable=rate)).fillna(0)
    name = sizes["variable"].values[sizes.max(["scenario", "period"]).values.argmax()]
    findings = []
    for scenario in gaps["scenario"].values:
        peak = int(sizes.sel(scenario=scenario, variable=name).values.argmax())
        gap = gaps.sel(scenario=scenario, variable=name).isel(period=peak)
        low, median, high = gap.sel(quantile=["q05", "median", "q95"]).values
        if not np.isnan(median):
            band = f" (90% band {low:.3g} to {high:.3g})" if high - low > 1e-9 else ""
            label = _POLICIES[scenario]
            period = gap["period"].item()
            when = period_of(period) or f"period {period}"
            findings.append(f"{label} moves {name} from the baseline by up to {median:.3g}{band}, in {when}.")
    return findings


def _on_spells(found: xr.Dataset) -> list[str]:
    if "spell" not in found:
        return []
    row = spell_table(found).loc[BASELINE]
    if np.isnan(row["chance"]):
        return []
    text = (
        f"Under the model's own rule, {found.attrs['rate']} reaches its bound of {found.attrs['bound']:g} within "
        f"{found.sizes['period']} periods on {row['chance']:.1%} of the paths"
    )
    return [f"{text}, and the first spell lasts {row['mean_length']:.1f} on average." if row["chance"] else f"{text}."]


@house_style()
def on_counterfactual(found: xr.Dataset, titles: Mapping[str, str]) -> tuple[Section, list[str]]:
    """The section and the findings for a result of `counterfactual`."""
    paths = _histories(found)
    series = {label: _quantiles(each).to_dataset("quantile")[["median", "q05", "q95"]] for label, each in paths.items()}
    order = ["variable", "period"]
    table = pd.concat({label: each.to_dataframe(order) for label, each in series.items()}, names=["source"]).dropna()
    moments = {}
    for statistic in ("mean", "std"):
        for label, each in paths.items():
            over_time = getattr(each, statistic)("period", skipna=False)
            moments[f"{statistic.replace('std', 'sd')} {label}"] = _quantiles(over_time).sel(quantile="median")
    brief = pd.DataFrame({name: column.to_pandas() for name, column in moments.items()})
    first, last = found["period"].values[[0, -1]]
    caption = "History under the other rule, with the same shocks: medians and 90% bands."
    exhibits = [
        Exhibit("counterfactual", caption, counterfactual_figure(found, titles)),
        Exhibit("counterfactual_summary", f"Means and sds from {first} to {last}, at their medians", brief),
        Exhibit("counterfactual", "The paths in numbers", table, folded=True),
    ]
    return Section("Counterfactual history", exhibits=exhibits), _on_history(series)


def _on_history(series: Mapping[str, xr.Dataset]) -> list[str]:
    """The root mean square of the change in each of the variables that change most."""
    actual = series["actual"]["median"]
    sizes = {
        label: ((each["median"] - actual) ** 2).mean("period").to_pandas() ** 0.5
        for label, each in series.items()
        if label != "actual"
    }
    table = pd.DataFrame(sizes)
    if not table.max(axis=None) > 1e-8:
        return ["This rule gives back the data."]
    findings = []
    for name, row in table.loc[table.max(axis=1).nlargest(3).index].iterrows():
        parts = " and ".join(f"{size:.3g} in the {label} model" for label, size in row.dropna().items())
        findings.append(f"In a typical period {name} would have differed by {parts}.")
    return findings
