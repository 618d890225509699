"""A sheet of an Excel or OpenDocument workbook as a table."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.errors import DataError, OptionError, listing, suggest
from .table import Table, as_text, header_row

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_RANGE = re.compile(r"([A-Z]{1,3})(\d{0,7}):([A-Z]{1,3})(\d{0,7})")


def is_workbook(content: bytes) -> bool:
    return content.startswith(_SIGNATURES)


def read_workbook(path: Path, content: bytes, wanted: Sequence[str], sheet: str | None, cells: str | None) -> Table:
    """Without `sheet`, the first that holds the most of the wanted names."""
    rows, columns = _area(cells)
    tables = []
    for name, grid in _sheets(path, content, sheet).items():
        numbered = [(line, list(map(_cell_text, row[columns]))) for line, row in enumerate(grid, 1)][rows]
        # A table need not begin in the first column.
        left = min((next(j for j, cell in enumerate(row) if cell) for _, row in numbered if any(row)), default=None)
        if left is not None:
            texts = [row[left:] for _, row in numbered]
            count, top = header_row(texts, wanted)
            lines = [line for line, _ in numbered[top + 1 :]]
            tables.append((count, Table(f"{path}, sheet '{name}'", texts[top], texts[top + 1 :], lines, "\t", "row")))
    if not tables:
        raise DataError(f"{path} has no cells" + f" in {cells}" * bool(cells), "Check the sheet and the range.")
    return max(tables, key=lambda pair: pair[0])[1]


def _sheets(path: Path, content: bytes, sheet: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names if sheet is None else [_chosen(path, book.sheet_names, sheet)]
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException as problem:  # the reader is written in Rust, and a damaged file can make it panic
        cure = "Save it again, without a password, or save it as CSV."
        raise DataError(f"cannot read the workbook {path}: {problem}", cure) from None


def _chosen(path: Path, names: list[str], sheet: str) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)} | {name.lower(): name for name in names}
    if sheet.lower() not in known:
        raise DataError(f"{path} has no sheet '{sheet}'", suggest(sheet, names, f"Its sheets are {listing(names)}."))
    return known[sheet.lower()]


def _area(cells: str | None) -> tuple[slice, slice]:
    if not cells:
        return slice(None), slice(None)
    match = _RANGE.fullmatch(cells.upper().replace("$", "").replace(" ", ""))
    if match is None:
        raise OptionError(
            f"cannot read the range '{cells}'", "Write it as in B1:F200, with the names in its first row."
        )
    left, right = (sum(26**i * (ord(c) - ord("@")) for i, c in enumerate(match[k][::-1])) for k in (1, 3))
    return slice(max(int(match[2] or 1), 1) - 1, int(match[4]) if match[4] else None), slice(left - 1, right)


def _cell_text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else as_text(cell)
