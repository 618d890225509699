"""The statements that dsgevar adds. Files keep them inside `@#ifdef DSGEVAR`, so Dynare never sees them."""

import itertools
import math
from collections.abc import Iterable

from ..runtime.base.errors import suggest
from ..runtime.policy.change_names import change_name
from .macro_values import MacroFault, grid_span
from .options import Options
from .spec import COMPUTING, Estimated, PolicyPlan, Widening
from .tree import Call, Declared, Expression, Kind, Row, Statement
from .workspace import Workspace

_POLICY_ROWS = {
    "grid": Kind.PARAMETER,
    "baseline": Kind.PARAMETER,
    "weight": Kind.VARIABLE,
    "change_weight": Kind.VARIABLE,
}


def read_policy_plan(space: Workspace, rows: Iterable[Row]) -> PolicyPlan:
    found: dict[str, dict[str, tuple[float, ...]]] = {keyword: {} for keyword in _POLICY_ROWS}
    for row in rows:
        if row.keyword not in _POLICY_ROWS:
            cure = suggest(row.keyword, _POLICY_ROWS, "Its rows are grid, baseline, weight and change_weight.")
            raise space.source.error(row.at, f"policy_analysis has no row '{row.keyword}'", cure)
        numbers = tuple(number for value in row.values if value for number in _expand(space, value))
        if len(row.names) > 1 or not numbers or (len(numbers) > 1 and row.keyword != "grid"):
            form = "VALUE, FIRST:STEP:LAST, ..." if row.keyword == "grid" else "VALUE"
            raise space.source.error(row.at, "cannot read this row", f"Write '{row.keyword} NAME = {form};'.")
        space.require(row.names[0], _POLICY_ROWS[row.keyword])
        found[row.keyword][row.names[0].name] = numbers
    baseline, weights = ({name: v[0] for name, v in found[keyword].items()} for keyword in ("baseline", "weight"))
    weights |= {change_name(name): values[0] for name, values in found["change_weight"].items()}
    return PolicyPlan(found["grid"], baseline, weights)


def _expand(space: Workspace, value: Expression) -> list[float]:
    if not (isinstance(value, Call) and value.name == ":"):
        return [space.evaluate_finite(value)]
    try:
        return grid_span(*map(space.evaluate_finite, value.arguments))
    except MacroFault as fault:
        raise space.source.error(value.at, str(fault), "Write FIRST:STEP:LAST.") from None


def read_widening(space: Workspace, head: Statement) -> None:
    spec, options = space.spec, Options(head, space.source)
    names = [name.name for name in head.names if space.require(name, Kind.VARIABLE)]
    lags, weight, m = options.count("lags", 2, 1), options.number("weight"), len(names)
    taken = [name for widening in spec.widenings for name in widening.variables]
    if not names or len({*names, *taken}) < m + len(taken) or m * m * lags > 200 or lags > 8:
        cure = "Name each process once, with at most 8 lags and 200 coefficients: widen_shocks(lags=2, weight=70) g;"
        raise space.source.error(head.at, "cannot widen this list of processes", cure)
    if weight is None or not m * lags + m <= weight < math.inf:
        cause = f"widen_shocks needs a finite weight of at least {m * lags + m} artificial observations"
        raise space.source.error(head.at, cause, "Give one, as in weight=70.")
    if any(command.name in COMPUTING for command in spec.commands):
        raise space.source.error(head.at, "this changes a model that is already in use", "Move it above the commands.")

    widening = Widening(head.at, tuple(names), lags, weight)
    spec.widenings.append(widening)

    def add(name: str, start: float, shape: str, mean: float, sd: float) -> None:
        spec.parameters[name], space.values[name] = Declared(head.at, name, "", ()), start
        space.variates.append(
            Estimated(name, head.at, start, math.nan, math.nan, shape, (mean, sd, math.nan, math.nan))
        )

    # At these starting values the VAR is the AR(1)s themselves.
    for equation, source, lag in itertools.product(range(m), range(m), range(1, lags + 1)):
        add(widening.normal(equation, source, lag), 0.0, "normal", 0.0, 1.0)
    for row, column in itertools.combinations(range(m), 2):
        add(widening.bartlett(row, column), 0.0, "normal", 0.0, 1.0)
    for row in range(m):
        dof = weight - m * lags - (m - 1 - row)
        add(widening.bartlett(row, row), weight, "gamma", dof, math.sqrt(2 * dof))
