"""Printing estimates and policy rankings."""

import json
import math

import xarray as xr

from ..fit import Fit
from ..losses import policy_table
from ..posterior import Posterior
from ..runtime.errors import listing
from .output import Output, format_table

_EVIDENCE = {"smc": "bridge sampling", "rwm": "modified harmonic mean", "mode": "Laplace approximation"}


def show_likelihood(out: Output, posterior: Posterior) -> None:
    if reason := posterior.explain():
        raise reason
    for key in ("log_prior", "log_likelihood", "log_density"):
        value = getattr(posterior, key)()
        out.value(key, value, f"{key:15}{value:.8f}")
    out.value("observations", posterior.observations, f"{'observations':15}{posterior.observations}")
    out.value("sample", posterior.sample, f"{'sample':15}{posterior.sample}")
    out.value("method", posterior.method, f"{'method':15}{posterior._form}")


def show_fit(out: Output, fit: Fit) -> None:
    posterior, details = fit.posterior, fit._outcome.details
    for key in ("method", "weight", "lags", "sample", "observations"):
        out.value(key, getattr(posterior, key))
    summary = fit.summary()
    shown = summary.drop(columns="median").fillna({"ess": 0}).astype({"ess": int})
    out.table("summary", f"Posterior of {posterior.model.name}: {posterior._description}", shown, 3)
    out.value("summary", summary.to_dict("index"), "")

    error = "" if math.isnan(fit.log_evidence_se) else f"standard error {fit.log_evidence_se:.2g}, "
    evidence = (
        f"{fit.log_evidence:.2f} ({error}{_EVIDENCE[fit.sampler]})" if math.isfinite(fit.log_evidence) else "none"
    )
    out.value("log_evidence", fit.log_evidence, f"Log evidence: {evidence}")
    out.value("log_evidence_se", fit.log_evidence_se)
    if correction := details.get("evidence_correction"):
        text = (
            f"Add {correction:.2f} to rescale the prior to the {math.exp(-correction):.0%} of it that has a likelihood."
        )
        out.value("evidence_correction", correction, text)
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
    if fit.path:
        out.value("run", str(fit.path), f"Stored in {fit.path}")


def show_losses(out: Output, losses: xr.Dataset, conditional: bool = False) -> None:
    table, about = policy_table(losses, conditional), losses.attrs
    baseline, weights = json.loads(about["baseline"]), json.loads(about["weights"])
    formula = " + ".join(f"{weight:g} Var({name})" for name, weight in weights.items())
    out.value(
        "weights",
        weights,
        f"\nLoss: {formula}, at most {about['bound']:g}; over {losses.sizes['draw']:,} draws",
    )
    out.value("baseline", baseline, f"Baseline: {_rule(baseline) or 'the estimated rule'}")
    out.value("shocks_off", about["shocks_off"], f"Shocks switched off: {about['shocks_off'] or 'none'}")
    out.value("losses", table.reset_index().to_dict("records"))
    baseline_losses = losses["baseline_loss"].mean("draw").to_series()
    out.value("baseline_loss", baseline_losses.to_dict())
    for analysis, level in baseline_losses.items():
        rows = table.loc[analysis].drop(columns="loss")
        among = ", in draws where neither is at the bound" if conditional else ""
        out.text(f"\n{analysis.capitalize()} analysis: loss less the baseline's (whose mean is {level:.3f}){among}")
        out.text(format_table(rows.round(10), 3))
        if rows["mean"].notna().any():
            best = rows.reset_index().iloc[rows["mean"].argmin(), : rows.index.nlevels]
            out.text(f"Lowest expected loss: {_rule(best.to_dict())}")


def _rule(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())
