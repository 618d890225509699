"""The ways in which people and programs spell a date.

A reader knows one way. It turns a spelling into a stamp, which is 32 times the months since year 0 plus the day of the
month (0 if there is none), or into None if the spelling does not fit.
"""

import datetime
import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
# How the months begin in the languages of Europe and the Americas, without accents.
_MONTH_NAMES = (
    "jan ene gen sty oca tam янв",
    "feb fev lut sub hel фев",
    "mar mrz mrt maa mae мар",
    "apr avr abr kwi nis huh апр",
    "may mai mag mei maj tou маи мая",
    "jun juin giu cze haz kes июн",
    "jul juil lug lip tem hei июл",
    "aug aou ago sie agu elo авг",
    "sep set wrz eyl syy сен",
    "oct okt ott out paz eki lok окт",
    "nov lis kas marr ноя",
    "dec dez dic des gru ara jou дек",
)
_MONTHS = {start: number for number, starts in enumerate(_MONTH_NAMES, 1) for start in starts.split()}
_YEAR_MARKS = frozenset("x y a fy yr jj year 年 \u0433".split())  # R puts an X before a name that begins with a digit
_MONTH_MARKS = frozenset("m mm month mes mois monat 月".split())
_HALF_MARKS = frozenset("h s hj half sem semester semestre".split())
_OTHER_MARKS = frozenset("w wk week d day 日".split()) | _MONTH_MARKS | _HALF_MARKS
_DAY_MARKS = frozenset("x 年 月 日 \u0433".split())

_ASIDES = re.compile(
    r"(?<=\d)[t ] ?\d\d?:\d\d(?::\d\d.*| ?[ap]m|z|[-+]\d.*)?$"  # the time of day
    r"|\[yr\w+\]|\*+$|(?<=\d) ?\(?[pefr]\)?$"  # the World Bank's code, and footnotes
    r"|(?<=\d{4} [1-4])/4$"  # of four quarters, as in Korea
)
_COMMON = re.compile(r"([0-9]{4})Q([1-4])")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_SHORT_QUARTER = re.compile(
    r"[qkt](?P<q1>[1-4])\W*(?P<y1>\d\d)|(?P<q2>[1-4])[qkt]\W*(?P<y2>\d\d)|(?P<y3>\d\d)(?:\W?[qkt]|:0?)(?P<q3>[1-4])"
)
_DECIMAL = re.compile(r"[12]\d{3}(?:[.,]\d+)?", re.A)


class Spelling(NamedTuple):
    text: str
    numbers: list[str]
    words: list[str]


Reader = Callable[[Spelling], int | None]


def plain(text: str) -> str:
    """The text in lower case, with single spaces and without accents."""
    if not text.isascii():
        text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(text.lower().split())


def spell(text: str) -> Spelling:
    """Split a date into numbers and words, without its time of day or a mark such as (p) for provisional."""
    if common := _COMMON.fullmatch(text):
        return Spelling(text.lower(), [common[1], common[2]], ["q"])
    text = _ASIDES.sub("", plain(text)).strip()
    if len(text) > 40 or text.startswith(("-", "+")):
        return Spelling("", [], [])
    numbers, words = [], []
    for token in _TOKEN.findall(text):
        token = _ROMAN.get(token.removeprefix("q"), token)
        if "0" <= token[0] <= "9":
            numbers.append(token)
        else:
            words.append(token)
    return Spelling(text, numbers, words)


def stamp(year: int, month: int, day: int = 0) -> int | None:
    if not (1 <= month <= 12 and 0 <= day <= 31):
        return None
    return 32 * (12 * year + month - 1) + day


def is_year(text: str) -> bool:
    return len(text) == 4 and text[0] in "12" and text.isascii() and text.isdigit()


def month_named(spelling: Spelling) -> int | None:
    """The first month that is named, so that Jan-Mar is January."""
    for word in spelling.words:
        if month := _MONTHS.get(word[:4]) or _MONTHS.get(word[:3]):
            return month
    return None


def marked_step(spelling: Spelling) -> int | None:
    """The months that a date spans, if its spelling leaves no doubt: 12 for 1982, 3 for 1982Q4, 1 for 1982M10."""
    if len(spelling.numbers) == 1 and _year(spelling) is not None:
        return 12
    if not set(spelling.words) - _YEAR_MARKS:
        return None
    if _quarter(spelling) is not None:
        return 3
    is_named_month = len(spelling.numbers) == len(spelling.words) == 1 and _named_month(spelling) is not None
    return 1 if is_named_month or _month(spelling) is not None else None


