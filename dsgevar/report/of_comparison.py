"""The report on a comparison of rules across models."""

import numpy as np
import pandas as pd
import xarray as xr

from ..runtime.policy.benchmarks import explain_benchmarks
from ..runtime.policy.robust import wording
from ..runtime.policy.robust.common import describe_terms
from . import comparison_figures
from .document import Exhibit, Report, Section
from .style import house_style

_MOST_COMPARED = 30  # models whose own rules are drawn against each other


def report_on_comparison(result: xr.Dataset) -> Report:
    reasons = wording.left_out(result)
    cautions = wording.cautions(result)
    if len(reasons):
        cautions.insert(0, f"{len(reasons)} of the {result.sizes['model']} models are left out. The reasons are below.")
    used = result.isel(model=(result["outcome"] != "not available").any("rule").values)
    with house_style():
        sections = [_rules(result, used), _own_rules(result), _dynamics(used)] if used.sizes["model"] else []
    notes = result["notes"].to_pandas().str.split("\n").explode()
    exhibits = []
    if len(reasons):
        exhibits.append(Exhibit("left_out", "The models that have no say in the ranking.", reasons.to_frame()))
    if len(notes := notes[notes != ""]):
        exhibits.append(Exhibit("notes", "What was noticed in reading each model", notes.to_frame("note"), folded=True))
    if exhibits:
        sections.append(Section("The models", exhibits=exhibits))
    subtitle = f"{result.sizes['rule']} rules in {result.sizes['model']} models; loss {wording.describe_loss(result)}"
    return Report("Rules across models", subtitle, wording.findings(result), cautions, sections)


def _rules(result: xr.Dataset, used: xr.Dataset) -> Section:
    table = wording.rule_table(result)
    ordered = used.sel(rule=table.index)
    labels = ordered["outcome"].where(~ordered["incomplete"], "incomplete").to_pandas()
    equations = [describe_terms(rule) for rule in result["coefficient"].values]
    exhibits = [
        Exhibit(
            "relative_losses",
            "Each rule's loss over the lowest in that model. Grey cells say why there is none.",
            comparison_figures.loss_map(ordered["relative_loss"].to_pandas(), labels),
        ),
        Exhibit(
            "rules", "Relative losses across the ranked models, and counts of models. The best rule is first.", table
        ),
        Exhibit("equations", "The rules.", pd.DataFrame({"equation": equations}, result.get_index("rule"))),
        Exhibit("losses", "Losses and variances", wording.loss_table(used), folded=True),
    ]
    text = (
        "The loss is a weighted sum of unconditional variances. Rules are ranked by the weight of the models in which "
        "they have no unique stable solution, and then by their relative losses in the others."
    )
    return Section("Rules", text, exhibits)


def _own_rules(result: xr.Dataset) -> Section:
    table = wording.model_table(result)
    costs = result["cost"].to_pandas().loc[table.index, table.index]
    caption = "Each model's best rule, and that rule's relative loss in the other models"
    exhibits = [Exhibit("own_rules", caption, table, folded=len(table) > _MOST_COMPARED)]
    if 1 < len(table) <= _MOST_COMPARED:
        caption = "The relative loss in each model (rows) of the rule that is best for each model (columns)."
        labels = pd.DataFrame("none", costs.index, costs.columns)
        exhibits.append(Exhibit("costs", caption, comparison_figures.loss_map(costs, labels)))
        exhibits.append(Exhibit("cost_table", "The same in numbers", costs, folded=True))
    if len(benchmarks := wording.benchmark_table(result)):
        caption = (
            f"Optimal policy beside each model's best rule, on the same draws. {explain_benchmarks(result.discount)}"
        )
        exhibits.append(Exhibit("benchmarks", caption, benchmarks))
    return Section("Each model's own best rule", exhibits=exhibits)


def _dynamics(used: xr.Dataset) -> Section:
    shown = [
        name
        for name in ("interest", "inflation", "outputgap")
        if np.isfinite(used["variance"].sel(variable=name)).any()
    ]
    paths = used.sel(variable=shown, rule=wording.rule_table(used).index[: comparison_figures.MOST_RULES])
    exhibits = []
    for shock in paths["shock"].values:
        if np.isfinite(responses := paths["response"].sel(shock=shock)).any():
            caption = f"Responses to a unit {shock} shock: a grey line for each model, and their median in blue."
            exhibits.append(Exhibit(f"{shock}_responses", caption, comparison_figures.paths(responses)))
    if np.isfinite(paths["autocorrelation"]).any():
        exhibits.append(
            Exhibit("autocorrelations", "Autocorrelations.", comparison_figures.paths(paths["autocorrelation"]))
        )
    text = "Under the best rules. Those of a run are the model's own, as medians over some of its draws."
    return Section("Responses and persistence", text, exhibits)
