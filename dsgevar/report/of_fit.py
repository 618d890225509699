"""The report on one estimate."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd
import xarray as xr

from ..display import on_revisions
from ..runtime.analysis.instruments import identified_var
from ..runtime.analysis.responses import impulse_responses
from ..runtime.analysis.variants import model_dynamics
from ..runtime.base.errors import Error, collected_notices
from ..runtime.estimation.estimate import Estimate
from ..runtime.methods.kalman.dynamics import INVERTIBLE_BELOW
from ..runtime.policy.ranking import Ranking, describe_rule
from ..runtime.policy.wording import describe_benchmarks
from . import estimate_figures, findings, loss_figures
from .document import Exhibit, Report, Section
from .findings import Remarks
from .of_narrative import evidence_map_section, narrative_sections
from .response_figures import bands, response_table, responses
from .style import house_style
from .target_shock import target_shock_section

_RESPONSE_DRAWS = 500
_HORIZON = 20
_RULES_SHOWN = 8


def report_on(
    estimate: Estimate, ranking: Callable[[], Ranking | None], target_responses: Callable[..., xr.Dataset] | None
) -> Report:
    """The last two are called here, so that what goes wrong in them becomes one of the report's cautions."""
    program, summary = estimate.problem.program, estimate.summary()
    remarks = [findings.on_evidence(estimate), findings.on_parameters(summary.drop(index=list(program.variates)))]
    notes = Remarks([], [])
    with house_style():
        sections = [_parameters(estimate, summary), _diagnostics(estimate, summary), *_evidence(estimate)]
        if (table := estimate.evidence_map) is not None:
            remarks.append(Remarks([], []))
            sections.append(evidence_map_section(table, remarks[-1]))
        with _noting(notes):
            more, remarked = _on_responses(estimate)
            sections += more
            remarks.append(remarked)
        if target_responses:
            with _noting(notes):
                sections.append(target_shock_section(target_responses(draws=_RESPONSE_DRAWS), program.long_names))
        with _noting(notes):
            if ranked := ranking():
                remarks.insert(0, findings.on_policy(ranked))
                sections.append(_policy(ranked))
                sections[-1].exhibits.extend(_under_rules(estimate, ranked))
    count = len(estimate.all_draws().numbers)
    subtitle = f"{estimate.density.describe()}; {count:,} draws by {estimate.sampler}, seed {estimate.seed}"
    found = [sentence for part in remarks for sentence in part.findings]
    cautions = [sentence for part in (*remarks, notes) for sentence in part.cautions]
    return Report(program.name, subtitle, found, cautions, sections)


@contextmanager
def _noting(notes: Remarks) -> Iterator[None]:
    """A part that cannot be made is explained in the report, and does not cost the rest of it."""
    with collected_notices() as notices:
        try:
            yield
        except Error as error:
            notes.cautions.append(f"Left out: {error.cause}.")
    for text in notices:
        notes.cautions.append(f"{text[0].upper()}{text[1:].rstrip('.')}.")


def _parameters(estimate: Estimate, summary: pd.DataFrame) -> Section:
    long_names, variates = estimate.problem.program.long_names, estimate.problem.program.variates
    meanings = [long_names[name] if long_names.get(name, name) != name else "" for name in summary.index]
    table = summary.drop(columns=["ess", "r_hat", "median"])
    text = " ".join(on_revisions(estimate.problem))
    if not estimate.problem.prior.proper:
        table = summary[["mode", "sd", "q05", "q95"]].rename(columns={"mode": "estimate", "sd": "se"})
        caption = "Estimates, with standard errors and 90% intervals from the curvature at the maximum."
        return Section(estimate.kind, text, [Exhibit("parameters", caption, table)])
    figure = estimate_figures.prior_posterior(estimate, [name for name in summary.index if name not in variates])
    return Section(
        "Priors and posteriors",
        text,
        exhibits=[
            Exhibit("prior_posterior", "Prior and posterior densities.", figure),
            Exhibit(
                "parameters",
                "Posterior moments and 90% intervals, beside the prior.",
                table.assign(meaning=meanings) if any(meanings) else table,
            ),
        ],
    )


