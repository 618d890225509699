"""A comparison of rules across models."""

import json

import pandas as pd
import xarray as xr

from ..runtime.policy.benchmarks import explain_benchmarks
from ..runtime.policy.robust import wording
from .printout import Printout
from .prose import bullets, wrapped
from .table import Rank, Table

_MOST_MODELS = 12  # that get a row each


def show_comparison(out: Printout, result: xr.Dataset) -> None:
    rules, models = wording.rule_table(result), wording.model_table(result)
    out.value("weights", json.loads(result.attrs["weights"]), f"\nLoss: {wording.describe_loss(result)}")
    for name in ("best_on_average", "best_in_worst_case"):
        out.value(name, result.attrs[name])
    out.json_table("rules", rules)
    out.json_table("models", models)
    out.json_table("losses", wording.loss_table(result))
    by_model = Rank.FURTHER if len(models) <= _MOST_MODELS else Rank.DETAIL
    if len(models) == 1:
        losses = wording.loss_table(result).loc[models.index[0]].loc[rules.index]
        shown = [name for name in losses if name in ("loss", "outcome") or name.startswith("var_")]
        out.show(
            Table("losses", f"Losses and variances in {models.index[0]}", losses[shown].dropna(axis=1, how="all"), 3)
        )
    elif len(models):
        relative = pd.DataFrame(result["relative_loss"].sel(model=models.index, rule=rules.index).to_pandas())
        out.show(
            Table("relative_loss", "Loss relative to the model's best; - where there is none", relative, 2, by_model)
        )
        title = "Each model's best rule, and its relative loss elsewhere"
        out.show(Table("models", title, models.dropna(axis=1, how="all"), 3, by_model))
        counts = rules.loc[:, (rules != 0).any()]
        out.show(Table("rules", "Relative loss across the models, and counts of models", counts, 2))
    if "tuned_values" in result and len(tuned := result["tuned_values"].dropna("rule", how="all").to_pandas()):
        out.table("tuned", "The tuned rules' coefficients", tuned, 3)
    benchmarks = wording.benchmark_table(result)
    out.json_table("benchmarks", benchmarks)
    if len(benchmarks):
        is_long = len(benchmarks) > _MOST_MODELS
        title = "Loss under optimal policy, beside the model's best rule"
        out.show(Table("benchmarks", title, benchmarks, 3, Rank.DETAIL if is_long else Rank.MAIN))
        out.text(wrapped(explain_benchmarks(result.attrs["discount"])), is_detail=is_long)

    reasons = wording.left_out(result)
    out.value("left_out", reasons.to_dict())
    if len(reasons):
        out.text("\nLeft out of the ranking:")
        out.text(bullets([f"{names}: {why}" for why, names in wording.left_out_by_reason(result).items()]))
    findings, cautions = wording.findings(result), wording.cautions(result)
    out.value("findings", findings)
    out.value("cautions", cautions)
    out.remark(findings, cautions)
