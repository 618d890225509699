"""Blocks that hold arguments of `steady`, the forecasts, `shock_decomposition` and `osr`."""

import math
from collections.abc import Iterable

from .options import Options
from .tree import Kind, Number, Row, Statement
from .workspace import Workspace

_LONGEST = 2000
_PATH_FORM = "Write 'var NAME; periods 1:3 4; values A B;'."


def read_history(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """histval. As in Dynare, what it leaves out is zero."""
    history = {}
    for row in rows:
        (name,), (date, value) = row.names, row.values
        space.require(name, Kind.VARIABLE, Kind.SHOCK, Kind.DETERMINISTIC)
        if not (isinstance(date, Number) and date.value.is_integer() and date.value <= 0 and value):
            raise space.source.error(row.at, "this date is not before the first period", f"Write {name.name}(0).")
        history[name.name, int(date.value)] = space.evaluate(value)
    space.arguments["history"] = history
    space.arguments["history_from"] = "histval"


def read_conditions(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """conditional_forecast_paths"""
    paths: dict[str, list[float]] = {}
    remaining = iter(rows)
    for variable in remaining:
        given = read_path(space, variable, next(remaining, variable), next(remaining, variable))
        space.require(variable.names[0], Kind.VARIABLE)
        path = paths.setdefault(variable.names[0].name, [])
        path += [math.nan] * (max(given) - len(path))
        for period, value in given.items():
            path[period - 1] = value
    space.arguments["conditions"] = paths


def read_path(space: Workspace, variable: Row, dates: Row, values: Row, longest: int = _LONGEST) -> dict[int, float]:
    """The value in each period, from the three rows `var x; periods 1:3 4; values a b;`."""
    keywords = (variable.keyword, dates.keyword, values.keyword)
    if keywords != ("var", "periods", "values") or len(dates.names) != len(values.values):
        raise space.source.error(variable.at, "cannot read this path", _PATH_FORM)
    path: dict[int, float] = {}
    for span, value in zip(dates.names, values.values, strict=True):
        ends = [end.strip() for end in span.name.split(":")]
        are_counts = all(end.isdigit() and len(end) < 9 for end in ends)
        if not (value and are_counts and 1 <= int(ends[0]) <= int(ends[-1]) <= longest):
            raise space.source.error(span.at, f"periods are counted from 1 to at most {longest}", _PATH_FORM)
        periods = range(int(ends[0]), int(ends[-1]) + 1)
        path.update(zip(periods, space.evaluate_series(value, len(periods)), strict=True))
    return path


def read_shock_groups(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    name = Options(head, space.source).text("name") or "default"
    groups: dict[str, list[str]] = {}
    for row in rows:
        for shock in row.names:
            space.require(shock, Kind.SHOCK)
            groups.setdefault(row.keyword, []).append(shock.name)
    space.arguments["groups"] = {**space.arguments.get("groups", {}), name: groups}


def read_homotopy(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """homotopy_setup, whose rows are `NAME, [FIRST,] LAST;`."""
    space.homotopy = {}
    for row in rows:
        space.require(row.names[0], Kind.PARAMETER, Kind.SHOCK, Kind.DETERMINISTIC)
        ends = [space.evaluate_finite(value) for value in row.values if value]
        if row.keyword or len(ends) not in (1, 2):
            raise space.source.error(row.at, "cannot read this row", "Write 'NAME, FIRST, LAST;' or 'NAME, LAST;'.")
        space.homotopy[row.names[0].name] = ends


def follow_homotopy(space: Workspace) -> None:
    """A `steady` under homotopy_mode leaves the last values in force. The first ones help to find its steady state."""
    for name, ends in space.homotopy.items():
        if len(ends) == 2:
            space.set_value(name, ends[0])
    space.spec.waypoints.append(space.settings())
    for name, ends in space.homotopy.items():
        space.set_value(name, ends[-1])


def read_loss_weights(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """optim_weights"""
    weights = {}
    for row in rows:
        for name in row.names:
            space.require(name, Kind.VARIABLE)
        weights[row.names[0].name, row.names[-1].name] = space.evaluate_finite(row.values[0] or Number(row.at, 0.0))
    space.arguments["weights"] = weights


def read_rule_parameters(space: Workspace, head: Statement) -> None:
    """osr_params"""
    for name in head.names:
        space.require(name, Kind.PARAMETER)
    space.arguments["parameters"] = [name.name for name in head.names]


def read_rule_bounds(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """osr_params_bounds"""
    bounds = {}
    for row in rows:
        space.require(row.names[0], Kind.PARAMETER)
        limits = [space.evaluate(value) for value in row.values if value]
        if len(limits) != 2 or not limits[0] < limits[1]:
            raise space.source.error(row.at, "cannot read these bounds", "Write 'NAME, LOWER, UPPER;'.")
        bounds[row.names[0].name] = (limits[0], limits[1])
    space.arguments["bounds"] = bounds
