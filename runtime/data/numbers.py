"""Numbers as spreadsheets write them."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset({"", ".", "..", "nan", "na", "n/a", "#n/a", "#na", "<na>", "n.a.", "null", "none", "nd"})

_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.A)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?", re.A)
_SWAP = str.maketrans(",.", ".,")
_LOOK_ALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


def read_number(cell: str, decimal_comma: bool) -> float | None:
    """NaN for a missing value, and None for text that is no number."""
    text = cell.lower().translate(_LOOK_ALIKES)
    if text in MISSING:
        return math.nan
    if decimal_comma:
        text = text.translate(_SWAP)
    if _GROUPED.fullmatch(text):
        text = re.sub("[,' ]", "", text)
    return float(text) if _PLAIN.fullmatch(text) and math.isfinite(float(text)) else None


def decimal_mark(cells: Iterable[str]) -> tuple[bool, str]:
    """Whether the cells use a decimal comma, and a cell such as 1,234 if nothing settles what it means."""
    votes, doubtful = {False: 0, True: 0}, ""
    for cell in cells:
        with_point, with_comma = read_number(cell, False), read_number(cell, True)
        if (with_point is None) != (with_comma is None):
            votes[with_point is None] += 1
        elif "," in cell and with_point is not None:
            doubtful = doubtful or cell
    return votes[True] > votes[False], "" if any(votes.values()) else doubtful
