"""A recipe's raw files, including the workbooks in which forecasts are published."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..runtime.base.errors import DataError, collected_notices
from ..runtime.data.files import read_table
from ..runtime.data.frames import frame_grid
from ..runtime.data.layouts import arrange
from ..runtime.data.raw import RawFile
from ..runtime.data.table import Table

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_PUBLISHED = "gbdate"  # in the Philadelphia Fed's Greenbook files, which have a row for each meeting


def raw_files(source: Any, wanted: list[str]) -> list[RawFile]:
    """A workbook gives one for each sheet that has a series of its own."""
    if not isinstance(source, Path):
        return [RawFile(arrange(frame_grid(source), wanted), wanted)]
    if source.suffix.lower() in _WORKBOOKS and (groups := _names_by_sheet(source, wanted)):
        return [_only(RawFile(_by_day_of_publication(read_table(source, names)), names), names) for names in groups]
    # FRED's older files are named after their one series, and head it VALUE.
    is_named_after = source.name.partition(".")[0].lower() in map(str.lower, wanted)
    table = read_table(source, [*wanted, "VALUE"] if is_named_after else wanted)
    return [RawFile(_by_day_of_publication(table), wanted)]


def _names_by_sheet(path: Path, wanted: list[str]) -> list[list[str]]:
    """Empty unless the wanted series lie on several sheets."""
    groups: list[list[str]] = []
    with collected_notices():  # they are given when each sheet is read for its own names
        while wanted:
            try:
                headings = {heading.lower() for heading in read_table(path, wanted).header}
            except DataError:
                break
            if not (found := [name for name in wanted if name.lower() in headings]):
                break
            groups.append(found)
            wanted = [name for name in wanted if name not in found]
    return groups if len(groups) > 1 else []


def _only(file: RawFile, names: list[str]) -> RawFile:
    """Other columns, such as YEAR, may be on every sheet."""
    lowered = {name.lower() for name in names}
    file.names = {column: heading for column, heading in file.names.items() if heading.lower() in lowered}
    return file


def _by_day_of_publication(table: Table) -> Table:
    lowered = [heading.lower() for heading in table.header]
    if _PUBLISHED not in lowered:
        return table
    kept = [j for j, heading in enumerate(lowered) if heading != "date"]
    header = ["date" if lowered[j] == _PUBLISHED else table.header[j] for j in kept]
    return replace(table, header=header, rows=[list(row) for row in zip(*map(table.column, kept), strict=True)])
