"""The report on one estimate."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import xarray as xr

from ..fit import Fit
from ..policy.ranking import Ranking, describe_rule, rank, stored_ranking
from ..responses.shocks import square_refusal
from ..runtime.base.errors import Error, Notice
from . import estimate_figures, findings, loss_figures
from .document import Exhibit, Report, Section
from .findings import Remarks
from .of_narrative import narrative_sections
from .response_figures import bands, response_table, responses
from .style import house_style
from .target_shock import target_shock_section

_RESPONSE_DRAWS = 500


def report_on(fit: Fit, losses: xr.Dataset | Ranking | None, target: str | None = None) -> Report:
    posterior, summary, notes = fit.posterior, fit.summary(), Remarks([], [])
    remarks = [
        findings.on_evidence(fit),
        findings.on_parameters(summary.drop(index=fit.posterior.model._spec.variates)),
    ]
    with house_style():
        sections = [_parameters(fit, summary), _diagnostics(fit, summary), *_evidence(fit)]
        with _noting(notes):
            more, remarked = narrative_sections(fit.narrative) if posterior._setup.narrative else _on_responses(fit)
            sections += more
            remarks.append(remarked)
        if target or posterior.model._spec.reference_var:
            with _noting(notes):
                sections.append(
                    target_shock_section(
                        fit.target_responses(target, draws=_RESPONSE_DRAWS), posterior.model.long_names
                    )
                )
        with _noting(notes):
            if ranking := _ranking(fit, losses):
                remarks.insert(1, findings.on_policy(ranking))
                sections.append(_policy(ranking))
                sections[-1].exhibits.extend(_under_rules(fit, ranking))
    subtitle = f"{posterior._description}; {fit._theta[..., 0].size:,} draws by {fit.sampler}, seed {fit.seed}"
    found, cautions = ([sentence for part in parts for sentence in part] for parts in zip(*remarks, notes, strict=True))
    return Report(posterior.model.name, subtitle, found, cautions, sections)


@contextmanager
def _noting(notes: Remarks) -> Iterator[None]:
    """A part that cannot be made is explained in the report, and does not cost the rest of it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", Notice)
        try:
            yield
        except Error as error:
            notes.cautions.append(f"Left out: {error.cause}.")
    for text in dict.fromkeys(str(w.message) for w in caught if w.category is Notice):
        notes.cautions.append(f"{text[0].upper()}{text[1:].rstrip('.')}.")


def _parameters(fit: Fit, summary: pd.DataFrame) -> Section:
    long_names, variates = fit.posterior.model.long_names, fit.posterior.model._spec.variates
    meanings = [long_names[name] if long_names.get(name, name) != name else "" for name in summary.index]
    table = summary.drop(columns=["ess", "r_hat", "median"])
    figure = estimate_figures.prior_posterior(fit, [name for name in summary.index if name not in variates])
    return Section(
        "Priors and posteriors",
        exhibits=[
            Exhibit("prior_posterior", "Prior and posterior densities.", figure),
            Exhibit(
                "parameters",
                "Posterior moments and 90% intervals, beside the prior.",
                table.assign(meaning=meanings) if any(meanings) else table,
            ),
        ],
    )


def _diagnostics(fit: Fit, summary: pd.DataFrame) -> Section:
    counts = ", ".join(f"{count:,} {cause}" for cause, count in fit.evaluations.items())
    table = summary[["ess", "r_hat"]].assign(mean_se=summary["sd"] / summary["ess"] ** 0.5)
    return Section(
        "Diagnostics",
        f"The largest R-hat is {summary['r_hat'].max():.3f}. Parameter vectors tried: {counts}.",
        [
            Exhibit(
                "diagnostics",
                "If the chains agree, their curves on the right coincide.",
                estimate_figures.diagnostics(fit, summary),
            ),
            Exhibit(
                "convergence", "Effective sample size, R-hat and the simulation error of each mean", table, folded=True
            ),
        ],
    )