def _diagnostics(estimate: Estimate, summary: pd.DataFrame) -> Section:
    counts = ", ".join(f"{count:,} {cause}" for cause, count in estimate.outcome.evaluations.items())
    table = summary[["ess", "r_hat"]].assign(mean_se=summary["sd"] / summary["ess"] ** 0.5)
    return Section(
        "Diagnostics",
        f"The largest R-hat is {summary['r_hat'].max():.3f}. Parameter vectors tried: {counts}.",
        [
            Exhibit(
                "diagnostics",
                "If the chains agree, their curves on the right coincide.",
                estimate_figures.diagnostics(estimate, summary),
            ),
            Exhibit(
                "convergence", "Effective sample size, R-hat and the simulation error of each mean", table, folded=True
            ),
        ],
    )


def _evidence(estimate: Estimate) -> list[Section]:
    curve = estimate.evidence_curve
    if curve is None:
        return []
    caption = "Log evidence by weight, with two standard errors either side, and probabilities under equal prior odds."
    figure = Exhibit("evidence_curve", caption, estimate_figures.evidence_curve(curve))
    return [Section("The weight of the model", exhibits=[figure, Exhibit("evidence", "The same in numbers.", curve)])]


def _on_responses(estimate: Estimate) -> tuple[list[Section], Remarks]:
    if identified := identified_var(estimate):
        return narrative_sections(
            identified, estimate.seed, estimate.outcome.doubts, estimate.problem.program.long_names
        )
    draws = estimate.thinned(_RESPONSE_DRAWS)
    paths = impulse_responses(estimate.density, draws, _HORIZON)
    radii = None if estimate.problem.why_not_square else model_dynamics(estimate.density, draws).invertibility()
    return [_responses(estimate, paths, radii)], findings.on_responses(paths, radii if "var" in paths else None)


def _responses(estimate: Estimate, paths: xr.Dataset, radii: xr.DataArray | None) -> Section:
    titles = estimate.problem.program.long_names
    of_the_model = {"approximation": "DSGE-VAR(inf)", "dsge": "DSGE"}
    fitted = [str(key) for key in paths if key not in (*of_the_model, "discrepancy")]
    labels = dict.fromkeys(fitted, estimate.method.label) | of_the_model
    series = {label: bands(paths[key]) for key, label in labels.items() if key in paths}
    caption = "Responses to shocks of one standard deviation, in the data's units: posterior medians and 90% bands."
    exhibits = [Exhibit("responses", caption, responses(series, titles))]
    if "discrepancy" in paths:
        gap = {"discrepancy": bands(paths["discrepancy"])}
        caption = (
            "The estimated VAR's responses less those of the model's own. A band that excludes zero shows a misfit."
        )
        exhibits.append(Exhibit("discrepancies", caption, responses(gap, titles)))
        series |= gap
    exhibits.append(Exhibit("response_bands", "The responses in numbers", response_table(series), folded=True))
    text = ""
    if radii is not None:
        share = float((radii < INVERTIBLE_BELOW).mean())
        text = f"The model is invertible in {share:.0%} of the draws. Only then do the data reveal its shocks."
    return Section("Impulse responses", text, exhibits)


