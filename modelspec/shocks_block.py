"""The shocks block. A variable in place of a shock stands for its measurement error."""

import math
from collections.abc import Iterable

from .spec import pair_names, stderr_name
from .tree import Kind, Row, Statement
from .workspace import Workspace


def read_shocks(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    for option in head.options:
        if option.name != "overwrite":
            raise space.source.unsupported(option.at, f"shocks({option.name})", "Remove this block.")
        space.clear_sizes([*space.spec.shocks, *space.spec.variables])

    # A covariance set earlier survives a change of variance, as in Dynare.
    earlier = {pair: space.covariance(pair) for pair in space.spec.pairs}
    for row in _join_stderr(space, rows):
        if len(row.names) == 1 and row.keyword != "corr":
            _set_size(space, row)
        else:
            earlier.pop(_set_pair(space, row), None)
    for pair, covariance in earlier.items():
        if space.covariance(pair) != covariance:
            space.values.update(zip(pair_names(pair), (covariance, 0.0), strict=True))


def _join_stderr(space: Workspace, rows: Iterable[Row]) -> Iterable[Row]:
    """`var e; stderr x;` as one row. A path of known values has no part in a first-order solution."""
    remaining = iter(rows)
    for row in remaining:
        if row.keyword == "stderr":
            raise space.source.error(row.at, "this stderr belongs to no shock", "Write 'var NAME; stderr VALUE;'.")
        if not row.values:
            size = next(remaining, None)
            if size and size.keyword == "periods":
                space.require(row.names[0], Kind.SHOCK, Kind.DETERMINISTIC)
                continue
            if size is None or size.keyword != "stderr" or len(row.names) > 1:
                cure = "Write 'var NAME; stderr VALUE;' or 'var NAME = VARIANCE;'."
                raise space.source.error(row.at, "this shock is given no size", cure)
            row = Row(row.at, "stderr", row.names, size.values)
        yield row


def _set_size(space: Workspace, row: Row) -> None:
    space.require(row.names[0], Kind.SHOCK, Kind.VARIABLE)
    name, expression = stderr_name(row.names[0].name), row.values[0]
    assert expression is not None
    value = space.evaluate(expression)
    if row.keyword == "var" and value < 0:
        raise space.source.error(expression.at, f"a variance cannot be {value:g}", "It must be zero or more.")
    space.values[name] = math.sqrt(value) if row.keyword == "var" else abs(value)
    space.record_origin(name, expression)


def _set_pair(space: Workspace, row: Row) -> tuple[str, str]:
    pair, expression = space.pair(row.names), row.values[0]
    assert expression is not None
    value = space.evaluate_finite(expression)
    if row.keyword == "corr" and abs(value) > 1:
        raise space.source.error(expression.at, f"a correlation cannot be {value:g}", "It must lie in [-1, 1].")
    given, other = pair_names(pair)[:: -1 if row.keyword == "corr" else 1]
    space.values[given], space.values[other] = value, 0.0
    space.record_origin(given, expression)
    return pair
