"""The shocks block. A variable in place of a shock stands for its measurement error."""

import math
from collections.abc import Iterable, Iterator

from ..runtime.base.errors import ModelError, notify
from ..runtime.base.names import pair_names, stderr_name
from .command_blocks import read_path
from .options import Options
from .scanner import last_statement
from .spec import COMPUTING, FORESEEING, KnownPath
from .tree import Kind, Row, Statement
from .workspace import Workspace

_LONGEST_PATH = 100_000


def read_shocks(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    if Options(head, space.source).is_on("overwrite"):
        space.arguments["known_paths"] = ()
        if head.keyword == "shocks":
            space.clear_sizes([*space.spec.shocks, *space.spec.variables])
            space.correlations.clear()
    sizes: list[Row] = []
    pairs: list[Row] = []
    for row in _joined(space, rows, head.keyword == "mshocks"):
        is_size = len(row.names) == 1 and row.keyword != "corr"
        (sizes if is_size else pairs).append(row)

    # As in Dynare, a correlation from an earlier block has become a covariance, which a new variance leaves alone.
    resized = {row.names[0].name for row in sizes}
    restated = {space.pair(row.names) for row in pairs}
    touched = [pair for pair in space.spec.pairs if resized.intersection(pair) and pair not in restated]
    earlier = {pair: space.covariance(pair, head.at) for pair in touched}
    for row in sizes:
        _set_size(space, row)
    for row in pairs:
        _set_pair(space, row)
    for pair, covariance in earlier.items():
        if space.covariance(pair, head.at) != covariance:
            space.set_pair(pair, covariance=covariance)
            notify(
                f"{space.source.place(head.at)}: as in Dynare, {pair[0]} and {pair[1]} keep their covariance, so their "
                "correlation changes with these sizes. Repeat the corr row here to keep it"
            )


def restore_correlations(space: Workspace) -> None:
    """An estimation of any size or correlation holds each `corr` fixed, whatever later blocks did to the sizes."""
    spec = space.spec
    for names in (spec.shocks, spec.variables):
        pairs = [pair for pair in spec.pairs if pair[0] in names]
        sizes = {*map(stderr_name, names), *(pair_names(pair)[1] for pair in pairs)}
        if sizes.isdisjoint(space.estimated):
            continue
        for pair in pairs:
            if space.correlations.get(pair) and pair_names(pair)[1] not in space.from_estimate:
                space.set_pair(pair, correlation=space.correlations[pair])


def _joined(space: Workspace, rows: Iterable[Row], multiplies: bool) -> Iterator[Row]:
    """`var e; stderr x;` as one row. Known paths are recorded on the way."""
    remaining = iter(rows)
    for row in remaining:
        if row.keyword not in ("var", "corr"):
            cause = f"this {row.keyword} belongs to no shock"
            raise space.source.error(row.at, cause, "Write 'var NAME; stderr VALUE;'.")
        if row.values:
            yield row
            continue
        following = next(remaining, None)
        if following and following.keyword == "periods":
            _read_known_path(space, row, following, next(remaining, row), multiplies)
        elif following and following.keyword == "stderr" and len(row.names) == 1:
            yield Row(row.at, "stderr", row.names, following.values)
        else:
            cure = "Write 'var NAME; stderr VALUE;' or 'var NAME = VARIANCE;'."
            raise space.source.error(row.at, "this shock is given no size", cure)


def _read_known_path(space: Workspace, variable: Row, dates: Row, values: Row, multiplies: bool) -> None:
    """Only perfect foresight reads that of an ordinary shock, so a fault in it need not stop another command."""
    name, text = variable.names[0], space.source.text
    is_shock = space.require(name, Kind.SHOCK, Kind.DETERMINISTIC) == Kind.SHOCK
    try:
        path = KnownPath(name.name, read_path(space, variable, dates, values, _LONGEST_PATH), multiplies)
    except ModelError as fault:
        if not is_shock or last_statement(text, COMPUTING) < dates.at:
            raise
        space.spec.skipped.append((dates.at, f"the path of {name.name}, because {fault.cause}"))
        space.arguments["is_path_lost"] = True
        return
    if is_shock and last_statement(text, FORESEEING) < 0:
        space.spec.skipped.append((dates.at, f"the path of {name.name}, which only perfect foresight reads"))
    space.arguments["known_paths"] = (*space.arguments.get("known_paths", ()), path)


def _set_size(space: Workspace, row: Row) -> None:
    space.require(row.names[0], Kind.SHOCK, Kind.VARIABLE)
    name, expression = stderr_name(row.names[0].name), row.values[0]
    assert expression is not None
    value = space.evaluate(expression)
    if row.keyword == "var" and value < 0:
        raise space.source.error(expression.at, f"a variance cannot be {value:g}", "It must be zero or more.")
    space.values[name] = math.sqrt(value) if row.keyword == "var" else abs(value)
    space.record_origin(name, expression)


def _set_pair(space: Workspace, row: Row) -> None:
    pair = space.pair(row.names)
    expression = row.values[0]
    assert expression is not None
    value = space.evaluate_finite(expression)
    if row.keyword == "corr" and abs(value) > 1:
        raise space.source.error(expression.at, f"a correlation cannot be {value:g}", "It must lie in [-1, 1].")
    if row.keyword == "corr":
        space.set_pair(pair, correlation=value)
        space.correlations[pair] = value
    else:
        space.set_pair(pair, covariance=value)
        space.correlations.pop(pair, None)
    space.record_origin(pair_names(pair)[row.keyword == "corr"], expression)
