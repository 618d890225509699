"""Estimates, their responses, and rankings of policy rules."""

import math

import pandas as pd
import xarray as xr

from ..fit import Fit, estimate_of
from ..report.findings import on_evidence, on_parameters, on_policy
from ..runtime.base.errors import listing
from ..runtime.estimation.estimate import Estimate
from ..runtime.policy.ranking import Ranking, describe_rule
from ..runtime.policy.wording import describe_benchmarks, policy_cautions
from ..tables import as_text
from .of_narrative import show_narrative
from .printout import Printout
from .prose import wrapped
from .table import Rank, Table

_RULES_SHOWN = 5


def show_fit(out: Printout, fit: Fit) -> None:
    posterior, estimate = fit.posterior, estimate_of(fit)
    for key in ("method", "weight", "lags", "sample", "observations"):
        out.value(key, getattr(posterior, key))
    summary = fit.summary()
    if estimate.problem.prior.proper:
        shown = summary.drop(columns="median").fillna({"ess": 0}).astype({"ess": int})
    else:
        shown = summary[["mode", "sd", "q05", "q95"]].rename(columns={"mode": "estimate", "sd": "se"})
    out.frames["summary"] = summary
    out.show(Table("summary", f"{estimate.kind} of {posterior.model.name}: {estimate.density.describe()}", shown, 3))
    out.value("summary", summary.to_dict("index"), "")
    _show_evidence(out, estimate)
    _show_effort(out, estimate)
    out.value("doubts", fit.doubts)
    if (curve := fit.evidence_curve) is not None:
        out.show(Table("evidence_curve", f"Evidence by {curve.index.name}", curve, 3))
        out.value("evidence_curve", curve.reset_index().to_dict("records"), "")
    if (table := estimate.evidence_map) is not None:
        out.table("evidence_map", f"Evidence by {' and '.join(table.index.names).replace('_', ' ')}", table, 3)
    if hasattr(fit, "narrative"):
        out.value("identification_weight", posterior.identification_weight)
        show_narrative(out, fit.narrative)
    if fit.path:
        out.value("run", str(fit.path), f"Stored in {fit.path}")
    out.remark(*on_evidence(estimate))
    out.remark(*on_parameters(summary.drop(index=list(estimate.problem.program.variates))))


def _show_evidence(out: Printout, estimate: Estimate) -> None:
    outcome, details = estimate.outcome, estimate.outcome.details
    how = estimate.evidence_route
    if outcome.log_evidence_se > 0:
        how = f"standard error {outcome.log_evidence_se:.2g}, {how}"
    evidence = f"{outcome.log_evidence:.2f} ({how})" if math.isfinite(outcome.log_evidence) else "none"
    out.value("log_evidence", outcome.log_evidence, f"Log evidence: {evidence}")
    out.value("log_evidence_se", outcome.log_evidence_se)
    if correction := details.get("evidence_correction"):
        share = math.exp(-correction)
        text = f"Add {correction:.2f} to rescale the prior to the {share:.0%} of it that has a likelihood."
        out.value("evidence_correction", correction, text)
    if (mean := details.get("log_factor_mean")) is not None:
        out.value("log_factor_mean", mean, f"The prior's factors have been divided by their mean, exp({mean:.2f}).")
    if (height := details.get("log_density_at_mode")) is not None:
        out.value("log_density_at_mode", height, f"Log density at the mode: {height:.4f}")


def _show_effort(out: Printout, estimate: Estimate) -> None:
    evaluations, seconds = estimate.outcome.evaluations, estimate.outcome.details["seconds"]
    count = len(estimate.all_draws().numbers)
    out.value("sampler", estimate.sampler)
    text = f"Sampler {estimate.sampler}, seed {estimate.seed}: {count:,} draws in {seconds:.1f} s"
    out.value("seed", estimate.seed, text)
    text = f"Evaluations: {sum(evaluations.values()):,}"
    if rejected := listing(f"{number:,} {cause}" for cause, number in evaluations.items() if cause != "ok"):
        text += f", with {rejected}"
    out.value("evaluations", evaluations)
    out.text(text, is_detail=True)


