"""A user's table as rows of text under a header, from a delimited file or a DataFrame."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..base.errors import DataError, listing
from ..base.text import read_text

_DELIMITERS = ",;\t| "
_MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class Table:
    origin: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]  # where each row stands in the file
    delimiter: str = ""  # none if every row is surely a period
    unit: str = "row"

    def where(self, row: int) -> str:
        return f"{self.origin}, {self.unit} {self.lines[row]}"

    def column(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]


def read_table(path: Path, wanted: Sequence[str]) -> Table:
    """The header is the first row that holds the most of the wanted names, under any delimiter."""
    text = read_text(path, DataError)
    names = {name.lower() for name in wanted}
    candidates = []
    for delimiter in _DELIMITERS:
        rows = _split(text, delimiter)
        for position, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
            below = rows[position + 1][1] if position + 1 < len(rows) else []
            score = (len(names & {cell.lower() for cell in cells}), delimiter != " ", len(cells) == len(below))
            candidates.append(((*score, len(cells) > 1), delimiter, rows, position))
    if not candidates:
        raise DataError(f"{path} is empty", f"It needs a header row with {listing(wanted)}, and a row for each period.")
    _, delimiter, rows, position = max(candidates, key=lambda candidate: candidate[0])
    header, body = rows[position][1], rows[position + 1 :]
    table = Table(str(path), header, [cells for _, cells in body], [line for line, _ in body], delimiter, "line")
    return _aligned(table)


def header_row(rows: list[list[str]], wanted: Sequence[str]) -> tuple[int, int]:
    """How many of the wanted names the best row holds, and its position. Without any, it is the fullest."""
    names = {name.lower() for name in wanted}
    scores = [(len(names & {cell.lower() for cell in row}), sum(map(bool, row))) for row in rows[:_MOST_TITLE_ROWS]]
    best = max(range(len(scores)), key=lambda i: scores[i] if not scores[i][0] else (scores[i][0], 0))
    return scores[best][0], best


def _split(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    """The rows that are not blank or comments, with their line numbers."""
    if delimiter == " ":
        text = "\n".join(" ".join(line.split()) for line in text.split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            tidy = [cell.strip().strip("\ufeff\u200b").strip("'") for cell in cells]
            if (len(tidy) > 1 or any(tidy)) and not tidy[0].startswith(("# ", "//")):
                rows.append((reader.line_num, tidy))
    except csv.Error:
        return []
    return rows


def _aligned(table: Table) -> Table:
    width = len(table.header)
    # R writes row names under no heading. A decimal comma would split a number in the same way.
    one_too_many = table.rows and all(len(row) == width + 1 and row[-1] for row in table.rows)
    if one_too_many and (table.delimiter != "," or any(not row[0].lstrip("-").isdigit() for row in table.rows)):
        return replace(table, header=["", *table.header])
    for index, row in enumerate(table.rows):
        if any(row[width:]) and any(cell[-1:].isdigit() for cell in row[1:]):
            raise DataError(
                f"{table.where(index)} has {len(row)} cells under {width} headings",
                "Look for a stray separator. With decimal commas, separate the columns by semicolons.",
            )
    return table


def frame_table(frame: Any) -> Table:
    """A pandas DataFrame. An index that is not just row numbers becomes the first column."""
    header = [str(name).strip() for name in frame.columns]
    rows = [[as_text(cell) for cell in row] for row in frame.astype(object).to_numpy()]
    if frame.index.dtype.kind not in "iu" or (len(frame) and frame.index.min() > 1500):
        header = ["", *header]
        rows = [[as_text(label), *row] for label, row in zip(frame.index, rows, strict=True)]
    return Table("the DataFrame", header, rows, list(range(1, len(rows) + 1)))


def as_text(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell))
    return " ".join(map(str, cell)) if isinstance(cell, tuple) else str(cell).strip()
