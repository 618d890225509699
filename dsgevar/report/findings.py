"""The sentences that a report opens with: what was found, and what to distrust."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..runtime.base.errors import listing
from ..runtime.estimation.estimate import Estimate
from ..runtime.methods.kalman.dynamics import INVERTIBLE_BELOW
from ..runtime.policy.ranking import Ranking, describe_rule
from ..runtime.policy.wording import policy_cautions, verdict_sentences


class Remarks(NamedTuple):
    findings: list[str]
    cautions: list[str]


def on_evidence(estimate: Estimate) -> Remarks:
    outcome, curve = estimate.outcome, estimate.evidence_curve
    remarks = Remarks([], list(outcome.doubts))
    if math.isfinite(outcome.log_evidence):
        sentence = f"The log evidence is {outcome.log_evidence:.2f}"
        if math.isfinite(outcome.log_evidence_se):
            sentence += f", with a standard error of {outcome.log_evidence_se:.2g}"
        remarks.findings.append(f"{sentence}.")
    if curve is not None and curve["log_evidence"].notna().any():
        axis, best = curve.index.name, curve["log_evidence"].idxmax()
        probability = curve["probability"][best]
        sentence = (
            f"The evidence peaks at {axis} {best:g}, which has posterior probability {probability:.2f} on this grid."
        )
        if axis == "weight":
            sentence += " The lower that weight, the further the data pull the VAR from the model."
        remarks.findings.append(sentence)
        if best in curve.index[[0, -1]] and math.isfinite(best):
            remarks.cautions.append(f"The best {axis}, {best:g}, is at an end of the grid. Try {axis}s beyond it.")
    data = estimate.problem.data
    if missing := int(np.isnan(data).sum()):
        remarks.cautions.append(f"{missing} of the {data.size} values in the data are missing.")
    return remarks


def on_parameters(summary: pd.DataFrame) -> Remarks:
    remarks, rows = Remarks([], []), summary.dropna(subset="prior_q05")
    prior_width = rows["prior_q95"] - rows["prior_q05"]
    narrowing = (rows["q95"] - rows["q05"]) / prior_width
    shift = (rows["q05"] + rows["q95"] - rows["prior_q05"] - rows["prior_q95"]).abs() / (2 * prior_width)
    if learnt := [
        f"{name} ({rows['mean'][name]:.3g}; 90% from {rows['q05'][name]:.3g} to {rows['q95'][name]:.3g})"
        for name in narrowing[narrowing < 0.8].nsmallest(3).index
    ]:
        remarks.findings.append(f"The data narrow the prior most for {listing(learnt)}.")
    if unmoved := list(rows.index[(narrowing > 0.9) & (narrowing < 1.1) & (shift < 0.1)]):
        remarks.cautions.append(f"The data say little about {listing(unmoved)}: the posterior is close to the prior.")
    if strained := list(rows.index[(rows["q05"] > rows["prior_q95"]) | (rows["q95"] < rows["prior_q05"])]):
        remarks.cautions.append(f"Prior and data disagree on {listing(strained)}: their 90% intervals do not overlap.")
    return remarks


def on_responses(responses: xr.Dataset, radii: xr.DataArray | None) -> Remarks:
    remarks = Remarks([], [])
    if radii is not None and (share := float((radii >= INVERTIBLE_BELOW).mean())) > 0.01:
        remarks.cautions.append(
            f"In {share:.0%} of the draws the model is not invertible: no VAR in these observables can recover its "
            "shocks, so a VAR's responses differ from the model's even if the model is true."
        )
    if "discrepancy" in responses:
        centre = responses.median("draw")
        size = (centre["dsge"] ** 2).sum(["horizon", "shock"])
        gaps = ((centre["discrepancy"] ** 2).sum("horizon") / size).stack(pair=("variable", "shock")).to_series()
        variable, shock = gaps.fillna(0).idxmax()
        remarks.findings.append(
            f"The estimated VAR departs most from the model in the response of {variable} to {shock}."
        )
        error = (((centre["approximation"] - centre["dsge"]) ** 2).sum(["horizon", "shock"]) / size).to_series() ** 0.5
        if error.max() > 0.2:
            remarks.cautions.append(
                f"The model's own VAR misses the model's responses of {error.idxmax()} by {error.max():.0%} of their "
                "size. More lags may help."
            )
    return remarks


def on_policy(ranking: Ranking) -> Remarks:
    remarks = Remarks(verdict_sentences(ranking), policy_cautions(ranking))
    if ranking.regrets is None:
        remarks.cautions.append("This ranking of rules is from an earlier version. Run `dsgevar policy` for a verdict.")
    best = {analysis: describe_rule(ranking.best_under(analysis)) for analysis in ranking.analyses}
    if len(set(best.values())) > 1:
        each = "; ".join(f"{rule} ({analysis})" for analysis, rule in best.items())
        remarks.findings.append(f"The analyses disagree, and each alone would choose about {each}.")
    return remarks
