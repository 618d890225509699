"""Numbers as spreadsheets and statistical offices write them."""

import datetime
import math
import re
import statistics
from collections.abc import Iterable, Sequence

from ..base.arrays import Matrix, floats
from ..base.errors import DataError, listing, notify
from .table import BrokenCell, Cell, Table, as_text

_DASHES = frozenset({"-", "\u2014"})
MISSING = frozenset(
    {"", "no data", *_DASHES}
    | set(". .. ... \u2026 : -- --- nan -nan na n/a #na <na> n.a. n.a null none nd n.d. missing".split())
    | set("#n/a #nv #n/d #n/b #i/t #saknas! #puuttuu! #\u043d/\u0434".split())  # Excel's #N/A in other languages
    | {f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"}  # Stata's
)

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.A)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?", re.A)
# Eurostat's flags: b for a break, e for estimated, p for provisional, and so on.
_FLAGGED = re.compile(r"(.*\d(?= )|:) ?(?!bn)\(?@?([bcdefinprsuz]{1,3})\)?")
_SWAP = str.maketrans(",.", ".,")
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"})


def read_number(cell: Cell, decimal_comma: bool) -> float | None:
    """NaN for a missing value, and None for what is no number."""
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    if not isinstance(cell, str):
        return None
    text = cell
    if decimal_comma or not _PLAIN.fullmatch(text):
        text = cell.lower().translate(_LOOK_ALIKES)
        if flagged := _FLAGGED.fullmatch(text):
            text = flagged[1]
        if text in MISSING:
            return math.nan
        if decimal_comma:
            text = text.translate(_SWAP)
        if _GROUPED.fullmatch(text):
            text = re.sub("[,' ]", "", text)
        text = text.replace("d+", "e+").replace("d-", "e-")  # as Fortran writes
        if not _PLAIN.fullmatch(text):
            return None
    number = float(text)
    return number if math.isfinite(number) else None


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a value, under either decimal mark."""
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return True
    number = read_number(cell, False)
    if number is None:
        number = read_number(cell, True)
    return number is not None and not math.isnan(number)


def is_missing(cell: Cell) -> bool:
    number = read_number(cell, False)
    return number is not None and math.isnan(number)


def read_columns(table: Table, columns: Sequence[int]) -> Matrix:
    """The values of these columns, with NaN where one is missing."""
    decimal_comma = uses_decimal_comma(table, columns)
    values = []
    for column in columns:
        cells = without_broken_ends(table, column)
        numbers = [read_number(cell, decimal_comma) for cell in cells]
        if None in numbers:
            raise _not_a_number(table, numbers.index(None), column, decimal_comma)
        _report_marks(table, column)
        values.append(numbers)
    return floats(floats(values).T)


def uses_decimal_comma(table: Table, columns: Sequence[int]) -> bool:
    """Cells such as 0,25 or 1.5 settle what 2,037 and 2.037 mean. If none does, the user is told."""
    texts = [cell for column in columns for cell in table.column(column) if isinstance(cell, str)]
    if table.delimiter != ";" and not any("," in text for text in texts):
        return False
    for_point, for_comma, doubtful = _votes(texts)
    if for_point or for_comma or not doubtful:
        return for_comma > for_point
    has_comma = any("," in text for text in doubtful)
    mark = "comma" if has_comma else "point"
    examples = listing(f"'{text}'" for text in list(dict.fromkeys(doubtful))[:3])
    cause = f"{table.origin}: the {mark} in {examples} is ambiguous, since it may mark decimals or thousands"
    is_mixed = any(_mixes_hundreds(table.column(column), doubtful) for column in columns)
    if is_mixed or table.delimiter != ";":
        raise DataError(cause, "Save the numbers without a decimal comma or a thousands separator, as in 2037.5.")
    notify(f"{cause}. It is taken for a decimal {mark}")
    return has_comma


def _votes(texts: Iterable[str]) -> tuple[int, int, list[str]]:
    """How many cells need a decimal point, how many a decimal comma, and those that mean two different numbers."""
    for_point, for_comma, doubtful = 0, 0, []
    for text in texts:
        with_point, with_comma = read_number(text, False), read_number(text, True)
        if with_point is not None and with_comma is not None:
            if abs(with_point - with_comma) > 0:
                doubtful.append(text)
        elif with_point is not None:
            for_point += 1
        elif with_comma is not None:
            for_comma += 1
    return for_point, for_comma, doubtful


def _mixes_hundreds(cells: list[Cell], doubtful: list[str]) -> bool:
    """Whether 984 stands beside 1,005, which then hardly means 1.005."""
    texts = [as_text(cell).lstrip("+-") for cell in cells]
    whole = [int(text) for text in texts if re.fullmatch(r"[0-9]{3}", text)]
    marked = [int(re.split(r"\D", text)[0] or 0) for text in set(texts) & set(doubtful)]
    return bool(whole and marked) and statistics.median(whole) > 20 * statistics.median(marked)


def without_broken_ends(table: Table, column: int) -> list[Cell]:
    """A column's cells. An error before the first value or after the last, as a lag leaves one, becomes missing."""
    cells = table.column(column)
    broken = [i for i, cell in enumerate(cells) if isinstance(cell, BrokenCell) and cell.content.startswith("#")]
    filled = [i for i, cell in enumerate(cells) if is_number(cell)] if broken else []
    outside = [i for i in broken if filled and not filled[0] < i < filled[-1]]
    if outside and outside == broken:
        named = listing((f"{cell.address} ({cell})" for cell in cells if isinstance(cell, BrokenCell)), 4)
        notify(f"{table.origin}: {table.header[column]} begins or ends with errors, which count as missing: {named}")
        for i in outside:
            cells[i] = ""
    return cells


def _not_a_number(table: Table, row: int, column: int, decimal_comma: bool) -> DataError:
    cell, name = table.column(column)[row], table.header[column]
    if isinstance(cell, BrokenCell):
        broken = [each for each in table.column(column) if isinstance(each, BrokenCell)]
        cause = f"{table.origin}: {name} has no value in cell {listing((f'{c.address} ({c})' for c in broken), 4)}"
        if cell.content.startswith("#"):
            return DataError(cause, "Mend the formula, or empty the cell if the value is missing.")
        return DataError(cause, "Open the workbook in a spreadsheet and save it, which stores the formulas' values.")
    cause = f"{table.where(row)}: '{as_text(cell)}' in column {name} is not a number"
    cure = "Write a plain number, or leave the cell empty if the value is missing."
    if decimal_comma:
        cause += " with a decimal comma, like the others"
    if isinstance(cell, datetime.date):
        cure = "A spreadsheet may have taken the number for a date. Enter it again, in a cell formatted as a number."
    elif as_text(cell).endswith("%"):
        cure = "Write it without the sign, in the model's units: 2.5% may be 2.5 or 0.025."
    return DataError(cause, cure)


def _report_marks(table: Table, column: int) -> None:
    """Tell of flags and dashes, whose meaning differs between publishers."""
    marked = [
        (row, cell.lower().translate(_LOOK_ALIKES))
        for row, cell in enumerate(table.column(column))
        if isinstance(cell, str) and cell and not cell[-1].isdigit()
    ]
    name = table.header[column]
    flags = {found[2] for _, text in marked if (found := _FLAGGED.fullmatch(text)) and found[1] != ":"}
    if flags:
        notify(f"{table.origin}: values of {name} that carry a flag ({listing(sorted(flags))}) are used as they stand")
    dashes = [row for row, text in marked if text in _DASHES]
    if dashes:
        notify(f"{table.where(dashes[0])}: a dash in {name} counts as a missing value, not as zero")
