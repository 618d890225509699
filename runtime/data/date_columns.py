"""Finding the columns that date a table's rows. Their content decides, and a heading only settles doubts."""

import datetime
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from . import headings
from .dates import Calendar, Reading, read_dates
from .spellings import is_year, month_named, spell
from .table import Cell, Table, as_text

_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?", re.A)
# A year with a fraction, a whole number that may pack a date or count days, or anything but a number.
_MAY_BE_DATE = re.compile(r"[12]\d{3}[.,]\d+|\d{5,6}[.,]\d+|-?\d{3,}", re.A)
_PADDED = re.compile(r"\d+\.0+|\d\.\d+[eE]\+\d\d", re.A)
_FIGURE = re.compile(r"[0-9]")
_FULL_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_STATA_ZERO = 1960
_CELLS_TRIED = 7


@dataclass(frozen=True)
class DateColumn:
    """One column of dates, or a column of years with one of quarters or months."""

    columns: tuple[int, ...]
    title: str
    texts: list[str]
    reading: Reading
    is_evident: bool  # its heading or its spelling says that it holds dates; it is not just numbers that fit
    doubt: str = ""


def date_columns(table: Table, taken: Sequence[int], periods: int) -> list[DateColumn]:
    """The columns outside `taken` that date most of the `periods` rows with values, the likeliest first."""
    free = [j for j in range(len(table.header)) if j not in taken and _may_hold_dates(table, j)]
    texts = {j: [_date_text(cell) for cell in table.column(j)] for j in free}
    found = [column for j in texts if (column := _single(table.header[j], j, texts[j]))]
    found += _pairs(table, texts)
    found = [column for column in found if len(column.reading.known) > periods / 2 and _varies(column, periods)]
    return sorted(found, key=_rank, reverse=True)


def whole_numbers(texts: Sequence[str]) -> list[int] | None:
    """The numbers of a column that counts its rows: most of them are one more, or one less, than the last."""
    if not all(re.fullmatch(r"-?\d{1,9}(?:\.0*)?", text, re.A) for text in texts):
        return None
    numbers = [int(float(text)) for text in texts]
    steps = [abs(b - a) for a, b in itertools.pairwise(numbers) if a != b]
    return numbers if steps.count(1) > len(steps) / 2 else None


def _date_text(cell: Cell) -> str:
    """NumPy and MATLAB write 1982 as 1982.000 or as 1.982000e+03."""
    if isinstance(cell, str) and _PADDED.fullmatch(cell):
        return as_text(float(cell))
    return as_text(cell)


