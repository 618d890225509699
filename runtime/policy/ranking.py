"""A policy analysis summed up: all that is printed, reported and stored of it."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from .losses import policy_table


@dataclass(frozen=True)
class Ranking:
    table: pd.DataFrame  # as from `policy_table`
    conditional: pd.DataFrame
    baselines: pd.DataFrame  # by analysis: the baseline's mean and median loss, and its share at the bound
    best: pd.DataFrame | None  # from a search, by criterion: the rule, its loss under each analysis, its worst regret
    about: dict[str, Any]  # baseline, weights, bound, rule, shocks_off and draws

    @property
    def analyses(self) -> list[str]:
        return list(self.baselines.index)

    @property
    def parameters(self) -> list[str]:
        return list(self.table.index.names[1:])

    def best_on_grid(self, analysis: str, by: str = "mean") -> dict[str, float]:
        return dict(zip(self.parameters, self.table.loc[[analysis], by].idxmin()[1:], strict=True))

    def describe_loss(self) -> str:
        formula = " + ".join(f"{weight:g} Var({name})" for name, weight in self.about["weights"].items())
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
    best = None
    if "best_rule" in losses:
        expected = pd.DataFrame(losses["best_loss"].to_pandas())
        regret = (expected - expected.min()).max(axis=1).rename("worst regret")
        best = pd.concat([losses["best_rule"].to_pandas(), expected.add_suffix(" loss"), regret], axis=1)
    return Ranking(policy_table(losses), policy_table(losses, conditional=True), pd.DataFrame(columns), best, about)
