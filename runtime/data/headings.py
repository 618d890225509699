"""What a heading says about its column, and which heading is a series' name."""

import re
from collections.abc import Sequence

from ..base.errors import DataError, listing, suggest
from .spellings import plain
from .table import Table

YEARS = frozenset("year years yr yyyy jahr annee an ano anno ar aar jaar rok vuosi год 年".split())
QUARTERS = frozenset("quarter quarters qtr qrt quart q quartal kvartal kwartaal kwartal trimestre trim квартал".split())
MONTHS = frozenset("month months mon mth monat mois mes mese maand manad месяц 月".split())
TIMES = frozenset("t time period periods timeperiod periode perioden periodo zeit zeitraum tid tijd temps".split())
DATES = frozenset("date dates datum dato fecha observationdate sasdate dateid datetime timestamp дата 日期".split())
STATA_QUARTERS = frozenset("qdate dateq yq tq qtime timeq".split())
STATA_MONTHS = frozenset("mdate datem ym tm mtime timem".split())
ROW_NUMBERS = frozenset(["", *"obs row rowlabel index unnamed".split()])
PANELS = frozenset("id geo country countrycode iso refarea location region state firm land pays pais".split())
VALUES = frozenset(
    "obsvalue value values val observationvalue datavalue valeur wert valor valore waarde varde verdi".split()
)
_CALENDAR = YEARS | (QUARTERS - {"q"}) | MONTHS | (TIMES - {"t"}) | DATES | STATA_QUARTERS | STATA_MONTHS


def keyword(heading: str) -> str:
    """The letters of a heading, without the label that SDMX files put after a colon."""
    return re.sub(r"[\W\d_]", "", plain(heading).partition(":")[0])


def is_main_date(heading: str) -> bool:
    """Whether the heading is just a word for a date, and not one such as release_date."""
    return keyword(heading) in _CALENDAR


def names_dates(heading: str) -> bool:
    return is_main_date(heading) or "date" in re.split(r"[\W_]", heading.lower())


def matching(labels: Sequence[str], name: str, names: Sequence[str]) -> list[int]:
    """The labels that are the name, or else those that differ from it only in case and are not another of `names`."""
    exact = [i for i, label in enumerate(labels) if label == name]
    return exact or [i for i, label in enumerate(labels) if label.lower() == name.lower() and label not in names]


def find_column(table: Table, name: str, names: Sequence[str]) -> int:
    found = matching(table.header, name, names)
    if len(found) > 1:
        raise DataError(f"{table.origin} has {len(found)} columns named '{name}'", "Rename or remove all but one.")
    if not found:
        raise no_column(table.origin, name, table.header, names)
    return found[0]


def no_column(origin: str, name: str, header: Sequence[str], names: Sequence[str]) -> DataError:
    near = suggest(name, (heading for heading in header if heading not in names))
    headings = listing((heading[:60] for heading in header if heading), 20)
    return DataError(
        f"{origin} has no column for the observable '{name}'; its columns are {headings}",
        f"{near} Each name in varobs must head a column.".strip(),
    )
