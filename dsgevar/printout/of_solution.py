"""A model's solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ..runtime.analysis.simulated import simulated_moments
from ..runtime.base.arguments import among
from ..runtime.base.arrays import Vector
from ..runtime.base.causes import UNIT_ROOT_ABOVE
from ..runtime.base.errors import listing
from ..solution import Band, Solution
from .printout import Printout
from .prose import wrapped
from .table import Rank, Table

_MOST_ROOTS = 40


@dataclass(frozen=True)
class Contents:
    variables: list[str] = field(default_factory=list)  # all, if empty
    shocks: list[str] = field(default_factory=list)
    rules: bool = True
    moments: bool = True
    correlations: bool = True
    decomposition: bool = True
    autocorrelations: int = 5
    horizon: int = 0
    wants_responses: bool = False  # they come before the other tables in the claim to a place on the screen
    relative: bool = False  # responses are to a shock of 100, not of one standard deviation
    hp_filter: float | None = None
    is_one_sided: bool = False  # the HP filter, which then needs a simulation
    bandpass: Band | None = None
    forecast_horizons: list[int] = field(default_factory=list)
    simulation: pd.DataFrame | None = None  # whose moments take the place of the model's own


def show_steady_state(
    out: Printout, levels: Mapping[str, float], title: str = "Steady state", rank: Rank = Rank.MAIN
) -> None:
    if not any(levels.values()):
        out.text(f"\n{title}: zero for every variable")
        rank = Rank.DETAIL
    out.show(Table("steady_state", title, pd.DataFrame({"value": levels}).rename_axis("variable"), 6, rank))
    out.value("steady_state", levels)


def show_roots(out: Printout, roots: Vector) -> None:
    moduli = listing((f"{x:.4g}" for x in roots), _MOST_ROOTS) or "none"
    out.value("roots", roots, "\n" + wrapped(f"Moduli of the roots: {moduli}"))
    if len(roots) > _MOST_ROOTS:
        out.show(Table("roots", "Moduli of all the roots", pd.DataFrame({"modulus": roots}), rank=Rank.DETAIL))
    out.value("determinate", True, "The model has a unique stable solution.")
    if count := int((abs(roots - 1) < 1 - UNIT_ROOT_ABOVE).sum()):
        out.text(f"{count} of the roots lie on the unit circle, so some variables have no unconditional moments.")


def show_solution(out: Printout, solution: Solution, contents: Contents) -> None:
    variables = among("variable", contents.variables, list(solution.steady_state))
    title = "Steady state, in logs, as is all that follows" if solution.loglinear else "Steady state"
    show_steady_state(out, {name: solution.steady_state[name] for name in variables}, title, Rank.FURTHER)
    if contents.rules:
        rules = solution.decision_rules().loc[variables]
        out.table("decision_rules", "Decision rules, in deviations from the steady state", rules, rank=Rank.FURTHER)
    if contents.moments:
        _show_moments(out, solution, contents, variables)
    by_horizon = {h: solution.variance_decomposition(h).loc[variables].round(10) for h in contents.forecast_horizons}
    if by_horizon:
        title = "Variance decomposition of forecast errors, in percent"
        out.table("conditional_variance_decomposition", title, pd.concat(by_horizon, names=["horizon"]), 2, Rank.WANTED)
    if contents.horizon:
        _show_responses(out, solution, contents, variables)


def _show_responses(out: Printout, solution: Solution, contents: Contents, variables: list[str]) -> None:
    responses = solution.irf(contents.horizon, relative=contents.relative).sel(variable=variables)
    shocks = among("shock", contents.shocks, responses["shock"].values.tolist())
    frames = {shock: pd.DataFrame(responses.sel(shock=shock).to_pandas()) for shock in shocks}
    out.value("irf", {shock: frame.to_dict("list") for shock, frame in frames.items()})
    if frames:
        out.frames["irf"] = pd.concat(frames, names=["shock"])
    size = "100 units" if contents.relative else "one standard deviation"
    rank = Rank.WANTED if contents.wants_responses else Rank.FURTHER
    for shock, frame in frames.items():
        out.show(Table("irf", f"Responses to {size} of {shock}", frame, rank=rank))


def _show_moments(out: Printout, solution: Solution, contents: Contents, variables: list[str]) -> None:
    smoothing, band, lags = contents.hp_filter, contents.bandpass, contents.autocorrelations
    after = ""
    if band:
        after = f", in cycles of {band[0]:g} to {band[1]:g} periods"
    elif smoothing:
        after = f", after the {'one-sided ' if contents.is_one_sided else ''}HP filter ({smoothing:g})"
    if contents.simulation is None or band:
        title = "Unconditional moments"
        tables = {
            "moments": solution.moments(hp_filter=smoothing, bandpass=band),
            "correlations": solution.correlations(hp_filter=smoothing, bandpass=band),
            "autocorrelations": solution.autocorrelations(max(lags, 1), hp_filter=smoothing, bandpass=band),
        }
    else:
        title = f"Moments of {len(contents.simulation):,} simulated periods"
        tables = simulated_moments(contents.simulation[variables], smoothing, lags, contents.is_one_sided)
    out.table("moments", title + after, tables["moments"].loc[variables])
    if drifting := [name for name in variables if pd.isna(tables["moments"]["sd"][name])]:
        out.remark(cautions=[f"These variables have a unit root, and so no moments: {listing(drifting)}."])
    if contents.decomposition and not contents.is_one_sided:
        shares = solution.variance_decomposition(hp_filter=smoothing, bandpass=band).loc[variables]
        out.table(
            "variance_decomposition", f"Variance decomposition, in percent{after}", shares.round(10), 2, Rank.FURTHER
        )
    if contents.correlations:
        out.table(
            "correlations", f"Correlations{after}", tables["correlations"].loc[variables, variables], rank=Rank.DETAIL
        )
    if lags:
        out.table(
            "autocorrelations",
            f"Autocorrelations, by lag{after}",
            tables["autocorrelations"].loc[variables],
            rank=Rank.DETAIL,
        )
