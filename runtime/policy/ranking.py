"""A policy analysis summed up: all that is printed, reported and stored of it."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from .losses import policy_table
from .risk import Risk

_OF_VERDICT = ("status", "spent", "budget", "seed", "risk", "level", "gain_se")


@dataclass(frozen=True)
class Ranking:
    table: pd.DataFrame  # as from `policy_table`
    conditional: pd.DataFrame
    baselines: pd.DataFrame  # by analysis: the baseline's mean and median loss, and its share at the bound
    best: pd.DataFrame | None  # from a search, by criterion: the rule, its loss under each analysis, its worst regret
    about: dict[str, Any]  # baseline, weights, bound, rule, shocks_off and draws; and `recommended` and `verdict`
    # A ranking that an earlier version stored has none of the rest, and no verdict.
    regrets: pd.DataFrame | None = None  # recommended first: the worst, its se, `tied`, and each analysis's
    frontier: pd.DataFrame | None = None  # by analysis and rule: two median variances, and `on_frontier`
    benchmarks: pd.DataFrame | None = None  # optimal policy beside two rules: the loss and the variances

    @property
    def analyses(self) -> list[str]:
        return list(self.baselines.index)

    @property
    def parameters(self) -> list[str]:
        return list(self.table.index.names[1:])

    @property
    def risk(self) -> Risk:
        verdict = self.about.get("verdict")
        return Risk(verdict["risk"], verdict["level"]) if verdict else Risk()

    def rules_in(self, frame: pd.DataFrame) -> list[dict[str, float]]:
        """Those of a table whose rows are named by the parameters, and perhaps first by the analysis."""
        return frame.index.to_frame(index=False)[self.parameters].to_dict("records")

    def best_under(self, analysis: str) -> dict[str, float]:
        if self.regrets is None:
            return self.rules_in(self.table.loc[[analysis]].nsmallest(1, "mean"))[0]
        return self.rules_in(self.regrets.nsmallest(1, analysis))[0]

    def describe_loss(self) -> str:
        formula = " + ".join(f"{weight:g} Var({name})" for name, weight in self.about["weights"].items() if weight)
        return f"{formula}, at most {self.about['bound']:g}"

    def describe_baseline(self) -> str:
        return describe_rule(self.about["baseline"]) or "the estimated rule"


def describe_rule(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.4g}" for name, value in values.items())


def rank(losses: xr.Dataset) -> Ranking:
    about = {name: json.loads(losses.attrs[name]) for name in ("baseline", "weights")}
    about |= {name: losses.attrs[name] for name in ("bound", "rule", "shocks_off")} | {"draws": losses.sizes["draw"]}
    level = losses["baseline_loss"].to_pandas()
    columns = {
        "mean": level.mean(axis=1),
        "median": level.median(axis=1),
        "at_bound": (level >= about["bound"]).mean(axis=1),
    }
    best = regrets = frontier = benchmarks = None
    if "best_rule" in losses:
        expected = pd.DataFrame(losses["best_loss"].to_pandas())
        regret = (expected - expected.min()).max(axis=1).rename("worst regret")
        best = pd.concat([losses["best_rule"].to_pandas(), expected.add_suffix(" loss"), regret], axis=1)
    if "worst_regret" in losses:
        regrets = _regrets(losses)
        about |= _verdict(losses, regrets)
        columns["regret"] = losses["baseline_regret"].to_pandas()
    if "on_frontier" in losses:
        names = json.loads(losses.attrs["frontier"])
        medians = {f"var_{name}": losses["median_variance"].sel(variable=name).to_series() for name in names}
        frontier = pd.DataFrame(medians).assign(on_frontier=losses["on_frontier"].to_series())
        for name in names:
            columns[f"var_{name}"] = losses["baseline_median_variance"].sel(variable=name).to_pandas()
    if "benchmark_loss" in losses:
        benchmarks = _benchmarks(losses)
        about["planner"] = {
            "discount": losses.attrs["discount"],
            "draws": losses.sizes["benchmark_draw"],
            "faults": json.loads(losses.attrs["benchmark_faults"]),
        }
    tables = policy_table(losses), policy_table(losses, conditional=True), pd.DataFrame(columns)
    return Ranking(*tables, best, about, regrets, frontier, benchmarks)


def _benchmarks(losses: xr.Dataset) -> pd.DataFrame:
    """As in `policy_table`, the variances are means over the draws below the bound."""
    loss = pd.DataFrame(losses["benchmark_loss"].to_pandas())
    is_below = loss < losses.attrs["bound"]
    columns = {"loss": loss.mean(axis=1), "q05": loss.quantile(0.05, axis=1), "q95": loss.quantile(0.95, axis=1)}
    for name in losses["variable"].values:
        variances = pd.DataFrame(losses["benchmark_variance"].sel(variable=name).to_pandas())
        columns[f"var_{name}"] = variances.where(is_below).mean(axis=1)
    return pd.DataFrame(columns).where(is_below.any(axis=1), axis=0).assign(at_bound=(~is_below).mean(axis=1))


def _regrets(losses: xr.Dataset) -> pd.DataFrame:
    """Of the grid's rules, and of those that a search has found."""

    def table(prefix: str) -> pd.DataFrame:
        columns = {"worst regret": "worst_regret", "se": "worst_regret_se", "tied": "tied"}
        found = {column: losses[prefix + name].to_series() for column, name in columns.items()}
        for analysis in losses["analysis"].values.tolist():
            found[analysis] = losses[prefix + "regret"].sel(analysis=analysis).to_series()
        return pd.DataFrame(found)

    regrets = table("")
    if "best_rule" in losses:
        names = list(regrets.index.names)
        searched = pd.DataFrame(losses["best_rule"].values, columns=names).set_index(names).index
        regrets = pd.concat([regrets, table("best_").set_axis(searched)])
    regrets = regrets[~regrets.index.duplicated()].sort_values("worst regret", kind="stable")
    is_recommended = (regrets.index.to_frame() == list(_recommended(losses).values())).all(axis=1)
    return pd.concat([regrets[is_recommended], regrets[~is_recommended]])


def _recommended(losses: xr.Dataset) -> dict[str, float]:
    rule = losses.attrs["recommended"]
    return json.loads(rule) if isinstance(rule, str | bytes) else dict(rule)  # a netCDF file holds it as JSON


def _verdict(losses: xr.Dataset, regrets: pd.DataFrame) -> dict[str, Any]:
    least = float(regrets["worst regret"].iloc[0])
    verdict = {
        "worst_regret": least,
        "worth_leaving": bool(losses.attrs["worth_leaving"]),
        "gain": losses["baseline_worst_regret"].item() - least,
        "most_draws": losses["draws_used"].max().item(),
        **{name: losses.attrs[name] for name in _OF_VERDICT},
    }
    return {"recommended": _recommended(losses), "verdict": verdict}
