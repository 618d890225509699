"""A VAR with instruments."""

import math

from ..runtime.analysis.instruments import agreement, intervals
from ..runtime.methods.narrative.against_model import AgainstModel
from ..svar import ProxySvar, var_of
from .printout import Printout
from .table import Rank


def show_narrative(out: Printout, svar: ProxySvar, horizon: int = 1, unit: bool = False) -> None:
    var = var_of(svar)
    out.table("instruments", "Instruments, and their correlations with their shocks", svar.strength(), 2)
    out.table("reliability", "Eigenvalues of the reliability matrix", intervals(svar.reliability()), 2, Rank.FURTHER)
    paths = svar.irf(horizon, unit=unit).transpose("shock", "variable", ...)
    table = intervals(paths[[name for name in ("var", "dsge") if name in paths]])
    if "least_squares" in paths:
        table["least squares"] = paths["least_squares"].to_series()
    size = "that raise their policy variables by one" if unit else "of one standard deviation"
    out.table("responses", f"Responses to shocks {size}", table, 3)
    if var.data.m > len(var.labels.rules):
        out.table(
            "rules", "The policy variables' reactions within the period", intervals(svar.rules()), 3, Rank.FURTHER
        )
    if isinstance(var, AgainstModel):
        out.table(
            "shock_agreement",
            "The VAR's historical shocks against the model's",
            agreement(svar.shocks(250)),
            2,
            Rank.FURTHER,
        )
        share = var.share_not_invertible()
        verdict = "cannot be checked" if math.isnan(share) else f"fails in {share:.1%} of the draws"
        out.value("not_invertible", share, f"\nInvertibility {verdict}.")
