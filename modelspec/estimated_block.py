"""estimated_params, estimated_params_init and estimated_params_bounds."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..runtime.base.errors import notify, suggest
from .spec import WEIGHT, Estimated, pair_names, stderr_name
from .tree import Expression, Kind, Name, Row, Statement
from .workspace import Workspace

_SHAPES = {
    **{f"{name}_pdf": name for name in ("normal", "beta", "gamma", "uniform", "weibull", "inv_gamma", "inv_gamma2")},
    "inv_gamma1_pdf": "inv_gamma",
    "inv_gamma_sv_pdf": "inv_gamma_sv",
}
_FORMS = (
    "Write NAME, [START, [LOWER, UPPER,]] SHAPE, MEAN, SD [, THIRD [, FOURTH [, SCALE]]]; "
    "or, with no prior, NAME [, START [, LOWER, UPPER]];"
)


def read_estimated(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    used = any(command.name == "estimation" for command in space.spec.commands)
    if used or any(option.name == "overwrite" for option in head.options):
        space.estimated.clear()
    elif space.estimated:
        notify(f"{space.source.place(head.at)}: this block adds to the earlier one; Dynare 5 would replace it")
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


def read_starts(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    space.use_calibration |= any(option.name == "use_calibration" for option in head.options)
    for row in rows:
        old, (start,) = _amended(space, row, "NAME, START;")
        space.estimated[old.name] = replace(old, start=start)


def read_bounds(space: Workspace, head: Statement, rows: Iterable[Row]) -> None:
    for row in rows:
        old, (lower, upper) = _amended(space, row, "NAME, LOWER, UPPER;")
        space.estimated[old.name] = replace(old, lower=lower, upper=upper)


def _amended(space: Workspace, row: Row, form: str) -> tuple[Estimated, tuple[float, ...]]:
    name = _name(space, row)
    if name not in space.estimated:
        raise space.source.error(row.at, f"'{name}' is not estimated", "List it in estimated_params first.")
    if len(row.values) != form.count(","):
        raise space.source.error(row.at, "this row has the wrong number of fields", f"Write {form}")
    return space.estimated[name], _numbers(space, row.values, 0)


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
    if node.name.lower() not in _SHAPES:
        cure = suggest(node.name.lower(), _SHAPES, f"The shapes are {', '.join(_SHAPES)}.")
        raise space.source.error(node.at, f"there is no prior shape '{node.name}'", cure)
    return _SHAPES[node.name.lower()]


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
