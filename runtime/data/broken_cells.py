"""The cells of a workbook that hold an error or a formula with no value. Its reader shows them as empty."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from ..base.errors import notify
from .table import BrokenCell

Broken = dict[tuple[int, int], BrokenCell]  # by row and column, from 0

_UNCALCULATED = "a formula with no value"


def broken_cells(content: bytes, sheet: str) -> Broken:
    """#N/A is left out, since it is how a spreadsheet marks a missing value."""
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                found = list(_in_xlsx(archive, sheet))
            elif "xl/workbook.bin" in names:
                notify("in an .xlsb workbook, errors such as #REF! are read as missing values. Save it as .xlsx")
                found = []
            else:
                found = list(_in_ods(archive, sheet)) if "content.xml" in names else []
    else:
        found = list(_in_xls(content, sheet))
    return {(i, j): BrokenCell(f"{_letters(j)}{i + 1}", text) for i, j, text in found if text != "#N/A"}


def column_number(letters: str) -> int:
    """A is 0, and AA is 26."""
    return sum(26**power * (ord(letter) - ord("@")) for power, letter in enumerate(reversed(letters))) - 1


def _letters(column: int) -> str:
    higher, last = divmod(column, 26)
    return (_letters(higher - 1) if higher else "") + chr(ord("A") + last)


def _attribute(element: ElementTree.Element, name: str, default: str = "") -> str:
    """An attribute in any namespace."""
    return next((value for key, value in element.items() if key.rpartition("}")[2] == name), default)


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(_attribute(each, "id") for each in book.iterfind(".//{*}sheet") if each.get("name") == sheet)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    text = archive.read(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
    if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", text):
        return
    i = -1
    for row in ElementTree.fromstring(text).iterfind(".//{*}row"):
        i = int(row.get("r", i + 2)) - 1
        j = -1
        for cell in row.iterfind("{*}c"):
            j = column_number(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else j + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield i, j, value or "#ERROR!"
            elif cell.find("{*}f") is not None and not value and cell.get("t") not in ("str", "inlineStr"):
                yield i, j, _UNCALCULATED


def _in_ods(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    i = 0
    for row in next(table for table in tables if _attribute(table, "name") == sheet).iterfind(".//{*}table-row"):
        j = 0
        for cell in row:
            shown = "".join(cell.itertext()).strip()
            kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
            if "error" in kinds:
                yield i, j, shown if shown.startswith("#") else f"#{shown}"
            elif _attribute(cell, "formula") and not kinds and not len(cell):
                yield i, j, _UNCALCULATED
            j += int(_attribute(cell, "number-columns-repeated", "1"))
        i += int(_attribute(row, "number-rows-repeated", "1"))


def _in_xls(content: bytes, sheet: str) -> Iterator[tuple[int, int, str]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    cells = book.sheet_by_name(sheet)
    for i in range(cells.nrows):
        for j, kind in enumerate(cells.row_types(i)):
            if kind == xlrd.XL_CELL_ERROR:
                yield i, j, xlrd.error_text_from_code.get(cells.cell_value(i, j), "#ERROR!")
