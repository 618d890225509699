"""estimated_params, and the blocks that amend it: estimated_params_init, _bounds and _remove."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..runtime.base.errors import notify, suggest
from ..runtime.base.names import WEIGHT, pair_names, stderr_name
from .options import Options
from .spec import Estimated
from .tree import Expression, Kind, Name, Row, Statement
from .workspace import Workspace

PRIOR_SHAPES = {
    **{f"{name}_pdf": name for name in ("normal", "beta", "gamma", "uniform", "weibull", "inv_gamma", "inv_gamma2")},
    "inv_gamma1_pdf": "inv_gamma",
    "inv_gamma_sv_pdf": "inv_gamma_sv",
}
_FORMS = (
    "Write NAME, [START, [LOWER, UPPER,]] SHAPE, MEAN, SD [, THIRD [, FOURTH [, SCALE]]]; "
    "or, with no prior, NAME [, START [, LOWER, UPPER]];"
)

# A file that holds one of these is written for Dynare 6 or later.
_NEWER_SYNTAX = re.compile(r"^\s*(estimated_params_remove|estimated_params\s*\(\s*overwrite)\b", re.I | re.M)


def read_estimated(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    rows = list(rows)
    if Options(head, space.source).is_on("overwrite") or _replaces_earlier(space, head, rows):
        space.estimated.clear()
    for row in rows:
        name = _name(space, row)
        if name in space.estimated:
            raise space.source.error(row.at, f"'{name}' is already estimated", "Remove one of the two rows.")
        split = next((i for i, value in enumerate(row.values) if _is_shape(value, space)), len(row.values))
        before, prior = row.values[:split], row.values[split:]
        if len(before) not in (0, 1, 3) or len(prior) not in (0, 3, 4, 5, 6):
            _numbers(space, before, 0)  # a misspelt name is the likelier fault
            raise space.source.error(row.at, "this row has the wrong number of fields", _FORMS)
        start, lower, upper = _numbers(space, before, 3)
        shape = _shape(prior[0], space) if prior and isinstance(prior[0], Name) else "flat"
        space.estimated[name] = Estimated(name, row.at, start, lower, upper, shape, _numbers(space, prior[1:5], 4))


def _replaces_earlier(space: Workspace, head: Statement, rows: list[Row]) -> bool:
    """In Dynare 5 a second block replaces the first, and in Dynare 6 it adds to it. The file decides which it means."""
    if not space.estimated or _NEWER_SYNTAX.search(space.source.text):
        return False
    if any(_name(space, row) in space.estimated for row in rows):
        return True  # Dynare 6 would stop here
    place = space.source.place(head.at)
    if any(command.name == "estimation" for command in space.spec.commands):
        notify(f"{place}: this block replaces the earlier one, as in Dynare 5; Dynare 6 would add to it")
        return True
    notify(f"{place}: this block adds to the earlier one, as in Dynare 6; Dynare 5 would replace it")
    return False


def read_starts(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    space.use_calibration |= Options(head, space.source).is_on("use_calibration")
    for old, (start,) in _amendments(space, rows, "NAME, START;"):
        space.estimated[old.name] = replace(old, start=start)


def read_bounds(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    for old, (lower, upper) in _amendments(space, rows, "NAME, LOWER, UPPER;"):
        space.estimated[old.name] = replace(old, lower=lower, upper=upper)


def read_removals(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    for old, _ in _amendments(space, rows, "NAME;"):
        del space.estimated[old.name]


def _amendments(space: Workspace, rows: Iterable[Row], form: str) -> Iterator[tuple[Estimated, tuple[float, ...]]]:
    """The estimated row that each of these rows amends, with the new numbers."""
    for row in rows:
        name = _name(space, row)
        if len(row.values) != form.count(","):
            raise space.source.error(row.at, "this row has the wrong number of fields", f"Write {form}")
        if name in space.estimated:
            yield space.estimated[name], _numbers(space, row.values, 0)
        else:
            notify(f"{space.source.place(row.at)}: '{name}' is not estimated, so as in Dynare this row is not used")


def drop_unobserved_errors(space: Workspace) -> None:
    """A measurement error on a variable that is not observed has no part in the likelihood."""
    spec = space.spec
    unobserved = spec.variables.keys() - set(spec.observables)
    for name, row in list(space.estimated.items()):
        kind, *owners = name.replace(",", "").split()
        if kind in ("stderr", "corr") and unobserved.intersection(owners):
            notify(f"{space.source.place(row.at)}: '{name}' is not estimated, because its variable is not observed")
            del space.estimated[name]
            spec.pairs = [pair for pair in spec.pairs if pair != tuple(owners) or name in space.values]


def _name(space: Workspace, row: Row) -> str:
    if row.keyword == "corr":
        return pair_names(space.pair(row.names))[1]
    first = row.names[0]
    if row.keyword == "stderr":
        space.require(first, Kind.SHOCK, Kind.VARIABLE)
        return stderr_name(first.name)
    if space.kind(first.name) == Kind.SHOCK:
        raise space.source.error(first.at, f"'{first.name}' is a shock", f"Write 'stderr {first.name}'.")
    if first.name != WEIGHT:
        space.require(first, Kind.PARAMETER)
    return first.name


def _is_shape(value: Expression | None, space: Workspace) -> bool:
    return isinstance(value, Name) and value.name.lower().endswith("pdf") and not space.kind(value.name)


def _shape(node: Name, space: Workspace) -> str:
    if node.name.lower() not in PRIOR_SHAPES:
        cure = suggest(node.name.lower(), PRIOR_SHAPES, f"The shapes are {', '.join(PRIOR_SHAPES)}.")
        raise space.source.error(node.at, f"there is no prior shape '{node.name}'", cure)
    return PRIOR_SHAPES[node.name.lower()]


def _numbers(space: Workspace, fields: Sequence[Expression | None], count: int) -> tuple[float, ...]:
    """The fields' values, with NaN for an empty one and up to `count`."""
    numbers = []
    for value in fields:
        is_empty = value is None or (isinstance(value, Name) and value.name.lower() == "nan")
        number = math.nan if value is None else space.evaluate(value)
        if value is not None and math.isnan(number) and not is_empty:
            space.evaluate_finite(value)
        numbers.append(number)
    return (*numbers, *[math.nan] * (count - len(numbers)))
