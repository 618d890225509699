"""One random table, written in a random layout and format, reads back with the same numbers and dates."""

import csv
import datetime
import gzip
import io
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

import dsgevar
from dsgevar.runtime.data.dates import Calendar
from support.tables import read_noting, workbook


def day(year, month, is_last=False):
    if is_last:
        return datetime.date(year + month // 12, month % 12 + 1, 1) - datetime.timedelta(1)
    return datetime.date(year, month, 1)


# Each takes the year and the first and last month of a period, and gives the cells that date it.
ANY_FREQUENCY = [
    lambda y, m, n: [day(y, m)],
    lambda y, m, n: [day(y, n, True)],
    lambda y, m, n: [f"{day(y, m):%d/%m/%Y}"],
    lambda y, m, n: [f"{day(y, n, True):%m/%d/%Y}"],
    lambda y, m, n: [f"{day(y, m):%d-%b-%Y}"],
    lambda y, m, n: [int(f"{day(y, n, True):%Y%m%d}")],
    lambda y, m, n: [day(y, m).toordinal() + 366],
    lambda y, m, n: [(day(y, m) - datetime.date(1899, 12, 30)).days],
]
SPELLINGS = {
    1: [lambda y, m, n: [f"{y}M{m}"], lambda y, m, n: [100 * y + m], lambda y, m, n: [y, f"{day(y, m):%B}"]],
    3: [
        lambda y, m, n: [f"{y}-Q{n // 3}"],
        lambda y, m, n: [f"{n // 3}T{y}"],
        lambda y, m, n: [100 * y + n // 3],
        lambda y, m, n: [y + (m - 1) / 12],
        lambda y, m, n: [y, n // 3],
        lambda y, m, n: [y, f"K{n // 3}"],
    ],
    12: [lambda y, m, n: [y], lambda y, m, n: [f"{y} [YR{y}]"]],
}


def random_table(rng):
    step, periods = rng.choice([1, 3, 3, 12]), rng.randint(14, 30)
    calendar = Calendar(step, rng.randint(1950 * 12, 1990 * 12) // step)
    names = rng.sample(["y", "pi", "R", "dc_obs", "q", "t", "GDPC1", "i"], rng.randint(1, 3))
    values = np.array([[round(rng.gauss(0, 2), 4) + 1e-5 for _ in names] for _ in range(periods)]).round(5)
    values[rng.randrange(periods), rng.randrange(len(names))] = np.nan
    return calendar, names, values


def laid_out(rng, calendar, names, values, periods):
    """Rows of cells, with the header first, and whether it is a header of dates."""
    spell = rng.choice(SPELLINGS[calendar.step] * 2 + ANY_FREQUENCY)
    starts = [divmod((calendar.first + t) * calendar.step, 12) for t in periods]
    dates = [spell(year, month + 1, month + calendar.step) for year, month in starts]
    titles = ["Jahr", "qtr"] if len(dates[0]) == 2 else [rng.choice(["date", "TIME_PERIOD", "Zeitpunkt", "x"])]
    series = {name: values[periods, j].tolist() for j, name in enumerate(names)}
    series["other"] = [round(rng.uniform(0, 3000), 2) for _ in periods]
    layout = rng.choice(["columns", "columns", "rows", "long"])
    if layout == "long":
        body = [["US", name, *date, x] for name in series for date, x in zip(dates, series[name], strict=True)]
        if isinstance(dates[0][-1], str):
            rng.shuffle(body)
        rows = [["geo", "series", *titles, "value"], *body]
    else:
        rows = [[*titles, *series], *([*date, *xs] for date, *xs in zip(dates, *series.values(), strict=True))]
    if layout == "rows":
        return [list(row) for row in zip(*rows, strict=True)], True
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    return [[row[j] for j in order] for row in rows], False


def as_text(rng, rows, folder):
    delimiter, gap = rng.choice(",;\t|"), rng.choice(["", "NaN", "NA", ".", ":", "#N/A"])
    mark = rng.choice(".,") if delimiter == ";" else "."
    text = io.StringIO()
    text.write(rng.choice(["", "", "Data of 2020\n\n", "# a comment\n"]))
    quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=end).writerows(
        [(gap if x != x else repr(x).replace(".", mark)) if isinstance(x, float) else x for x in row] for row in rows
    )
    text.write(rng.choice(["", "\nSource: an office\n"]))
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    (folder / "d.csv").write_bytes(gzip.compress(content) if rng.random() < 0.2 else content)
    return folder / "d.csv"


def written(rng, rows, is_turned, folder):
    kind = rng.choice(["text"] * 4 + ["sheet"] + ([] if is_turned else ["pandas", "polars", "dict", "dta", "parquet"]))
    if kind == "text":
        return as_text(rng, rows, folder)
    if kind == "sheet":
        cells = [[None, *(None if x != x else x for x in row)] for row in rows]
        return workbook(folder / "d.xlsx", notes=[["About"]], data=[["A title"], [], *cells])
    columns = {title: list(cells) for title, *cells in zip(*rows, strict=True)}
    if kind in ("dict", "polars"):
        return columns if kind == "dict" else pl.DataFrame(columns)
    frame = pd.DataFrame(columns).map(lambda x: pd.Timestamp(x) if isinstance(x, datetime.date) else x)
    if kind == "dta":
        frame.to_stata(folder / "d.dta", write_index=False)
    elif kind == "parquet":
        frame.to_parquet(folder / "d.parquet")
    return frame if kind == "pandas" else folder / f"d.{kind}"


@pytest.mark.parametrize("seed", range(300))
def test_the_same_numbers_and_dates_come_back(tmp_path, seed):
    rng = random.Random(seed)
    calendar, names, values = random_table(rng)
    periods = list(range(len(values)))[:: rng.choice([1, -1])]
    data, _ = read_noting(written(rng, *laid_out(rng, calendar, names, values, periods), tmp_path), names)
    np.testing.assert_array_equal(data.values, values)
    assert data.calendar == calendar


@pytest.mark.parametrize("seed", range(150))
def test_a_skipped_period_or_a_panel_never_passes(tmp_path, seed):
    rng = random.Random(seed)
    calendar, names, values = random_table(rng)
    periods = list(range(len(values)))[:: rng.choice([1, -1])]
    periods = rng.choice([periods[:5] + periods[6:], periods * 2, sorted(periods * 2), periods[:7] + periods[6:]])
    with pytest.raises(dsgevar.DataError, match=r"is skipped|appears twice"):
        read_noting(written(rng, *laid_out(rng, calendar, names, values, periods), tmp_path), names)
