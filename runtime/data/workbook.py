"""The sheet of an Excel or OpenDocument workbook that holds the series."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..base.errors import DataError, OptionError, listing, notify, suggest
from .broken_cells import broken_cells, column_number
from .layouts import find_layout
from .table import Grid, Row, as_cell, is_blank

_RANGE = re.compile(r"([A-Z]{1,3})(\d{0,7}):([A-Z]{1,3})(\d{0,7})")


class _Sheet(NamedTuple):
    name: str
    rows: list[Row]
    is_hidden: bool


def read_workbook(origin: str, content: bytes, wanted: Sequence[str], sheet: str | None, cells: str | None) -> Grid:
    """Without `sheet`, the first that holds the most of the wanted names. A hidden one comes last."""
    area = _area(cells)
    sheets = sorted(_sheets(origin, content, sheet), key=lambda each: each.is_hidden)
    grids = {each.name: grid for each in sheets if (grid := _grid(origin, each, area))}
    if not grids:
        cause = f"{origin} has no cells in {cells}" if cells else f"{origin} has no cells"
        raise DataError(cause, "Check the sheet and the range.")
    found = {name: find_layout(grid, wanted).found for name, grid in grids.items()}
    chosen = next(each for each in sheets if found.get(each.name) == max(found.values()))
    hidden = {each.name for each in sheets if each.is_hidden}
    others = [
        f"'{name}' (hidden)" if name in hidden else f"'{name}'"
        for name, grid in grids.items()
        if found[name] and grid.rows != grids[chosen.name].rows
        if found[name] == found[chosen.name] or found[chosen.name] < len(set(wanted))
    ]
    if others:
        notify(
            f"{origin}: the series are read from the sheet '{chosen.name}', but their names are also on "
            f"{listing(others)}. Choose a sheet with --xls-sheet"
        )
    elif chosen.is_hidden and sheet is None:
        notify(f"{origin}: the series are read from the sheet '{chosen.name}', which is hidden")
    return grids[chosen.name]


def _grid(origin: str, sheet: _Sheet, area: tuple[slice, slice]) -> Grid | None:
    rows = [row[area[1]] for row in sheet.rows[area[0]]]
    if all(map(is_blank, rows)):
        return None
    # A table need not begin in the first column.
    left = min(next(j for j, cell in enumerate(row) if cell != "") for row in rows if not is_blank(row))
    places = [f"row {i + 1}" for i in range(len(sheet.rows))[area[0]]]
    return Grid(f"{origin}, sheet '{sheet.name}'", [row[left:] for row in rows], places, "sheet")


def _sheets(origin: str, content: bytes, sheet: str | None) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_chosen(origin, book.sheet_names, sheet)]
        return [
            _Sheet(each.name, _rows(book, content, each.name), each.visible != SheetVisibleEnum.Visible)
            for each in book.sheets_metadata
            if each.name in names and each.typ == SheetTypeEnum.WorkSheet
        ]
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException as problem:  # the reader is written in Rust, and a damaged file can make it panic
        cure = "Save it again, without a password, or save it as CSV."
        raise DataError(f"cannot read the workbook {origin}: {problem}", cure) from None


def _rows(book: Any, content: bytes, name: str) -> list[Row]:
    rows = [list(map(as_cell, row)) for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False)]
    for (i, j), cell in broken_cells(content, name).items():
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [""] * (j + 1 - len(rows[i]))
        rows[i][j] = cell
    return rows


def _chosen(origin: str, names: list[str], sheet: str) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)} | {name.lower(): name for name in names}
    if sheet.lower() not in known:
        raise DataError(f"{origin} has no sheet '{sheet}'", suggest(sheet, names, f"Its sheets are {listing(names)}."))
    return known[sheet.lower()]


def _area(cells: str | None) -> tuple[slice, slice]:
    if not cells:
        return slice(None), slice(None)
    match = _RANGE.fullmatch(cells.upper().replace("$", "").replace(" ", ""))
    if match is None:
        raise OptionError(
            f"cannot read the range '{cells}'", "Write it as in B1:F200, with the names in its first row."
        )
    rows = slice(max(int(match[2] or 1), 1) - 1, int(match[4]) if match[4] else None)
    return rows, slice(column_number(match[1]), column_number(match[3]) + 1)