def show_ranking(out: Printout, ranking: Ranking, conditional: bool = False, with_losses: bool = False) -> None:
    """The verdict. `with_losses` or `conditional` puts the table of each analysis before it."""
    about = ranking.about
    table = ranking.conditional if conditional else ranking.table
    for key, value in about.items():
        out.value(key, value)
    out.json_table("losses", table)
    out.json_table("baseline_loss", ranking.baselines)
    out.frames |= {"losses": ranking.table, "conditional_losses": ranking.conditional}
    out.text(f"\nLoss: {ranking.describe_loss()}")
    out.text(f"Baseline: {ranking.describe_baseline()}. Shocks switched off: {about['shocks_off'] or 'none'}")
    if about["rule"]:
        out.text(f"Rules on the grid: {about['rule']}")
    among = ", in draws where neither is at the bound" if conditional else ""
    _show_losses(out, ranking, table, among, is_detail=not (with_losses or conditional))
    if ranking.best is not None:
        title = f"The best rules within the grid's range, on the first {about['draws']:,} draws"
        out.table("best_rules", title, ranking.best.round(3), 3)
    if ranking.frontier is not None:
        out.table("frontier", "Median variances, and the frontier", ranking.frontier, 3, Rank.DETAIL)
    if ranking.regrets is not None:
        _show_regrets(out, ranking, ranking.regrets)
    if ranking.benchmarks is not None:
        title, which_loss = describe_benchmarks(ranking)
        out.table("benchmarks", title, ranking.benchmarks, 3, Rank.DETAIL)
        out.text(wrapped(which_loss), is_detail=True)
    out.text(is_detail=True)
    for analysis in ranking.analyses:
        best = describe_rule(ranking.best_under(analysis))
        out.text(f"Lowest {ranking.risk.describe()}: {best} ({analysis})", is_detail=True)
    out.value("cautions", policy_cautions(ranking))
    out.remark(*on_policy(ranking))


def _show_regrets(out: Printout, ranking: Ranking, regrets: pd.DataFrame) -> None:
    out.value("regrets", regrets.reset_index().to_dict("records"))
    out.frames["regrets"] = regrets
    shown = regrets.assign(tied=regrets["tied"].map({True: "yes", False: ""}))
    title = f"Regrets: the {ranking.risk.describe()} less the lowest of any rule"
    digest = Table("regrets", f"{title}, for the best {_RULES_SHOWN} of {len(shown)}", shown.head(_RULES_SHOWN), 3)
    out.show(Table("regrets", title, shown, 3, digest=digest if len(shown) > _RULES_SHOWN else None))


def _show_losses(out: Printout, ranking: Ranking, table: pd.DataFrame, among: str, is_detail: bool) -> None:
    draws = ranking.about["draws"]
    for analysis, level in ranking.baselines.iterrows():
        lines = [
            f"\n{analysis.capitalize()} analysis: loss less the baseline's, over {draws:,} draws{among}",
            f"The baseline's loss has mean {level['mean']:.3f} and median {level['median']:.3f}; "
            f"{level['at_bound']:.1%} of its draws are at the bound.",
            as_text(table.loc[analysis].drop(columns="loss").round(3), 3),
        ]
        out.text("\n".join(lines), is_detail=is_detail)


def show_responses(out: Printout, paths: xr.Dataset, is_relative: bool = False, level: float | None = None) -> None:
    """`paths` is a result of `Fit.irf`. `level` asks for a further band."""
    columns = {"median": 0.5, "q05": 0.05, "q95": 0.95}
    what = "100 units" if is_relative else "one standard deviation"
    what += ": medians and 90% bands"
    if level:
        columns |= {"lower": (1 - level) / 2, "upper": (1 + level) / 2}
        what += f"; lower and upper bound the {100 * level:g}% band"
    for source in (str(name) for name in paths if name not in ("approximation", "discrepancy")):
        quantiles = paths[source].quantile(list(columns.values()), "draw", skipna=False)
        quantiles = quantiles.assign_coords(quantile=list(columns)).transpose("shock", "variable", "horizon", ...)
        table = quantiles.to_series().unstack(sort=False).dropna().rename_axis(columns=None)
        key = "irf" if source == "dsge" else f"{source}_irf"
        out.json_table(key, table)
        title = f"Posterior responses of the {source.upper()} to {what}"
        medians = table["median"].unstack("horizon", sort=False)
        digest = Table(key, f"Median posterior responses of the {source.upper()}, by horizon", medians, 3, Rank.WANTED)
        out.show(Table(key, title, table, rank=Rank.WANTED, digest=digest))
