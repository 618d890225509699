"""Data in whatever form they are given: files of several kinds, DataFrames, arrays and mappings."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..modelspec.files import Files
from ..modelspec.matlab.saved import read_saved
from ..modelspec.matlab.script import Script
from ..modelspec.matlab.tokens import MatlabFault
from ..modelspec.matlab.values import Unknown
from ..modelspec.source import Source, split_lines
from ..runtime.base.errors import DataError, ModelError, listing, notify
from ..runtime.base.text import read_bytes, read_text
from ..runtime.data.dataset import Dataset, from_table, load_data
from ..runtime.data.dates import Calendar
from ..runtime.data.table import Table, as_text
from ..runtime.data.workbook import is_workbook, read_workbook

SUFFIXES = (".csv", ".tsv", ".txt", ".m", ".mat", ".xlsx", ".xls", ".ods")


def find_file(name: str, folders: Sequence[Path], suffixes: Sequence[str]) -> Path | None:
    """As in Dynare, a name may lack its extension."""
    for folder in folders:
        stem = folder / os.path.expanduser(name.replace("\\", "/"))
        found = [path for suffix in ("", *suffixes) if os.path.isfile(path := Path(f"{stem}{suffix}"))]
        if len(found) > 1 and found[0] != stem:
            notify(f"'{name}' could be {listing(path.name for path in found)}; {found[0].name} is used")
        if found:
            return found[0]
    return None


def read_data(data: Any, names: Sequence[str], sheet: str | None = None, cells: str | None = None) -> Dataset:
    """`sheet` and `cells` apply to a workbook."""
    if isinstance(data, str | os.PathLike):
        path = find_file(os.fspath(data), [Path()], SUFFIXES) or Path(data)
        content = read_bytes(path, DataError)
        if is_workbook(content):
            return from_table(read_workbook(path, content, names, sheet, cells), names)
        if path.suffix.lower() == ".m":
            return _from_columns(str(path), _script_variables(path, names), names)
        if path.suffix.lower() == ".mat" or content.startswith(b"MATLAB "):
            return _from_columns(str(path), _saved_variables(path, content), names)
        return load_data(path, names)
    if hasattr(data, "to_dataframe"):  # xarray
        data = data.to_pandas()
    if hasattr(data, "to_frame") and not hasattr(data, "columns"):
        data = data.to_frame(names[0] if len(names) == 1 else data.name)
    if hasattr(data, "columns") and hasattr(data, "index"):
        return load_data(data, names)
    return _from_columns("the data", data if isinstance(data, Mapping) else _array_columns(data, names), names)


def _array_columns(data: Any, names: Sequence[str]) -> dict[str, Any]:
    if fields := getattr(getattr(data, "dtype", None), "names", None):
        return {name: data[name] for name in fields}
    try:
        array: Any = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError):
        cure = "Give the path of a file, a DataFrame, an array of numbers or a mapping of series."
        raise DataError(f"the data are a {type(data).__name__} that does not hold a table of numbers", cure) from None
    if array.ndim == 1 and len(names) == 1:
        array = array[:, None]
    if array.shape[1:] != (len(names),):
        cure = f"Give it a row for each period, and a column for each of {listing(names)}, in that order."
        raise DataError(f"the array of data has shape {array.shape}", cure)
    return dict(zip(names, array.T, strict=True))


def _script_variables(path: Path, names: Sequence[str]) -> dict[str, Any]:
    script = Script(Files(path.parent))
    try:
        script.run(Source(split_lines(read_text(path, DataError), str(path)), str(path)))
        for name in names:
            if isinstance(value := script.variables.get(name, script.lost), Unknown):
                raise value.refusal(name)
    except ModelError as fault:
        raise DataError(fault.cause, "MATLAB is never executed. Save the series as CSV or .mat.", fault.place) from None
    return script.variables


def _saved_variables(path: Path, content: bytes) -> dict[str, Any]:
    try:
        saved = read_saved(str(path), content)
    except MatlabFault as fault:
        raise DataError(str(fault), "Save it again, or save the data as CSV.") from None
    if not isinstance(saved, dict):
        raise DataError(f"{path} holds numbers without names", "Save the data as CSV, with a header row.")
    return saved


def _from_columns(origin: str, variables: Mapping[Any, Any], names: Sequence[str]) -> Dataset:
    """Each series is a vector of its own. Others of the same length are kept, since one may hold the dates."""
    lowered = {name.lower() for name in names}
    vectors = {str(k): np.ravel(x) for k, x in variables.items() if np.ndim(x) and np.size(x) == max(np.shape(x))}
    for name in (name for name in names if name in variables and name not in vectors):
        raise DataError(f"{origin}: {name} is not a vector", "Give each observable one row or column of numbers.")
    lengths = {name: len(x) for name, x in vectors.items() if name in names} or {
        name: len(x) for name, x in vectors.items() if name.lower() in lowered
    }
    if len(set(lengths.values())) > 1:
        cause = f"{origin}: the series differ in length: {listing(f'{name} has {n}' for name, n in lengths.items())}"
        raise DataError(cause, "Give them the same periods, with NaN where a value is missing.")
    periods = max(lengths.values(), default=0)
    columns = {name: [as_text(cell) for cell in x.tolist()] for name, x in vectors.items() if len(x) == periods}
    if isinstance(first := variables.get("INIT__"), str):  # how Dynare's dseries give their first date
        step = {"Q": 3, "M": 1}.get(first.upper().strip("0123456789"), 12)
        if (start := Calendar(step, 0).row_of(first)) is not None:
            columns = {"": list(map(Calendar(step, start).label, range(periods)))} | columns
    header = list(columns or vectors or map(str, variables))
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return from_table(Table(origin, header, rows, list(range(1, periods + 1))), names)
