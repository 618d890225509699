"""Blocks that hold the arguments of a later command: of `forecast`, `conditional_forecast` and `osr`."""

import math
from collections.abc import Iterable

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
        if isinstance(date, Number) and value:
            history[name.name, int(date.value)] = space.evaluate(value)
    space.arguments |= {"history": history, "from_smoother": False}


def read_conditions(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """conditional_forecast_paths"""
    paths: dict[str, list[float]] = {}
    remaining = iter(rows)
    for variable in remaining:
        dates, values = next(remaining, variable), next(remaining, variable)
        keywords = (variable.keyword, dates.keyword, values.keyword)
        if keywords != ("var", "periods", "values") or len(dates.names) != len(values.values):
            raise space.source.error(variable.at, "cannot read this path", _PATH_FORM)
        space.require(variable.names[0], Kind.VARIABLE)
        path = paths.setdefault(variable.names[0].name, [])
        for span, value in zip(dates.names, values.values, strict=True):
            ends = [end.strip() for end in span.name.split(":")]
            if not (value and all(end.isdigit() and len(end) < 5 and 1 <= int(end) <= _LONGEST for end in ends)):
                raise space.source.error(span.at, f"periods are counted from 1 to at most {_LONGEST}", _PATH_FORM)
            path += [math.nan] * (int(ends[-1]) - len(path))
            for period in range(int(ends[0]) - 1, int(ends[-1])):
                path[period] = space.evaluate_finite(value)
    space.arguments["conditions"] = paths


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
    space.arguments["parameters"] = [name.name for name in head.names if space.require(name, Kind.PARAMETER)]


def read_rule_bounds(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    """osr_params_bounds"""
    bounds = {}
    for row in rows:
        space.require(row.names[0], Kind.PARAMETER)
        limits = [space.evaluate(value) for value in row.values if value]
        if len(limits) != 2 or not limits[0] < limits[1]:
            raise space.source.error(row.at, "cannot read these bounds", "Write 'NAME, LOWER, UPPER;'.")
        bounds[row.names[0].name] = tuple(limits)
    space.arguments["bounds"] = bounds
