"""The statements that dsgevar adds. Files keep them inside `@#ifdef DSGEVAR`, so Dynare never sees them."""

from collections.abc import Iterable

from ..runtime.errors import suggest
from .macro_values import MacroFault, span
from .spec import PolicyPlan
from .tree import Call, Expression, Kind, Row
from .workspace import Workspace

_POLICY_ROWS = {"grid": Kind.PARAMETER, "baseline": Kind.PARAMETER, "weight": Kind.VARIABLE}


def read_policy_plan(space: Workspace, rows: Iterable[Row]) -> PolicyPlan:
    found: dict[str, dict[str, tuple[float, ...]]] = {keyword: {} for keyword in _POLICY_ROWS}
    for row in rows:
        if row.keyword not in _POLICY_ROWS:
            cure = suggest(row.keyword, _POLICY_ROWS, "Its rows are grid, baseline and weight.")
            raise space.source.error(row.at, f"policy_analysis has no row '{row.keyword}'", cure)
        numbers = tuple(number for value in row.values if value for number in _expand(space, value))
        if len(row.names) > 1 or not numbers or (len(numbers) > 1 and row.keyword != "grid"):
            form = "VALUE, FIRST:STEP:LAST, ..." if row.keyword == "grid" else "VALUE"
            raise space.source.error(row.at, "cannot read this row", f"Write '{row.keyword} NAME = {form};'.")
        space.require(row.names[0], _POLICY_ROWS[row.keyword])
        found[row.keyword][row.names[0].name] = numbers
    baseline, weights = ({name: v[0] for name, v in found[keyword].items()} for keyword in ("baseline", "weight"))
    return PolicyPlan(found["grid"], baseline, weights)


def _expand(space: Workspace, value: Expression) -> list[float]:
    if not (isinstance(value, Call) and value.name == ":"):
        return [space.evaluate_finite(value)]
    try:
        return [round(x, 12) for x in span(*map(space.evaluate_finite, value.arguments))]
    except MacroFault as fault:
        raise space.source.error(value.at, str(fault), "Write FIRST:STEP:LAST.") from None