def _may_hold_dates(table: Table, column: int) -> bool:
    """A quick look at a few cells, which spares reading each of hundreds of series as dates."""
    if headings.names_dates(table.header[column]):
        return True
    cells = [cell for cell in table.column(column) if cell != ""]
    tried = [_date_text(cell) for cell in cells[:: len(cells) // _CELLS_TRIED + 1]]
    fitting = [text for text in tried if len(text) <= 2 or _MAY_BE_DATE.fullmatch(text) or not _NUMBER.fullmatch(text)]
    return len(fitting) > len(tried) / 2


def _varies(column: DateColumn, periods: int) -> bool:
    """A date that is the same in every row, such as that of the download, dates nothing."""
    return periods == 1 or len(set(column.reading.known)) > 1


def _rank(column: DateColumn) -> tuple[bool, bool, int, bool, int, int]:
    reading = column.reading
    is_main = headings.is_main_date(column.title)
    distinct = len(set(reading.periods) - {None})
    return reading.is_periodic, column.is_evident, distinct, is_main, -len(column.columns), -column.columns[0]


def _single(heading: str, index: int, texts: list[str]) -> DateColumn | None:
    figures = list(filter(_FIGURE.search, texts))
    is_numeric = sum(bool(_NUMBER.fullmatch(text)) for text in figures) > len(figures) / 2
    counts = whole_numbers(figures) if is_numeric and figures else None
    if is_numeric and heading in ("row", "row label"):  # as a stored run numbers its rows
        return None
    if counts and min(counts) < 1000:
        return _stata_periods(heading, index, texts, counts)
    if not is_numeric and not all(map(_FULL_YEAR.search, texts)):
        texts = _with_years_carried_down(texts)
    reading = read_dates(texts)
    if counts and (reading.is_loose or len(reading.known) < 0.9 * len(counts)):
        return None
    is_evident = not is_numeric or headings.names_dates(heading)
    if is_evident or _runs_like_dates(reading, is_first=index == 0):
        return DateColumn((index,), heading, texts, reading, is_evident, reading.doubt)
    return None


def _runs_like_dates(reading: Reading, is_first: bool) -> bool:
    """Whether numbers under an ordinary heading advance too evenly to be a series."""
    changes = [abs(b - a) for a, b in itertools.pairwise(reading.known) if a != b]
    if len(changes) < (1 if is_first else 3) or not reading.is_periodic:
        return False
    if reading.is_loose:
        return all(abs(change - 32 * reading.step * round(change / 32 / reading.step)) <= 3 for change in changes)
    return reading.regular > (len(reading.known) - 1) / 2 or reading.regular == len(changes)


def _stata_periods(heading: str, index: int, texts: list[str], counts: list[int]) -> DateColumn | None:
    """Stata counts quarters and months from 1960. Only a heading can tell such numbers from those of the rows."""
    word, doubt = headings.keyword(heading), ""
    if word in headings.STATA_QUARTERS | headings.STATA_MONTHS:
        step = 3 if word in headings.STATA_QUARTERS else 1
    elif word in (headings.QUARTERS - {"q"}) | headings.MONTHS | headings.DATES and min(counts) not in range(13):
        is_too_late = _STATA_ZERO + max(counts) // 4 > datetime.date.today().year + 10
        step = 1 if word in headings.MONTHS or (word in headings.DATES and is_too_late) else 3
        first = Calendar(step, 12 * _STATA_ZERO // step).label(min(counts))
        doubt = f"the numbers under '{heading}' are taken to be Stata's dates, so that {min(counts)} is {first}"
    else:
        return None
    calendar = Calendar(step, 12 * _STATA_ZERO // step)
    labels = [calendar.label(int(float(text))) if _NUMBER.fullmatch(text) else text for text in texts]
    return DateColumn((index,), heading, labels, read_dates(labels), True, doubt)


def _is_part_of_year(text: str) -> bool:
    """Whether the text may be a quarter or a month without its year."""
    spelling = spell(text)
    if not spelling.numbers:
        return month_named(spelling) is not None
    return len(spelling.numbers) == 1 and len(spelling.numbers[0]) <= 2 and 1 <= int(spelling.numbers[0]) <= 13


def _with_years_carried_down(texts: list[str]) -> list[str]:
    """Printed tables give the year once: 1982 Q1, Q2, Q3, Q4, 1983 Q1."""
    year, whole = "", []
    for text in texts:
        if found := _FULL_YEAR.search(text):
            year = found[0]
        elif year and len(text) <= 16 and _is_part_of_year(text):
            text = f"{year} {text}"
        whole.append(text)
    return whole


def _years(heading: str, texts: list[str]) -> list[str] | None:
    """A column of years, each carried down over the empty cells below it."""
    texts = list(texts)
    if headings.keyword(heading) in headings.YEARS:
        today = datetime.date.today().year
        texts = [str(today - (today - int(t)) % 100) if re.fullmatch(r"[0-9]{1,2}", t) else t for t in texts]
    figures = [text for text in texts if text[:1].isdigit()]
    if sum(map(is_year, figures)) <= 0.8 * len(figures):
        return None
    for i in range(1, len(texts)):
        texts[i] = texts[i] or texts[i - 1]
    return texts


def _pairs(table: Table, texts: dict[int, list[str]]) -> Iterator[DateColumn]:
    years = {j: found for j in texts if (found := _years(table.header[j], texts[j]))}
    for k in texts if years else ():
        parts = [text for text in texts[k] if text]
        if sum(map(_is_part_of_year, parts)) <= len(parts) / 2 or len(set(parts)) < 2:
            continue
        word = headings.keyword(table.header[k])
        if word in headings.PANELS:
            continue
        mark = "M" if word in headings.MONTHS and parts[-1].isdigit() else ""
        is_named = word in headings.QUARTERS | headings.MONTHS | headings.TIMES or not parts[-1].isdigit()
        for j in years.keys() - {k}:
            dates = [f"{year} {mark}{part}" if part else "" for year, part in zip(years[j], texts[k], strict=True)]
            reading = read_dates(dates)
            title = f"{table.header[j]} and {table.header[k]}"
            if is_named and reading.is_periodic:
                yield DateColumn((j, k), title, dates, reading, True)
            elif reading.step < 12 and _runs_like_dates(reading, is_first=True):
                unit = "quarters" if reading.step == 3 else "months"
                doubt = f"the column '{table.header[k]}' is taken to number the {unit} of each year" if word else ""
                yield DateColumn((j, k), title, dates, reading, True, doubt)
