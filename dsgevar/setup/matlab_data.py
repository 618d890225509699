"""Series that MATLAB or Octave saved in a .mat file, or that a data script works out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..modelspec.files import Files, WrittenFiles
from ..modelspec.matlab.saved import read_saved
from ..modelspec.matlab.script import Script
from ..modelspec.matlab.tokens import MatlabFault
from ..modelspec.matlab.values import Unknown
from ..modelspec.source import Source, split_lines
from ..runtime.base.errors import DataError, ModelError, listing, notify
from ..runtime.base.text import decode
from ..runtime.data.dates import Calendar
from ..runtime.data.headings import matching, names_dates, no_column
from ..runtime.data.memory import mapping_table
from ..runtime.data.table import Table

Variables = Mapping[str, Any]


def script_table(path: Path, content: bytes, names: Sequence[str], written: WrittenFiles) -> Table:
    script = Script(Files(path.parent))
    script.files.written = written.seen_from(path.parent)
    try:
        script.run(Source(split_lines(decode(content), str(path)), str(path)))
        is_found = any(_count(group, names) == len(names) for _, group in _groups("", script.variables))
        for name in names:
            value = script.variables.get(name, None if is_found else script.lost)
            if isinstance(value, Unknown):
                raise value.refusal(name)
    except ModelError as fault:
        raise DataError(fault.cause, "MATLAB is never executed. Save the series as CSV or .mat.", fault.place) from None
    return _table(str(path), script.variables, names)


def saved_table(path: Path, content: bytes, names: Sequence[str]) -> Table:
    try:
        saved = read_saved(str(path), content)
    except MatlabFault as fault:
        raise DataError(str(fault), "Save it again, or save the data as CSV.") from None
    if not isinstance(saved, dict):
        raise DataError(f"{path} holds numbers without names", "Save the data as CSV, with a header row.")
    return _table(str(path), saved, names)


def _table(origin: str, variables: Variables, names: Sequence[str]) -> Table:
    """As in Dynare, variables come first. Otherwise the series may be in one struct, or in a matrix with names."""
    groups = dict(_groups("", variables))
    title = max(groups, key=lambda title: _count(groups[title], names))
    count = _count(groups[title], names)
    if not count:
        fault = no_column(origin, names[0], [label for group in groups.values() for label in group], names)
        objects = "A table, timetable or dseries cannot be read: save it with writetable, or as vectors."
        raise DataError(fault.cause, f"{fault.cure} {objects}")
    rivals = [other for other, group in groups.items() if _count(group, names) == count]
    if title and len(rivals) > 1:
        raise DataError(f"{origin} holds the series more than once, in {listing(rivals)}", "Save one of them alone.")
    dates = {label: value for label, value in variables.items() if names_dates(label) or label == "INIT__"}
    chosen = dates | dict(groups[title])
    columns = {label: _plain(value) for label, value in chosen.items() if not isinstance(value, dict | Unknown)}
    table = mapping_table(f"{origin}, {title}" if title else origin, columns, names)
    return _with_first_date(table, chosen.get("INIT__"))


def _count(variables: Variables, names: Sequence[str]) -> int:
    labels = [label for label, value in variables.items() if not isinstance(value, dict)]
    return sum(bool(matching(labels, name, names)) for name in names)


def _groups(title: str, variables: Variables) -> Iterator[tuple[str, Variables]]:
    """The sets of variables among which the series may be, each under the name by which MATLAB knows it."""
    yield title, variables
    prefix = f"{title}." if title else ""
    arrays = {label: value for label, value in variables.items() if isinstance(value, np.ndarray) and value.ndim == 2}
    lists = [
        [text.strip() for text in value.flat]
        for value in arrays.values()
        if value.dtype == object and 1 in value.shape and all(isinstance(text, str) for text in value.flat)
    ]
    for label, value in arrays.items():
        fitting = {tuple(texts) for texts in lists if value.dtype != object and len(texts) == value.shape[1]}
        for k, texts in enumerate(sorted(fitting)):
            if len(value) > 1 and len(set(texts)) == len(texts):
                others = {key: each for key, each in variables.items() if key != label}
                yield (
                    f"{prefix}{label} under {listing(texts, 3)}" if k else f"{prefix}{label}",
                    others | dict(zip(texts, value.T, strict=True)),
                )
    for label, value in variables.items():
        if isinstance(value, dict):
            yield from _groups(f"{prefix}{label}", value)


def _plain(value: Any) -> Any:
    """A cell array holds each number as a matrix of its own."""
    if isinstance(value, np.ndarray) and value.dtype == object and 1 in value.shape:
        return [each.item() if isinstance(each, np.ndarray) and each.size == 1 else each for each in value.flat]
    return value


def _with_first_date(table: Table, first: Any) -> Table:
    """Dynare's dseries give their first date as INIT__."""
    if not isinstance(first, str):
        return table
    step = {"Q": 3, "M": 1}.get(first.upper().strip("0123456789"), 12)
    start = Calendar(step, 0).row_of(first)
    if start is None:
        if first.upper() != "1Y":  # which is what a dseries with no dates has
            notify(f"{table.origin}: INIT__ is '{first}', which is not read as a date, so the rows are numbered")
        return table
    rows = [[Calendar(step, start).label(t), *row] for t, row in enumerate(table.rows)]
    return replace(table, header=["(date)", *table.header], rows=rows)
