"""Del Negro and Schorfheide (2008) again: Tables 1 and 2 and Figures 1 to 9, on the bundled data."""

from pathlib import Path

import pandas as pd

from ..bundled import FOLDER
from ..fit import Fit, estimate_of
from ..model import load
from ..report import findings, loss_figures
from ..report.document import Exhibit, Report, Section
from ..report.estimate_figures import evidence_curve
from ..report.response_figures import bands, responses
from ..report.style import house_style
from ..runtime.base.errors import collected_notices
from ..runtime.estimation.estimate import with_odds
from ..runtime.policy.ranking import Ranking, rank
from ..runtime.runs.folder import check_destination
from ..runtime.runs.rankings import store_ranking

WEIGHTS = (0.5, 0.75, 1, 1.5, 2, 5)

# Each column of the paper's tables, with the bundled model behind it and the folder of its run.
_COLUMNS = {
    "DSGE": ("ds2008", "dsge"),
    "DSGE-VAR": ("ds2008", "dsge-var"),
    "AR(2) in g": ("ds2008_ar2", "ar2"),
    "7 shocks": ("ds2008_7shocks", "7shocks"),
}
_SHOWN = ["ffr", "infl", "gap"]
_ON_LABOUR_SHARE = "R = rho_R*R(-1) + (1 - rho_R)*(psi1*pi + psi2*mc) + sig_R*e_R"


def reproduce(out: Path, draws: int, seed: int, workers: int | None, overwrite: bool) -> Report:
    for _, folder in _COLUMNS.values():
        check_destination(out / folder, overwrite)
    fits, rankings = {}, {}
    for column, (name, folder) in _COLUMNS.items():
        is_var = column == "DSGE-VAR"
        posterior = load(FOLDER / name).posterior(method="policy-var" if is_var else "dsge")
        weights = WEIGHTS if is_var else None
        fits[column] = posterior.estimate(
            draws, seed, out / folder, weights=weights, workers=workers, overwrite=overwrite
        )
        rankings[column] = rank(fits[column].policy(search=is_var, workers=workers))
        store_ranking(rankings[column], out / folder)
    labour_share = rank(
        fits["DSGE-VAR"].policy(rule=_ON_LABOUR_SHARE, analyses=["forward", "invariant"], workers=workers)
    )

    with house_style():
        sections = [_estimates(fits), _responses(fits), _policy(rankings, labour_share)]
    remarks = [findings.on_evidence(estimate_of(fits["DSGE-VAR"])), findings.on_policy(rankings["DSGE-VAR"])]
    found = [f"DSGE-VAR: {sentence}" for part in remarks for sentence in part.findings]
    cautions = ["The data are a 2022 vintage, with another deflator and another measure of hours than the paper's."]
    cautions += remarks[1].cautions + [f"{column}: {doubt}" for column, fit in fits.items() for doubt in fit.doubts]
    subtitle = f"US data, 1982Q4 to 2005Q4; {draws:,} draws for each estimate, seed {seed}"
    return Report("Del Negro and Schorfheide (2008)", subtitle, found, cautions, sections)


def _estimates(fits: dict[str, Fit]) -> Section:
    summaries = {column: fit.summary() for column, fit in fits.items()}
    moments = {
        f"{column}{suffix}": s[key] for column, s in summaries.items() for key, suffix in (("mean", ""), ("sd", " sd"))
    }
    priors = pd.concat([summary["prior"] for summary in summaries.values()]).groupby(level=0, sort=False).first()
    variates = [name for fit in fits.values() for name in estimate_of(fit).problem.program.variates]
    table_1 = pd.DataFrame({"prior": priors, **moments}).loc[priors.index.drop(variates)]

    best = fits["DSGE-VAR"]
    rows = {column: fit for column, fit in fits.items() if fit is not best}
    rows |= {f"DSGE-VAR({weight:g})": best.at_weight(weight) for weight in WEIGHTS}
    evidence = {name: (fit.log_evidence, fit.log_evidence_se) for name, fit in rows.items()}
    table_2 = with_odds(pd.DataFrame.from_dict(evidence, "index", columns=["log_evidence", "se"]).rename_axis("model"))
    return Section(
        "Estimates",
        exhibits=[
            Exhibit(
                "table_1",
                f"Table 1. Posterior means and sds. The DSGE-VAR has weight {best.posterior.weight:g}.",
                table_1,
            ),
            Exhibit("table_2", "Table 2. Log evidence and posterior odds.", table_2),
            Exhibit("evidence_curve", "The DSGE-VAR's evidence by weight.", evidence_curve(best.evidence_curve)),
        ],
    )


