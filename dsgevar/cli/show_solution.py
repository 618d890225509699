"""Printing a model's solution."""

from dataclasses import dataclass, field

import pandas as pd

from ..runtime.errors import OptionError, listing, suggest
from ..runtime.solving.moments import UNIT_ROOT_ABOVE
from ..solution import Solution
from .output import Output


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


def show_steady_state(out: Output, solution: Solution, variables: list[str]) -> None:
    levels = {name: solution.steady_state[name] for name in variables or solution.steady_state}
    out.table("steady_state", "Steady state", pd.DataFrame({"value": levels}).rename_axis("variable"), 6)
    out.value("steady_state", levels)


def show_roots(out: Output, solution: Solution) -> None:
    roots = solution.roots
    out.value("roots", roots, f"\nModuli of the roots: {listing((f'{x:.4g}' for x in roots), 40) or 'none'}")
    out.value("determinate", True, "The model has a unique stable solution.")
    if count := int((abs(roots - 1) < 1 - UNIT_ROOT_ABOVE).sum()):
        out.text(f"{count} of the roots lie on the unit circle, so some variables have no unconditional moments.")


def show_solution(out: Output, solution: Solution, contents: Contents) -> None:
    variables = _checked("variable", contents.variables, list(solution.steady_state))
    show_steady_state(out, solution, variables)
    if contents.rules:
        rules = solution.decision_rules().loc[variables]
        out.table("decision_rules", "Decision rules, in deviations from the steady state", rules)
    if contents.moments:
        out.table("moments", "Unconditional moments", solution.moments().loc[variables])
        if contents.decomposition:
            shares = solution.variance_decomposition().loc[variables]
            out.table("variance_decomposition", "Variance decomposition, in percent", shares.round(10), 2)
        if contents.correlations:
            out.table("correlations", "Correlations", solution.correlations().loc[variables, variables])
        if contents.autocorrelations:
            by_lag = solution.autocorrelations(contents.autocorrelations).loc[variables]
            out.table("autocorrelations", "Autocorrelations, by lag", by_lag)
    if contents.horizon:
        responses, paths = solution.irf(contents.horizon).sel(variable=variables), {}
        for shock in _checked("shock", contents.shocks, responses["shock"].values.tolist()):
            frame = responses.sel(shock=shock).to_pandas()
            out.table("irf", f"Responses to one standard deviation of {shock}", frame)
            paths[shock] = frame.to_dict("list")
        out.value("irf", paths)


def _checked(kind: str, chosen: list[str], known: list[str]) -> list[str]:
    for name in chosen:
        if name not in known:
            raise OptionError(
                f"the model has no {kind} '{name}'", suggest(name, known, f"It has {listing(known, 30)}.")
            )
    return list(dict.fromkeys(chosen)) or known
