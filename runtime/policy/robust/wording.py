"""A comparison across models in tables and sentences, which the command line and the report share."""

import json

import numpy as np
import pandas as pd
import xarray as xr

from ...base.errors import listing
from ..ranking import describe_rule
from .common import COMMON_RULES, describe_terms

_NAMED = 5  # models in one sentence


def describe_loss(result: xr.Dataset) -> str:
    weights = json.loads(result.attrs["weights"])
    return " + ".join(f"{weight:g} Var({name})" for name, weight in weights.items() if weight)


def rule_table(result: xr.Dataset) -> pd.DataFrame:
    """Best first: each rule's relative loss across the ranked models, and in how many it is the best or fails."""
    ranked = result.isel(model=result["weight"].values > 0)
    relative, outcome = ranked["relative_loss"].to_pandas(), ranked["outcome"].to_pandas()
    columns = {
        "mean": result["mean_relative"].to_pandas(),
        "median": relative.median(),
        "worst": result["worst_relative"].to_pandas(),
        "best_in": relative.eq(relative.min(axis=1), axis=0).sum(),
        "indeterminate": (outcome == "indeterminate").sum(),
        "explosive": (outcome == "explosive").sum(),
        "other_failures": (~outcome.isin(["ok", "indeterminate", "explosive", "not available"])).sum(),
        "untried": ((outcome == "not available") | ranked["incomplete"].to_pandas()).sum(),
    }
    order = np.lexsort((result["mean_relative"].values, result["failures"].values.round(12)))
    return pd.DataFrame(columns).iloc[order]


def model_table(result: xr.Dataset) -> pd.DataFrame:
    """Each model's own best rule, and its relative loss in the other ranked models.

    The free coefficients are the model's best, even where a fixed rule beats them.
    """
    cost = result["cost"].to_pandas()
    others = cost.mask(np.eye(len(cost), dtype=bool)).loc[result["weight"].values > 0]
    counts = len(others) - (result["weight"].to_pandas() > 0)
    table = pd.DataFrame({"own_rule": result["own_rule"].to_pandas(), "own_loss": result["own_loss"].to_pandas()})
    if "own_values" in result:
        table = pd.concat([table, result["own_values"].to_pandas().add_prefix("tuned_")], axis=1)
    elsewhere = {
        "median_elsewhere": others.median(),
        "worst_elsewhere": others.max(),
        "no_loss_in": counts - others.count(),
    }
    return table.assign(**elsewhere)[table["own_rule"] != ""]


def loss_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each model and rule."""
    columns = ["loss", "loss_se", "relative_loss", "outcome", "incomplete", "indeterminate", "explosive"]
    variances = {f"var_{name}": result["variance"].sel(variable=name, drop=True) for name in result["variable"].values}
    return result[columns].assign(variances).to_dataframe(["model", "rule"])


def benchmark_table(result: xr.Dataset) -> pd.DataFrame:
    """For the models that have any: the loss under optimal policy, beside that of the model's own best rule."""
    return pd.DataFrame(result["benchmark_loss"].to_pandas()).dropna(how="all").rename_axis(columns=None)


def left_out(result: xr.Dataset) -> pd.Series:
    """The reason for each model that has no say in the ranking."""
    reasons = result["reason"].to_pandas()
    return reasons[reasons != ""].rename("reason")


def left_out_by_reason(result: xr.Dataset) -> dict[str, str]:
    """For each reason, a list of the models that it applies to."""
    reasons = left_out(result)
    return {str(reason): listing(same.index, _NAMED) for reason, same in reasons.groupby(reasons, sort=False)}


