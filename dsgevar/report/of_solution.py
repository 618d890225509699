"""The report on a model that is solved but not estimated."""

from ..runtime.base.errors import listing
from ..runtime.solving.program import Program
from ..solution import Solution
from .document import Exhibit, Report, Section
from .response_figures import bands, responses
from .style import house_style

_VARIABLES_IN_FIGURE = 5
_MOST_VARIABLES, _MOST_SHOCKS = 15, 8


def report_on_solution(program: Program, solution: Solution, variables: list[str], horizon: int) -> Report:
    names = variables or program.variables
    moments = solution.moments()
    findings = ["The model has a unique stable solution."]
    cautions = []
    if drifting := list(moments.index[moments["sd"].isna()]):
        cautions.append(f"These variables have a unit root, and so no moments: {listing(drifting)}.")
    tables = [
        Exhibit("moments", "Unconditional moments.", moments.loc[names]),
        Exhibit(
            "variance_decomposition",
            "Percent of each variance.",
            solution.variance_decomposition().loc[names].round(10),
        ),
        Exhibit("decision_rules", "Decision rules", solution.decision_rules().loc[names], folded=True),
    ]
    sections = [Section("Moments", exhibits=tables)]
    paths = solution.irf(max(horizon, 2))
    shocks = paths["shock"].values[abs(paths).max(["horizon", "variable"]) > 0]
    if horizon and len(shocks):
        shown = bands(paths.sel(shock=shocks[:_MOST_SHOCKS]).expand_dims("draw"))
        sections.append(Section("Impulse responses"))
        for start in range(0, min(len(names), _MOST_VARIABLES), _VARIABLES_IN_FIGURE):
            with house_style():
                figure = responses(
                    {"DSGE": shown.sel(variable=names[start : start + _VARIABLES_IN_FIGURE])}, program.long_names, 0
                )
            name = f"responses_{len(sections[-1].exhibits) + 1}"
            sections[-1].exhibits.append(Exhibit(name, "Responses to shocks of one standard deviation.", figure))
        if len(names) > _MOST_VARIABLES or len(shocks) > _MOST_SHOCKS:
            cautions.append(
                f"The figures stop at {_MOST_VARIABLES} variables and {_MOST_SHOCKS} shocks; `solve` prints all."
            )
    return Report(program.name, "Solved at the file's values", findings, cautions, sections)