def _responses(fits: dict[str, Fit]) -> Section:
    paths = {column: fit.irf(17).sel(variable=_SHOWN) for column, fit in fits.items()}
    var = paths["DSGE-VAR"]
    titles = fits["7 shocks"].posterior.model.long_names
    benchmark = {"benchmark DSGE": bands(paths["DSGE"]["dsge"])}
    with collected_notices():
        rules = {
            f"psi1 = {psi1:g}": fits["DSGE"].irf(17, {"psi1": psi1, "psi2": 0.0625, "rho_R": 0.8})
            for psi1 in (2.75, 2, 1.25)
        }
    figures = {
        "The estimated DSGE-VAR against the model's own VAR": {
            f"DSGE-VAR({fits['DSGE-VAR'].posterior.weight:g})": bands(var["var"]),
            "DSGE-VAR(inf)": bands(var["approximation"]),
        },
        "The model with an AR(2) demand shock": {"AR(2) in g": bands(paths["AR(2) in g"]["dsge"]), **benchmark},
        "The model with seven shocks": {"7 shocks": bands(paths["7 shocks"]["dsge"]), **benchmark},
        "The benchmark model under three rules": {k: bands(v["dsge"].sel(variable=_SHOWN)) for k, v in rules.items()},
    }
    exhibits = [
        Exhibit(
            f"figure_{number}",
            f"Figure {number}. {caption}.",
            responses(series, titles, 2 if len(series) == 2 else 0, "mean"),
        )
        for number, (caption, series) in enumerate(figures.items(), 1)
    ]
    return Section("Impulse responses", "Posterior means, with 90% bands where two models are compared.", exhibits)


def _policy(rankings: dict[str, Ranking], labour_share: Ranking) -> Section:
    ranking = rankings["DSGE-VAR"]
    forward = {column: each.table.loc["forward"] for column, each in rankings.items()}
    var = {analysis: ranking.table.loc[analysis] for analysis in ranking.analyses}
    surfaces = {
        "The forward analysis with DSGE and with DSGE-VAR estimates": {k: forward[k] for k in ("DSGE", "DSGE-VAR")},
        "The forward analysis with generalised shocks": {k: forward[k] for k in ("AR(2) in g", "7 shocks")},
        "The forward and backward analyses": {k: var[k] for k in ("forward", "backward")},
        "Acknowledged and policy-invariant misspecification": {k: var[k] for k in ("acknowledge", "invariant")},
    }
    exhibits = [
        Exhibit(f"figure_{number}", f"Figure {number}. {caption}.", loss_figures.surfaces(tables))
        for number, (caption, tables) in enumerate(surfaces.items(), 5)
    ]
    uncertainty = loss_figures.slices({k: var[k] for k in ("forward", "acknowledge")}, ranking.about["baseline"])
    other_form = loss_figures.surfaces({k: labour_share.table.loc[k] for k in labour_share.analyses})
    exhibits += [
        Exhibit("figure_9", "Figure 9. The uncertainty about a rule's performance.", uncertainty),
        Exhibit(
            "labour_share_rule", "Rules in which psi2 responds to the labour share in place of output.", other_form
        ),
        Exhibit("best_rules", "The best rules for the DSGE-VAR, and their expected losses.", ranking.best),
        Exhibit(
            "losses", "Every rule", pd.concat({k: r.table for k, r in rankings.items()}, names=["fit"]), folded=True
        ),
    ]
    return Section(
        "Policy rules",
        f"The loss is {ranking.describe_loss()}. The baseline is {ranking.describe_baseline()}.",
        exhibits,
    )
