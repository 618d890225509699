"""The sections of a report that show what is done with an estimate."""

from collections.abc import Mapping
from statistics import NormalDist

import pandas as pd
import xarray as xr

from ..runtime.analysis.forecasts import sources_in
from . import path_figures
from .document import Exhibit, Section
from .response_figures import bands
from .style import house_style

Titles = Mapping[str, str]


@house_style()
def smoothed_section(smoothed: xr.Dataset, titles: Titles, level: float | None = None) -> Section:
    """Here and below, `level` asks for the columns lower and upper beside the 90% band, and draws that band."""
    exhibits = []
    how = f": posterior means and {_percent(level)} bands." if "draw" in smoothed.dims else "."
    for name, paths in smoothed.items():
        if paths.size:
            series = _summed_up(paths, level)
            what = f"Smoothed {str(name).replace('_', ' ')}"
            figure = path_figures.fans({"smoothed": _as_drawn(series)}, titles)
            exhibits.append(Exhibit(f"smoothed_{name}", what + how + _cut(paths.shape[-1]), figure))
            exhibits.append(Exhibit(f"smoothed_{name}", what + _band_note(series), _table(series), folded=True))
    return Section("The past, as the model reads it", exhibits=exhibits)


@house_style()
def history_section(parts: xr.DataArray, titles: Titles, point: tuple[str, xr.DataArray] | None = None) -> Section:
    """`point` names one vector of parameters and gives its decomposition, which takes the place of the draws' mean."""
    series = _summed_up(parts)
    caption = "What each shock has added to the deviation from steady state"
    heading = "Contributions of the shocks"
    if point:
        series["mean"] = point[1]
        caption += f", at {point[0]}"
        heading += f": expected at {point[0]}, with the posterior's quantiles"
    elif "draw" in parts.dims:
        caption += ", on average over the posterior"
    figure = path_figures.stacked(series["mean"], titles, total=True)
    return Section(
        "Historical decomposition",
        exhibits=[
            Exhibit("shock_decomposition", f"{caption}.{_cut(parts.sizes['variable'])}", figure),
            Exhibit("shock_decomposition", heading, _table(series), folded=True),
        ],
    )


@house_style()
def variance_section(shares: xr.DataArray, titles: Titles, level: float | None = None) -> Section:
    series = _summed_up(shares, level)
    caption = "Each shock's percent of the forecast error's variance, by horizon; inf is the variance itself."
    heading = f"Variance decomposition, in percent{_band_note(series)}"
    return Section(
        "Variance decomposition",
        exhibits=[
            Exhibit("variance_shares", caption, path_figures.stacked(series["mean"], titles, total=False)),
            Exhibit("variance_shares", heading, _table(series).round(10), folded=True),
        ],
    )


def sources_of(paths: xr.Dataset, label: str) -> dict[str, tuple[xr.Dataset, str]]:
    """`label` is that of the method's own dynamics, which come first."""
    return {"DSGE" if source == "dsge" else label: (paths, source) for source in reversed(sources_in(paths))}


@house_style()
def forecast_section(
    forecasts: Mapping[str, tuple[xr.Dataset, str]], titles: Titles, text: str = "", level: float | None = None
) -> Section:
    """Each label has a result of `forecast`, and the source in it: dsge or var."""
    series = {label: forecast_bands(paths, source, level) for label, (paths, source) in forecasts.items()}
    first, _ = next(iter(forecasts.values()))
    if "DSGE" in forecasts and len(forecasts) > 1:
        text = f"{text} DSGE is the model itself, at the DSGE-VAR's draws of its parameters.".strip()
    figure = path_figures.fans({label: _as_drawn(x) for label, x in series.items()}, titles, first.get("history"))
    table = pd.concat({label: _table(each) for label, each in series.items()}, names=["source"]).dropna()
    exhibits = [
        Exhibit("forecast", f"Mean forecasts and {_percent(level)} bands." + _cut(first.sizes["variable"]), figure),
        Exhibit("forecast", f"Forecasts{_band_note(next(iter(series.values())))}", table, folded=True),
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


def _summed_up(paths: xr.DataArray, level: float | None = None) -> xr.Dataset:
    if "draw" not in paths.dims:
        return xr.Dataset({"mean": paths})
    series = bands(paths)
    for name, probability in _ends(level).items():
        series[name] = paths.quantile(probability, "draw", skipna=False).drop_vars("quantile")
    return series.assign_attrs(level=level)


def forecast_bands(paths: xr.Dataset, source: str, level: float | None) -> xr.Dataset:
    mean = paths[f"{source}_mean"].mean("draw")
    if f"{source}_sd" not in paths:
        return _summed_up(paths[source], level).assign(mean=mean)
    probabilities = {"mean": 0.5, "median": 0.5, "q05": 0.05, "q95": 0.95, **_ends(level)}
    quantiles = {name: mean + NormalDist().inv_cdf(p) * paths[f"{source}_sd"] for name, p in probabilities.items()}
    return xr.Dataset(quantiles, attrs={"level": level})


def _ends(level: float | None) -> dict[str, float]:
    return {} if level is None else {"lower": (1 - level) / 2, "upper": (1 + level) / 2}


def _as_drawn(series: xr.Dataset) -> xr.Dataset:
    """Figures shade what lies between q05 and q95."""
    return series.assign(q05=series["lower"], q95=series["upper"]) if "lower" in series else series


def _percent(level: float | None) -> str:
    return f"{100 * (level or 0.9):g}%"


def _band_note(series: xr.Dataset) -> str:
    return f"; lower and upper bound the {_percent(series.attrs['level'])} band" if "lower" in series else ""


def _table(series: xr.Dataset) -> pd.DataFrame:
    time, *others = series["mean"].dims
    return series.to_dataframe([*others, time])


def _cut(count: int) -> str:
    return f" The figure shows the first {path_figures.MOST_PANELS}." if count > path_figures.MOST_PANELS else ""