def findings(result: xr.Dataset) -> list[str]:
    best, safest = result.attrs["best_on_average"], result.attrs["best_in_worst_case"]
    if not best:
        return ["No rule can be ranked, because none has a finite loss in a model that can be used."]
    ranked = result.isel(model=result["weight"].values > 0)
    if ranked.sizes["model"] == 1:
        loss = ranked["loss"].sel(rule=best).item()
        return [f"The best rule for {ranked['model'].item()} is {_named(result, best)}, with a loss of {loss:.4g}."]
    mean, worst = (
        result[name].sel(rule=rule).item() for name, rule in (("mean_relative", best), ("worst_relative", safest))
    )
    where = ranked["relative_loss"].sel(rule=safest).to_pandas().idxmax()
    sentences = [
        f"On average over {ranked.sizes['model']} models the best rule is {_named(result, best)}. Its loss is "
        f"{mean:,.2f} times a model's own best.",
        f"In the worst case the best rule is {'the same' if safest == best else _named(result, safest)}. Its loss is "
        f"at most {worst:,.2f} times a model's own best, in {where}.",
    ]
    sentences += _on_passed_over(result, best)
    own = model_table(result).loc[ranked["model"].values]
    if own["worst_elsewhere"].max() > 1.01 * worst:
        name = own["worst_elsewhere"].idxmax()
        victim = ranked["cost"].sel(best_for=name).to_pandas().idxmax()
        sentences.append(
            f"Trusting one model can cost more: the best rule for {name} has {own['worst_elsewhere'][name]:,.2f} times "
            f"the best loss in {victim}."
        )
    return sentences


def _on_passed_over(result: xr.Dataset, best: str) -> list[str]:
    """A rule that does better than the winner where it works, and loses by failing more often."""
    table = rule_table(result)
    rival = table["mean"].idxmin()
    if not result["failures"].sel(rule=rival) > result["failures"].sel(rule=best):
        return []
    failures = table[["indeterminate", "explosive", "other_failures"]].sum(axis=1)
    return [
        f"Where it works, {rival} does better, with {table['mean'][rival]:,.2f} times a model's own best on average. "
        f"It ranks lower because it fails in {failures[rival]} of the models, against {failures[best]} for {best}."
    ]


def _named(result: xr.Dataset, rule: str) -> str:
    if "tuned_values" in result and len(values := result["tuned_values"].sel(rule=rule).to_series().dropna()):
        return f"'{rule}', with {describe_rule(values.to_dict())}"
    equation = describe_terms(result["coefficient"].sel(rule=rule).values)
    return rule if rule in COMMON_RULES else f"{rule} ({equation})"


def cautions(result: xr.Dataset) -> list[str]:
    """Apart from the models that are left out."""
    found = json.loads(result.attrs["cautions"])
    incomplete = result["incomplete"].to_pandas()
    if len(lacking := incomplete.index[incomplete.any(axis=1) & ~incomplete.all(axis=1)]):
        rules = incomplete.columns[incomplete.loc[lacking].any()]
        found.append(
            f"The rule in the file of {listing(lacking, _NAMED)} lacks terms of {listing(rules)}. As in the base, "
            "those figures are without these terms. They are marked as incomplete, and are not ranked."
        )
    ranked = result.isel(model=result["weight"].values > 0)
    for rule in filter(None, dict.fromkeys(result.attrs[name] for name in ("best_on_average", "best_in_worst_case"))):
        found += _on_winner(ranked.sel(rule=rule), rule)
    if "limits" in result:
        values = np.vstack([result["own_values"], result["tuned_values"]])
        at_limit = np.isclose(values[:, :, None], result["limits"].values, atol=1e-6).any(axis=(0, 2))
        if at_limit.any():
            found.append(f"A search has ended at a limit of {listing(result['free'].values[at_limit])}.")
    return found


def _on_winner(figures: xr.Dataset, rule: str) -> list[str]:
    table, found = figures[["outcome", "incomplete", "indeterminate", "explosive"]].to_dataframe(), []
    is_untried = (table["outcome"] == "not available") | table["incomplete"]
    if len(failed := table.index[(table["outcome"] != "ok") & ~is_untried]):
        found.append(
            f"Every rule fails somewhere. {rule} does in {listing(failed, _NAMED)}, which its figures leave out."
        )
    if is_untried.any():
        found.append(f"{rule} could not be tried in {listing(table.index[is_untried], _NAMED)}.")
    unstable = (table["indeterminate"] + table["explosive"])[table["outcome"] == "ok"]
    if shares := [f"{share:.0%} in {name}" for name, share in unstable[unstable > 0.01].items()]:
        found.append(
            f"Under {rule} some draws have no unique stable solution: {listing(shares, _NAMED)}. Those losses "
            "depend on the bound, and have the simulation error `loss_se`."
        )
    return found