def _evidence(fit: Fit) -> list[Section]:
    curve = fit.evidence_curve
    if curve is None:
        return []
    caption = "Log evidence by weight, with two standard errors either side, and probabilities under equal prior odds."
    figure = Exhibit("evidence_curve", caption, estimate_figures.evidence_curve(curve))
    return [Section("The weight of the model", exhibits=[figure, Exhibit("evidence", "The same in numbers.", curve)])]


def _on_responses(fit: Fit) -> tuple[list[Section], Remarks]:
    paths = fit.irf(draws=_RESPONSE_DRAWS)
    radii = None if square_refusal(fit.posterior) else fit.invertibility(_RESPONSE_DRAWS)
    return [_responses(fit, paths, radii)], findings.on_responses(paths, radii if fit.posterior.lags else None)


def _responses(fit: Fit, paths: xr.Dataset, radii: xr.DataArray | None) -> Section:
    weight, titles = fit.posterior.weight, fit.posterior.model.long_names
    labels = {
        "var": f"DSGE-VAR({'estimated weight' if weight is None else f'{weight:g}'})",
        "approximation": "DSGE-VAR(inf)",
        "dsge": "DSGE",
    }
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
        share = float((radii < findings.INVERTIBLE_BELOW).mean())
        text = f"The model is invertible in {share:.0%} of the draws: its shocks can then be read from the data."
    return Section("Impulse responses", text, exhibits)


def _ranking(fit: Fit, losses: xr.Dataset | Ranking | None) -> Ranking | None:
    if losses is not None:
        return losses if isinstance(losses, Ranking) else rank(losses)
    is_planned = any(command.plan for command in fit.posterior.model._spec.commands)
    return stored_ranking(fit.path) or (rank(fit.policy()) if is_planned else None)


def _policy(ranking: Ranking) -> Section:
    about, names = ranking.about, ranking.parameters
    tables = {analysis: ranking.table.loc[analysis] for analysis in ranking.analyses}
    anchor = ranking.best_on_grid(ranking.analyses[0]) | about["baseline"]
    exhibits = []
    if len(free := [name for name in names if len(ranking.table.index.unique(name)) > 1][:2]) == 2:
        held = describe_rule({name: anchor[name] for name in names if name not in free})
        caption = "Each rule against the baseline, draw by draw. Blue is better." + f" Held near {held}." * bool(held)
        planes = {title: loss_figures.through(table, anchor, free) for title, table in tables.items()}
        exhibits.append(Exhibit("loss_surfaces", caption, loss_figures.surfaces(planes)))
    held = f", with the others near {describe_rule({name: anchor[name] for name in names})}" * (len(names) > 1)
    exhibits.append(
        Exhibit("loss_bands", f"The uncertainty along each parameter{held}.", loss_figures.slices(tables, anchor))
    )
    if ranking.best is not None:
        caption = "The best rules within the grid's range, and their expected losses under each analysis."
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
        f"The loss is {ranking.describe_loss()}, over {about['draws']:,} draws. The baseline is "
        f"{ranking.describe_baseline()}. Shocks switched off: {about['shocks_off'] or 'none'}."
    )
    return Section(
        "Policy rules", text + f" The rules on the grid have the form {about['rule']}" * bool(about["rule"]), exhibits
    )


def _under_rules(fit: Fit, ranking: Ranking) -> list[Exhibit]:
    """The model's responses under the baseline, and under the best and worst rules that leave it determinate."""
    if ranking.about["rule"]:
        return []
    table, baseline = ranking.table.loc[ranking.analyses[:1]], ranking.about["baseline"]
    ordered = table.sort_values("median").query("at_bound < 0.5").index
    rules = {"baseline": baseline}
    for point in (*ordered[:1], *ordered[-1:]):
        rule = dict(zip(ranking.parameters, point[1:], strict=True))
        rules[describe_rule(rule)] = baseline | rule
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)  # the tables already give the shares that do not solve
        series = {label: bands(fit.irf(values=rule, draws=_RESPONSE_DRAWS)["dsge"]) for label, rule in rules.items()}
    caption = "The model's median responses under the baseline, with its 90% band, and under the best and worst rules."
    return [Exhibit("responses_by_rule", caption, responses(series, fit.posterior.model.long_names, banded=1))]
