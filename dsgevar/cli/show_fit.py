"""Printing estimates and policy rankings."""

import math

from ..fit import Fit
from ..policy.ranking import Ranking, describe_rule
from ..runtime.base.arguments import among
from ..runtime.base.errors import listing
from ..tables import as_text
from .output import Output

# By sampler, or by the route that was chosen.
_EVIDENCE = {
    **dict.fromkeys(("smc", "bridge"), "bridge sampling"),
    **dict.fromkeys(("rwm", "random-blocks"), "modified harmonic mean"),
    "mode": "Laplace approximation",
    "chib": "Chib within Geweke",
}


def show_fit(out: Output, fit: Fit) -> None:
    posterior, details = fit.posterior, fit._outcome.details
    for key in ("method", "weight", "lags", "sample", "observations"):
        out.value(key, getattr(posterior, key))
    summary = fit.summary()
    shown = summary.drop(columns="median").fillna({"ess": 0}).astype({"ess": int})
    out.table("summary", f"Posterior of {posterior.model.name}: {posterior._description}", shown, 3)
    out.value("summary", summary.to_dict("index"), "")

    error = "" if math.isnan(fit.log_evidence_se) else f"standard error {fit.log_evidence_se:.2g}, "
    route = _EVIDENCE[fit._outcome.options.get("evidence", fit.sampler)]
    evidence = f"{fit.log_evidence:.2f} ({error}{route})" if math.isfinite(fit.log_evidence) else "none"
    evidence = f"{fit.log_evidence:.2f} (exact)" if posterior.weight == 0 else evidence
    out.value("log_evidence", fit.log_evidence, f"Log evidence: {evidence}")
    out.value("log_evidence_se", fit.log_evidence_se)
    if correction := details.get("evidence_correction"):
        text = (
            f"Add {correction:.2f} to rescale the prior to the {math.exp(-correction):.0%} of it that has a likelihood."
        )
        out.value("evidence_correction", correction, text)
    if "log_factor_mean" in details:
        text = f"The prior's factors have been divided by their mean, exp({details['log_factor_mean']:.2f})."
        out.value("log_factor_mean", details["log_factor_mean"], text)
    if "log_density_at_mode" in details:
        out.value(
            "log_density_at_mode",
            details["log_density_at_mode"],
            f"Log density at the mode: {details['log_density_at_mode']:.4f}",
        )
    rejected = listing(f"{count:,} {cause}" for cause, count in fit.evaluations.items() if cause != "ok")
    out.value("sampler", fit.sampler)
    count = math.prod(fit._theta.shape[:2])
    text = f"Sampler {fit.sampler}, seed {fit.seed}: {count:,} draws in {details['seconds']:.1f} s"
    out.value("seed", fit.seed, text)
    out.value(
        "evaluations",
        fit.evaluations,
        f"Evaluations: {sum(fit.evaluations.values()):,}" + (f", with {rejected}" if rejected else ""),
    )
    out.value("doubts", fit.doubts)
    if (curve := fit.evidence_curve) is not None:
        out.table("evidence_curve", "Evidence by weight", curve, 3)
        out.value("evidence_curve", curve.reset_index().to_dict("records"), "")
    if posterior._setup.narrative:
        from .show_narrative import show_narrative

        out.value("identification_weight", posterior.identification_weight)
        show_narrative(out, fit.narrative)
    if fit.path:
        out.value("run", str(fit.path), f"Stored in {fit.path}")


def show_ranking(out: Output, ranking: Ranking, conditional: bool = False) -> None:
    about, table = ranking.about, ranking.conditional if conditional else ranking.table
    out.values |= about | {
        "losses": table.reset_index().to_dict("records"),
        "baseline_loss": ranking.baselines.to_dict("index"),
    }
    out.text(f"\nLoss: {ranking.describe_loss()}; over {about['draws']:,} draws")
    out.text(f"Baseline: {ranking.describe_baseline()}\nShocks switched off: {about['shocks_off'] or 'none'}")
    if about["rule"]:
        out.text(f"Rules on the grid: {about['rule']}")
    for analysis, level in ranking.baselines.iterrows():
        rows = table.loc[analysis].drop(columns="loss")
        among = ", in draws where neither is at the bound" if conditional else ""
        out.text(f"\n{analysis.capitalize()} analysis: loss less the baseline's{among}")
        levels = f"mean {level['mean']:.3f} and median {level['median']:.3f}"
        out.text(f"The baseline's loss has {levels}; {level['at_bound']:.1%} of its draws are at the bound.")
        out.text(as_text(rows.round(3), 3))
        if rows["mean"].notna().any():
            best = rows.reset_index().iloc[rows["mean"].argmin(), : rows.index.nlevels]
            out.text(f"Lowest expected loss: {describe_rule(best.to_dict())}")
    if ranking.best is not None:
        out.table("best_rules", "The best rules within the grid's range", ranking.best.round(3), 3)


def show_responses(out: Output, fit: Fit, horizon: int, variables: list[str], shocks: list[str]) -> None:
    paths = fit.irf(horizon, variables=variables or None)
    paths = paths.sel(shock=among("shock", shocks, paths["shock"].values.tolist()))
    for source in filter(paths.__contains__, ("dsge", "var")):
        quantiles = paths[source].quantile([0.5, 0.05, 0.95], "draw", skipna=False)
        table = quantiles.transpose("shock", "variable", "horizon", ...).to_series().unstack(sort=False).dropna()
        title = f"Posterior responses of the {source.upper()} to one standard deviation: medians and 90% bands"
        out.table("irf" if source == "dsge" else "var_irf", title, table.set_axis(["median", "q05", "q95"], axis=1))
