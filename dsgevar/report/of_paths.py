"""The sections of a report that show what is done with an estimate."""

from collections.abc import Mapping

import pandas as pd
import xarray as xr

from ..runtime.analysis.forecasts import sources_in
from . import path_figures
from .document import Exhibit, Section
from .response_figures import bands
from .style import house_style

Titles = Mapping[str, str]


@house_style()
def smoothed_section(smoothed: xr.Dataset, titles: Titles) -> Section:
    exhibits = []
    how = _how(smoothed)
    for name, paths in smoothed.items():
        if paths.size:
            series = _summed_up(paths)
            what = f"Smoothed {str(name).replace('_', ' ')}"
            figure = path_figures.fans({"smoothed": series}, titles)
            exhibits.append(Exhibit(f"smoothed_{name}", what + how + _cut(paths.shape[-1]), figure))
            exhibits.append(Exhibit(f"smoothed_{name}", what, _table(series), folded=True))
    return Section("The past, as the model reads it", exhibits=exhibits)


@house_style()
def history_section(parts: xr.DataArray, titles: Titles) -> Section:
    series = _summed_up(parts)
    caption = "What each shock has added to the deviation from steady state"
    if "draw" in parts.dims:
        caption += ", on average over the posterior"
    figure = path_figures.stacked(series["mean"], titles, total=True)
    return Section(
        "Historical decomposition",
        exhibits=[
            Exhibit("shock_decomposition", f"{caption}.{_cut(parts.sizes['variable'])}", figure),
            Exhibit("shock_decomposition", "Contributions of the shocks", _table(series), folded=True),
        ],
    )


@house_style()
def variance_section(shares: xr.DataArray, titles: Titles) -> Section:
    series = _summed_up(shares)
    caption = "Each shock's percent of the forecast error's variance, by horizon; inf is the variance itself."
    return Section(
        "Variance decomposition",
        exhibits=[
            Exhibit("variance_shares", caption, path_figures.stacked(series["mean"], titles, total=False)),
            Exhibit("variance_shares", "Variance decomposition, in percent", _table(series).round(10), folded=True),
        ],
    )


def sources_of(paths: xr.Dataset, label: str) -> dict[str, tuple[xr.Dataset, str]]:
    """`label` is that of the method's own dynamics, which come first."""
    return {"DSGE" if source == "dsge" else label: (paths, source) for source in reversed(sources_in(paths))}


@house_style()
def forecast_section(forecasts: Mapping[str, tuple[xr.Dataset, str]], titles: Titles, text: str = "") -> Section:
    """Each label has a result of `forecast`, and the source in it: dsge or var."""
    series = {
        label: bands(paths[source]).assign(mean=paths[f"{source}_mean"].mean("draw"))
        for label, (paths, source) in forecasts.items()
    }
    first, _ = next(iter(forecasts.values()))
    if "DSGE" in forecasts and len(forecasts) > 1:
        text = f"{text} DSGE is the model itself, at the DSGE-VAR's draws of its parameters.".strip()
    figure = path_figures.fans(series, titles, first.get("history"))
    table = pd.concat({label: _table(each) for label, each in series.items()}, names=["source"]).dropna()
    exhibits = [
        Exhibit("forecast", "Mean forecasts and 90% bands." + _cut(first.sizes["variable"]), figure),
        Exhibit("forecast", "Forecasts", table, folded=True),
    ]
    if "shocks" in first:
        needed = _table(_summed_up(first["shocks"])).round(10)
        exhibits.append(
            Exhibit("forecast_shocks", "The shocks with which the model meets the conditions", needed, folded=True)
        )
    return Section("Conditional forecast" if "shocks" in first else "Forecast", text, exhibits)


@house_style()
def predictive_section(tables: Mapping[str, pd.DataFrame]) -> Section:
    extreme = [
        f"the {statistic} of {series}"
        for (statistic, series), share in list(tables.values())[-1]["p_above"].items()
        if min(share, 1 - share) < 0.01
    ]
    text = (
        f"The model hardly ever reproduces {'; '.join(extreme)}."
        if extreme
        else "The data are not extreme in any of these."
    )
    caption = "Statistics of the data, and of data sets of the same length that the model makes up."
    table = Exhibit(
        "predictive_checks",
        "Predictive checks; p_above is the share of sets above the data",
        pd.concat(tables, names=["draws"]),
    )
    return Section(
        "Predictive checks", text, [Exhibit("predictive_checks", caption, path_figures.intervals(tables)), table]
    )


@house_style()
def score_section(scores: xr.Dataset, titles: Titles) -> Section:
    origins = scores["origin"].values
    text = f"{len(origins)} forecasts, each estimated on the data up to its origin, from {origins[0]} to {origins[-1]}."
    joint = scores["joint_log_score"].to_pandas().rename(columns=lambda h: f"{h} ahead")
    return Section(
        "Out-of-sample scores",
        text,
        [
            Exhibit("joint_log_scores", "Mean log score of all series together; higher is better", joint),
            Exhibit("rmse", "Root mean squared errors.", path_figures.by_horizon(scores["rmse"], titles)),
            Exhibit(
                "log_scores", "Mean log scores of each series.", path_figures.by_horizon(scores["log_score"], titles)
            ),
            Exhibit(
                "scores",
                "RMSE and mean log score of each series",
                scores[["rmse", "log_score"]].to_dataframe(["variable", "horizon", "model"]),
            ),
        ],
    )


@house_style()
def identification_section(table: pd.DataFrame) -> Section:
    caption = "The share of each parameter's effect on the observables' distribution that no others can copy."
    return Section(
        "Local identification",
        " ".join(table.attrs["findings"]) or "Every parameter is locally identified.",
        [
            Exhibit("identification", caption, path_figures.strengths(table)),
            Exhibit("identification", "Local identification", table),
        ],
    )


def _summed_up(paths: xr.DataArray) -> xr.Dataset:
    return bands(paths) if "draw" in paths.dims else xr.Dataset({"mean": paths})


def _table(series: xr.Dataset) -> pd.DataFrame:
    time, *others = series["mean"].dims
    return series.to_dataframe([*others, time])


def _how(paths: xr.Dataset) -> str:
    return ": posterior means and 90% bands." if "draw" in paths.dims else "."


def _cut(count: int) -> str:
    return f" The figure shows the first {path_figures.MOST_PANELS}." if count > path_figures.MOST_PANELS else ""