def _policy(ranking: Ranking) -> Section:
    about, names = ranking.about, ranking.parameters
    tables = {analysis: ranking.table.loc[analysis] for analysis in ranking.analyses}
    anchor = ranking.best_under(ranking.analyses[0]) | about["baseline"]
    free = loss_figures.varying(ranking)
    exhibits = _verdict(ranking, free)
    if len(free) == 2:
        held = describe_rule({name: anchor[name] for name in names if name not in free})
        caption = f"Each rule against the baseline, in each of the first {about['draws']:,} draws. Blue is better."
        if held:
            caption += f" Held near {held}."
        planes = {title: loss_figures.through(table, anchor, free) for title, table in tables.items()}
        exhibits.append(Exhibit("loss_surfaces", caption, loss_figures.surfaces(planes)))
    caption = "The uncertainty along each parameter"
    if len(names) > 1:
        caption += f", with the others near {describe_rule({name: anchor[name] for name in names})}"
    exhibits.append(Exhibit("loss_bands", f"{caption}.", loss_figures.slices(tables, anchor)))
    if ranking.benchmarks is not None:
        exhibits.append(Exhibit("benchmarks", ". ".join(describe_benchmarks(ranking)), ranking.benchmarks))
    if ranking.frontier is not None:
        caption = "Median variances under each rule. The line joins the rules that no other beats in both."
        figure = loss_figures.frontiers(ranking.frontier, ranking.baselines)
        exhibits.append(Exhibit("frontier", caption, figure))
        exhibits.append(Exhibit("frontier_variances", "The frontier in numbers", ranking.frontier, folded=True))
    if ranking.best is not None:
        caption = "The best rules within the grid's range, and their losses under each analysis in the first draws."
        exhibits.append(Exhibit("best_rules", caption, ranking.best))
    exhibits += [
        Exhibit("baseline_losses", "The baseline's own loss, and its share of draws at the bound.", ranking.baselines),
        Exhibit("losses", "Every rule under every analysis", ranking.table, folded=True),
        Exhibit(
            "losses_conditional",
            "The same in draws where neither rule is at the bound",
            ranking.conditional,
            folded=True,
        ),
    ]
    text = (
        f"The loss is {ranking.describe_loss()}. Every rule meets the first {about['draws']:,} draws. The baseline is "
        f"{ranking.describe_baseline()}. Shocks switched off: {about['shocks_off'] or 'none'}."
    )
    if about["rule"]:
        text += f" The rules on the grid have the form {about['rule']}"
    return Section("Policy rules", text, exhibits)


def _verdict(ranking: Ranking, free: list[str]) -> list[Exhibit]:
    """`free` names up to two parameters that vary on the grid."""
    if ranking.regrets is None:
        return []
    regrets, exhibits = ranking.regrets, []
    if len(free) == 2:
        recommended = ranking.rules_in(regrets)[0]
        plane = loss_figures.regret_plane(ranking)
        caption = (
            "Each rule's worst regret. Frames mark the recommended rule, and the rules that cannot be told from it."
        )
        exhibits.append(Exhibit("worst_regret", caption, loss_figures.worst_regrets(plane, recommended)))
    caption = f"Regrets: the {ranking.risk.describe()} less the lowest of any rule, on all the draws that each has had."
    exhibits.append(Exhibit("least_regrets", caption, regrets.head(_RULES_SHOWN)))
    return [*exhibits, Exhibit("regrets", "Every rule's regrets", regrets, folded=True)]


def _under_rules(estimate: Estimate, ranking: Ranking) -> list[Exhibit]:
    """The model's responses under the baseline, and under the best and worst rules that leave it determinate."""
    if ranking.about["rule"]:
        return []
    table, baseline = ranking.table.loc[ranking.analyses[:1]], ranking.about["baseline"]
    ordered = table.sort_values("median").query("at_bound < 0.5").index
    rules = {"baseline": baseline}
    for point in (*ordered[:1], *ordered[-1:]):
        rule = dict(zip(ranking.parameters, point[1:], strict=True))
        rules[describe_rule(rule)] = baseline | rule
    draws = estimate.thinned(_RESPONSE_DRAWS)
    with collected_notices():  # the tables already give the shares that do not solve
        series = {
            label: bands(impulse_responses(estimate.density, draws, _HORIZON, rule)["dsge"])
            for label, rule in rules.items()
        }
    caption = "The model's median responses under the baseline, with its 90% band, and under the best and worst rules."
    return [Exhibit("responses_by_rule", caption, responses(series, estimate.problem.program.long_names, banded=1))]
