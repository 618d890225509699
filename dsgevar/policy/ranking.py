"""A policy analysis summed up: all that is printed, reported and stored of it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from ..runtime.base.cache import write_atomically
from ..runtime.base.errors import notify
from ..runtime.base.plain_json import plain_json
from ..runtime.runs.store import POLICY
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


def store_ranking(ranking: Ranking, folder: Path) -> None:
    frames = {name: frame.to_dict("tight") for name, frame in vars(ranking).items() if isinstance(frame, pd.DataFrame)}
    try:
        write_atomically(folder / POLICY, json.dumps(plain_json({"about": ranking.about, **frames})))
    except OSError as problem:
        notify(f"cannot keep this ranking in {folder} for its report: {problem.strerror}")


def stored_ranking(folder: Path | None) -> Ranking | None:
    if folder is None or not (folder / POLICY).exists():
        return None
    try:
        stored = json.loads((folder / POLICY).read_bytes())
        about = stored.pop("about")
        frames = {name: pd.DataFrame.from_dict(frame, "tight").astype(float) for name, frame in stored.items()}
        return Ranking(frames["table"], frames["conditional"], frames["baselines"], frames.get("best"), about)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        notify(f"{folder / POLICY} is damaged and is not used; `dsgevar policy` writes it again")
        return None
