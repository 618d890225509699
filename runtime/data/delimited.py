"""Text whose cells are split by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import itertools
import re
from collections.abc import Sequence
from dataclasses import replace

from ..base.errors import DataError, listing, notify
from .layouts import MOST_TITLE_ROWS, find_layout
from .numbers import is_number
from .table import Grid, Row, is_blank

_DELIMITERS = ",;\t| "
_COMMENT = re.compile(r"\s*(?:[#%]+(?:\s|$)|//)")
_COMMENT_MARK = re.compile(r"\s*(?:[#%]+|//) *")


def read_delimited(origin: str, text: str, wanted: Sequence[str]) -> Grid:
    """The delimiter is the one under which the most of the wanted names stand by themselves, with values."""
    lines = text.rstrip("\n").split("\n")
    if not text.strip():
        cure = f"It needs a header row with {listing(wanted)}, and a row for each period."
        raise DataError(f"{origin} is empty", cure)
    present = [each for each in _DELIMITERS if each in text or each == ";"]  # which stands in for none
    # The first lines nearly always tell. A long table may name a series only further down.
    for count in (12, MOST_TITLE_ROWS + 12, len(lines)):
        merits = {each: _merit(_split(origin, lines[:count], each, wanted), wanted) for each in present}
        delimiter = max(merits, key=merits.__getitem__)
        if merits[delimiter][0] == len(set(wanted)) or count >= len(lines):
            break
    grid = _split(origin, lines, delimiter, wanted)
    if not grid.rows:
        raise DataError(f"{origin} cannot be split into rows and cells", "Check that it is a table, saved as CSV.")
    _report_commented_values(origin, lines, grid)
    return grid


def _report_commented_values(origin: str, lines: list[str], grid: Grid) -> None:
    for number, line in enumerate(lines, 1):
        if line.startswith(("#", "%", "//")) and _COMMENT.match(line):
            cells = _cells(_COMMENT_MARK.sub("", line, count=1), grid.delimiter)
            if len(cells) == len(grid.rows[-1]) and all(map(is_number, cells)):
                notify(f"{origin}, line {number} holds values but is a comment, so it is no period")
                return


def _merit(grid: Grid, wanted: Sequence[str]) -> tuple[int, bool, bool, bool]:
    if not grid.rows:
        return -1, False, False, False
    layout = find_layout(grid, wanted)
    top = layout.position if layout.is_across else len(grid.rows) - 1
    width = len(grid.rows[top])
    is_even = all(len(row) == width for row in grid.rows[top + 1 : top + 4] if not is_blank(row))
    if not layout.found:
        return 0, width > 1 and is_even, width > 1, grid.delimiter != " "
    return layout.found, grid.delimiter != " ", is_even, width > 1


def _split(origin: str, lines: list[str], delimiter: str, wanted: Sequence[str]) -> Grid:
    """The rows that are not comments. NumPy and MATLAB write a header as a comment, and that one is kept."""
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    header = _commented_header(lines, delimiter, wanted)
    if header is not None:
        lines = [*lines[:header], _COMMENT_MARK.sub("", lines[header], count=1), *lines[header + 1 :]]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    rows, places = [], []
    try:
        for cells in reader:
            if not _COMMENT.match(lines[reader.line_num - 1]) and not (cells and cells[0].startswith("# ")):
                rows.append(_tidy(cells))
                places.append(f"line {reader.line_num}")
    except csv.Error:
        return Grid(origin, [], [], "text", delimiter)
    return _without_blank_lines(Grid(origin, rows, places, "text", delimiter))


def _tidy(cells: list[str]) -> Row:
    return [cell.strip().strip("\ufeff\u200b").strip("'") for cell in cells]


def _cells(line: str, delimiter: str) -> Row:
    return _tidy([cell.strip().strip('"') for cell in line.split(delimiter)])


def _commented_header(lines: list[str], delimiter: str, wanted: Sequence[str]) -> int | None:
    """The last opening comment with a wanted name and a cell for each column, unless a plain header follows."""
    lowered = {name.lower() for name in wanted}
    opening = list(itertools.takewhile(lambda line: _COMMENT_MARK.match(line) or not line.strip(), lines))
    if not opening or len(opening) == len(lines):
        return None
    first = _cells(lines[len(opening)], delimiter)
    if not any(map(is_number, first)) and any(str(cell).lower() in lowered for cell in first):
        return None
    scores = []
    for i, line in enumerate(opening):
        cells = _cells(_COMMENT_MARK.sub("", line, count=1), delimiter)
        if len(cells) == len(first):
            scores.append((len(lowered & {str(cell).lower() for cell in cells}), i))
    return max(scores)[1] if scores and max(scores)[0] else None


def _without_blank_lines(grid: Grid) -> Grid:
    """A blank line is no row, except in a single column, where a spreadsheet writes a missing value so."""
    filled = [i for i, row in enumerate(grid.rows) if len(row) > 1 or not is_blank(row)]
    is_one_column = bool(filled) and all(len(grid.rows[i]) == 1 for i in filled if any(map(is_number, grid.rows[i])))
    is_double_spaced = all(b - a > 1 for a, b in itertools.pairwise(filled))
    if is_one_column and not is_double_spaced:
        kept = list(range(filled[0], len(grid.rows)))
    elif is_one_column:
        kept = [i for i, row in enumerate(grid.rows) if row]
    else:
        kept = filled
    return replace(grid, rows=[grid.rows[i] for i in kept], places=[grid.places[i] for i in kept])