def _any_year(text: str) -> int | None:
    """A year of two digits is the latest that is not in the future."""
    if len(text) == 2:
        today = datetime.date.today().year
        return today - (today - int(text)) % 100
    return int(text) if is_year(text) else None


def _year_and_part(numbers: list[str]) -> tuple[int, int] | None:
    """From 1982 and 4 in either order, or from 19824 or 198204."""
    if len(numbers) == 1 and len(numbers[0]) in (5, 6):
        numbers = [numbers[0][:4], numbers[0][4:]]
    if len(numbers) == 2:
        for year, part in (numbers, numbers[::-1]):
            if is_year(year) and len(part) <= 2:
                return int(year), int(part)
    return None


def _quarter(spelling: Spelling) -> int | None:
    """Languages mark a quarter in too many ways to list, so any few words do that do not mark something else."""
    if short := _SHORT_QUARTER.fullmatch(spelling.text):
        year = _any_year(short["y1"] or short["y2"] or short["y3"]) or 0
        return stamp(year, 3 * int(short["q1"] or short["q2"] or short["q3"]) - 2)
    if len(spelling.words) > 3 or not _OTHER_MARKS.isdisjoint(spelling.words) or month_named(spelling):
        return None
    found = _year_and_part(spelling.numbers)
    return stamp(found[0], 3 * found[1] - 2) if found else None


def _month(spelling: Spelling) -> int | None:
    found = _year_and_part(spelling.numbers)
    return stamp(*found) if found and set(spelling.words) <= _MONTH_MARKS | _YEAR_MARKS else None


def _half_year(spelling: Spelling) -> int | None:
    found = _year_and_part(spelling.numbers)
    return stamp(found[0], 6 * found[1] - 5) if found and set(spelling.words) & _HALF_MARKS else None


def _named_month(spelling: Spelling) -> int | None:
    month, numbers = month_named(spelling), spelling.numbers
    if month is None or len(spelling.words) > 3 or len(numbers) not in (1, 2):
        return None
    *days, last = numbers[::-1] if is_year(numbers[0]) else numbers
    year = _any_year(last)
    return None if year is None else stamp(year, month, int(days[0]) if days else 0)


def _day(order: str, year_digits: tuple[int, ...], spelling: Spelling) -> int | None:
    numbers = spelling.numbers
    if order == "ymd" and len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) != 3 or not set(spelling.words) <= _DAY_MARKS:
        return None
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    full_year = _any_year(year)
    if full_year is None or len(year) not in year_digits:
        return None
    return stamp(full_year, int(month), int(day))


def _year(spelling: Spelling) -> int | None:
    """Also a fiscal year, such as 1982/83."""
    numbers = spelling.numbers
    if not numbers or not is_year(numbers[0]) or not set(spelling.words) <= _YEAR_MARKS:
        return None
    following = str(int(numbers[0]) + 1)
    is_fiscal = numbers[1:] in ([following], [following[2:]]) and not _DECIMAL.fullmatch(spelling.text)
    return stamp(int(numbers[0]), 1) if len(numbers) == 1 or is_fiscal else None


def _decimal_year(step: int, offset: float, tolerance: float, spelling: Spelling) -> int | None:
    """A year and the fraction of it that has passed, `offset` of the way into a period of `step` months."""
    if not _DECIMAL.fullmatch(spelling.text):
        return None
    periods = float(spelling.text.replace(",", ".")) * 12 / step - offset
    return 32 * step * round(periods) if abs(periods - round(periods)) < tolerance else None


def _month_as_hundredths(spelling: Spelling) -> int | None:
    """1982.01 is January, and 1982.1 is October, which has lost its zero."""
    if not _DECIMAL.fullmatch(spelling.text) or len(spelling.numbers) != 2:
        return None
    return stamp(int(spelling.numbers[0]), int(spelling.numbers[1].ljust(2, "0")))


# In order of preference, for text that fits several.
MONTH_READERS: tuple[Reader, ...] = (
    partial(_day, "ymd", (4,)),
    partial(_day, "mdy", (2, 4)),
    partial(_day, "dmy", (2, 4)),
    _month,
    _named_month,
    _year,
    partial(_decimal_year, 1, 0.0, 0.07),
)
READERS: tuple[Reader, ...] = (
    _quarter,
    *MONTH_READERS,
    partial(_day, "ymd", (2,)),
    _half_year,
    _month_as_hundredths,
    partial(_decimal_year, 3, 0.0, 0.21),  # shown with one decimal
    partial(_decimal_year, 3, 0.5, 0.03),
    partial(_decimal_year, 1, 0.5, 0.07),
)
