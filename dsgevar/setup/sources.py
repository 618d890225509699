"""Data in whatever form they are given: files of several kinds, frames, arrays and mappings."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..modelspec.files import WrittenFiles
from ..runtime.base.errors import DataError, listing, notify
from ..runtime.base.text import read_bytes
from ..runtime.data.dataset import Dataset, from_table
from ..runtime.data.doubts import report_doubts
from ..runtime.data.files import read_grid
from ..runtime.data.layouts import arrange
from ..runtime.data.memory import memory_table
from ..runtime.data.table import Table
from .matlab_data import saved_table, script_table

SUFFIXES = (".csv", ".tsv", ".txt", ".m", ".mat", ".xlsx", ".xls", ".ods", ".dta", ".parquet", ".csv.gz")
_NONE_WRITTEN = WrittenFiles()


def find_file(
    name: str, folders: Sequence[Path], suffixes: Sequence[str], written: WrittenFiles = _NONE_WRITTEN
) -> Path | None:
    """As in Dynare, a name may lack its extension."""
    for folder in folders:
        stem = folder / os.path.expanduser(name.replace("\\", "/"))
        found = [path for suffix in ("", *suffixes) if written.is_file(path := Path(f"{stem}{suffix}"))]
        if len(found) > 1 and found[0] != stem:
            notify(f"'{name}' could be {listing(path.name for path in found)}; {found[0].name} is used")
        if found:
            return found[0]
    return None


def read_data(
    data: Any,
    names: Sequence[str],
    sheet: str | None = None,
    cells: str | None = None,
    written: WrittenFiles = _NONE_WRITTEN,
) -> Dataset:
    """The named series, with a notice of whatever is doubtful in them. `sheet` and `cells` apply to a workbook."""
    if isinstance(data, str | os.PathLike):
        path = find_file(os.fspath(data), [Path()], SUFFIXES, written) or Path(data)
        table = _file_table(path, names, sheet, cells, written)
    else:
        table = memory_table(data, names)
    dataset = from_table(table, names)
    report_doubts(dataset)
    return dataset


def _file_table(path: Path, names: Sequence[str], sheet: str | None, cells: str | None, written: WrittenFiles) -> Table:
    content = written.content(path, names)
    if content is None:
        content = read_bytes(path, DataError)
    if path.suffix.lower() == ".m":
        return script_table(path, content, names, written)
    if path.suffix.lower() == ".mat" or content.startswith((b"MATLAB ", b"# Created by Octave")):
        return saved_table(path, content, names)
    return arrange(read_grid(str(path), content, names, sheet, cells), names)
