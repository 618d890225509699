"""A ranking of rules in sentences, which the command line and the report share."""

import pandas as pd

from ..base.errors import listing
from .benchmarks import explain_benchmarks
from .ranking import Ranking, describe_rule
from .verdict import BUDGET_SPENT, FEWEST_DRAWS, SETTLED, WORTH_A_CHANGE

_TIES_NAMED = 6
_POLICIES = {"recommended": "the recommended rule", "commitment": "optimal commitment", "discretion": "discretion"}


def verdict_sentences(ranking: Ranking) -> list[str]:
    """The recommended rule, the rules that cannot be told from it, and whether to leave the baseline."""
    if ranking.regrets is None:
        return []
    verdict, best = ranking.about["verdict"], ranking.regrets.iloc[0]
    what = ranking.risk.describe()
    if len(ranking.analyses) > 1:
        least = f"{best['worst regret']:.2g} (se {best['se']:.2g})"
        reason = f"Under no analysis is its {what} more than {least} above the lowest."
    else:
        reason = f"It has the lowest {what} in the {ranking.analyses[0]} analysis, which is the only one made."
    if best["worst regret"] > ranking.regrets["worst regret"].min():
        reason += " A tied rule has a lower estimate, but a less certain one."
    sentences = [f"The recommended rule is {describe_rule(ranking.about['recommended'])}. {reason}"]
    if len(ranking.regrets) > 1 and ranking.about["draws"] >= FEWEST_DRAWS:
        sentences.append(_on_ties(ranking, ranking.regrets.iloc[1:]))

    gain = f"{abs(verdict['gain']):.2g} (se {verdict['gain_se']:.2g})"
    measure = "worst regret" if len(ranking.analyses) > 1 else what
    if verdict["worth_leaving"]:
        sentences.append(f"Leaving the baseline is worth it: that lowers the {measure} by {gain}.")
    elif verdict["gain"] > 1e-9 * ranking.baselines["mean"].max():
        sentences.append(
            f"Leaving the baseline is not shown to be worth it: that lowers the {measure} by {gain}, which is not "
            f"clearly more than {WORTH_A_CHANGE:.0%} of the baseline's loss."
        )
    else:
        sentences.append(f"Keep the baseline: none of these rules has a lower {measure}.")
    return sentences + _on_benchmarks(ranking)


def _on_benchmarks(ranking: Ranking) -> list[str]:
    """How far the recommended rule is from the best that any policy can do."""
    if ranking.benchmarks is None:
        return []
    losses = []
    for name, row in ranking.benchmarks.reindex(list(_POLICIES)).dropna(subset="loss").iterrows():
        capped = f" (with {row['at_bound']:.0%} of the draws at the bound)" if row["at_bound"] else ""
        losses.append(f"{row['loss']:.3g} under {_POLICIES[str(name)]}{capped}")
    if len(losses) < 2:
        return []
    return [f"If the model is true, the expected loss is {losses[0]}, against {' and '.join(losses[1:])}."]


def _on_ties(ranking: Ranking, others: pd.DataFrame) -> str:
    tied = [", ".join(f"{x:.4g}" for x in rule.values()) for rule in ranking.rules_in(others[others["tied"]])]
    if not tied:
        return "Every other rule is worse by more than the simulation error."
    names = ", ".join(ranking.parameters)
    if len(ranking.parameters) > 1:
        names, tied = f"({names})", [f"({values})" for values in tied]
    return f"These cannot be told from it: {names} = {listing(tied, _TIES_NAMED)}."


def policy_cautions(ranking: Ranking) -> list[str]:
    cautions = [] if ranking.regrets is None else _on_verdict(ranking, ranking.regrets)
    at_bound = ranking.baselines["at_bound"]
    if shares := [f"{share:.0%} in the {analysis} analysis" for analysis, share in at_bound[at_bound > 0.01].items()]:
        cautions.append(
            f"Some draws reach the bound even under the baseline rule: {listing(shares)}. The ranking then depends on "
            f"the bound of {ranking.about['bound']:g}, so read the medians and the conditional table too."
        )
    for fault in ranking.about.get("planner", {}).get("faults", ()):
        cautions.append(f"A benchmark's draws count as at the bound where it fails: {fault}.")
    return cautions


def describe_benchmarks(ranking: Ranking) -> tuple[str, str]:
    """A title for their table, and which loss it shows."""
    planner = ranking.about["planner"]
    title = f"Optimal policy beside two rules, in the model itself, over {planner['draws']} draws"
    return title, explain_benchmarks(planner["discount"])


def _on_verdict(ranking: Ranking, regrets: pd.DataFrame) -> list[str]:
    verdict, cautions = ranking.about["verdict"], []
    if ranking.about["draws"] < FEWEST_DRAWS:
        cautions.append(f"With fewer than {FEWEST_DRAWS} draws the errors cannot be told, so neither can the ties.")
    elif verdict["status"] != SETTLED:
        if verdict["status"] != BUDGET_SPENT:
            why = "The run's draws are used up, so estimate with more."
        elif verdict["budget"]:
            why = f"Up to {verdict['most_draws']:,} draws have spent the budget of {verdict['budget']:,} losses."
        else:
            why = f"It rests on {ranking.about['draws']:,} draws alone. Give a budget, or leave the draws open."
        if regrets["tied"].iloc[1:].any():
            risk = "so another seed may pick another of the tied rules"
        else:
            risk = "because a rival rule, or the gain from leaving the baseline, lies near the margin of error"
        cautions.append(f"The verdict is not settled, {risk}. {why}")
    lowest_share = ranking.table["at_bound"].groupby("analysis", sort=False).min()
    limit = 0.5 if ranking.risk.kind == "mean" else 1 - ranking.risk.level
    if swamped := list(lowest_share.index[lowest_share > limit]):
        cautions.append(
            f"Under every rule over {limit:.0%} of the draws are at the bound in {listing(swamped)}, so there the "
            f"{ranking.risk.describe()} says little or nothing about the rules."
        )
    best = ranking.rules_in(regrets.head(1))[0]
    ends = {name: ranking.table.index.unique(name) for name in ranking.parameters}
    if edges := [name for name, axis in ends.items() if len(axis) > 1 and best[name] in (axis.min(), axis.max())]:
        cautions.append(f"The recommended rule lies at an end of the grid of {listing(edges)}. Try values beyond it.")
    return cautions
