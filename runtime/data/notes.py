"""Rows that stand among the periods and are none: units, codes and remarks."""

import re
from collections.abc import Sequence

from ..base.errors import listing, notify
from . import headings
from .numbers import is_number
from .table import Table, as_text, cell_at

_REMARK = re.compile(r"[^\d:]+:|(?:source|note|quelle|fuente|fonte)", re.I)


def has_value(table: Table, row: int, columns: Sequence[int]) -> bool:
    return any(is_number(cell_at(table.rows[row], j)) for j in columns)


def is_remark(text: str) -> bool:
    return bool(_REMARK.match(text))


def is_label(text: str) -> bool:
    """Whether the text names a row, such as that of the units, and cannot be a mistyped date."""
    return any(map(str.isalpha, text)) and sum(map(str.isdigit, text)) <= 1


def report_numbers_above(table: Table, row: int, columns: Sequence[int], label: str) -> None:
    word = headings.keyword(label)
    if word in ("transform", "tcode"):  # FRED-QD and FRED-MD, where 1 means no transformation
        codes = {table.header[j]: as_text(cell_at(table.rows[row], j)).removesuffix(".0") for j in columns}
        if others := [f"{name} ({code})" for name, code in codes.items() if code != "1"]:
            notify(
                f"{table.origin} suggests transformations of {listing(others)}, which are not applied. "
                "A recipe for dsgevar data can apply them"
            )
    elif word != "factors":
        notify(f"{table.where(row)}: '{label}' is not a date, so the row is left out")
