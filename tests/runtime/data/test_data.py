"""Reading data, and choosing the sample."""

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.model import file_of
from dsgevar.runtime.data.dataset import load_data
from dsgevar.runtime.data.sample import choose_window

VALUES = np.array([[1.5, -2], [2.25, 0.125], [1000.5, 4], [-0.5, 5], [3, 6]])
DATES = ["1982Q3", "1982Q4", "1983Q1", "1983Q2", "1983Q3"]


def table(dates=DATES, delimiter=",", header="date,y,pi"):
    rows = [header.split(","), *([date, *map(str, row)] for date, row in zip(dates, VALUES.tolist(), strict=True))]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "d.csv").write_bytes(text.encode(encoding))
        return load_data(tmp_path / "d.csv", ["y", "pi"])

    return run


def assert_clean(data):
    np.testing.assert_array_equal(data.values, VALUES)
    assert [data.label(t) for t in range(5)] == DATES


@pytest.mark.parametrize(
    "dates",
    [
        "1982:3 1982:4 1983:1 1983:2 1983:3",
        "1982:III 1982:IV 1983:I 1983:II 1983:III",
        "1982-q3 1982-q4 1983-q1 1983-q2 1983-q3",
        "Q3-82 Q4-82 Q1-83 Q2-83 Q3-83",
        "1982-07-01 1982-10-01 1983-01-01 1983-04-01 1983-07-01",
        "19820930 19821231 19830331 19830630 19830930",
        "7/1/1982 10/1/1982 1/1/1983 4/1/1983 7/1/1983",
        "01.07.1982 01.10.1982 01.01.1983 01.04.1983 01.07.1983",
        "Jul-82 Oct-82 Jan-83 Apr-83 Jul-83",
        "1982.5 1982.75 1983 1983.25 1983.5",
        "1982.3 1982.4 1983.1 1983.2 1983.3",
        "30133 30225 30317 30407 30498",
    ],
)
def test_date_spellings(read, dates):
    assert_clean(read(table(dates.split())))


@pytest.mark.parametrize(
    "text",
    [
        table(delimiter="\t"),
        table(delimiter="  "),
        table(delimiter=" , "),
        table(delimiter=";").replace(".", ",").replace("1000", "1.000"),
        table().replace("1000.5", '"1,000.5"').replace("-2", "\u22122"),
        table(header="observation_date,Y,PI"),
        table(header="y,pi"),
        "US data, 2022\n\n" + table().replace("\n", "\r\n\r\n") + ",,\nSource: FRED\n",
        table().replace("pi\n", "pi\n,percent,percent\n"),
        "date,y,pi\n" + "".join(table().splitlines(keepends=True)[:0:-1]),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(read, text, encoding):
    assert_clean(read(text, encoding))


def test_data_frames():
    frame = pd.DataFrame(VALUES[:, ::-1], columns=["pi", "y"])
    periods = pd.period_range("1982Q3", periods=5, freq="Q")
    for dated in (frame.set_index(periods), frame.set_index(periods.to_timestamp()), frame.assign(date=DATES)):
        assert_clean(load_data(dated, ["y", "pi"]))
    assert load_data(frame, ["y", "pi"]).calendar is None


@pytest.mark.parametrize("mark", ["", "NaN", "NA", "#N/A", "."])
def test_missing_values(read, mark):
    data = read(table().replace("2.25", mark))
    assert np.isnan(data.values).tolist() == (VALUES == 2.25).tolist()
    assert choose_window(data, ":", 0, 0).periods == 5
    with pytest.raises(dsgevar.DataError, match="y is missing in 1982Q4"):
        choose_window(data, "1983Q1:", 0, 1)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("", "is empty"),
        ("date,y,pi\n", "no numbers"),
        (table(header="date,y,y"), "2 columns named 'y'"),
        (table(header="date,y,pie"), "(?s)no column for the observable 'pi'; its columns are date, y, pie.*'pie'"),
        (table().replace("2.25", "2.2x"), "line 3: '2.2x' in column y"),
        (table().replace("2.25", "inf"), "line 3: 'inf' in column y"),
        (table().replace("2.25", "2,25"), "line 3 has 4 cells"),
        ('y,pi\n"1,234",1\n"2,345",2\n', "decimal comma or a thousands separator"),
        (table().replace("1983Q3", "1983Q4"), "line 6: 1983Q3 is skipped"),
        (table().replace("1983Q3", "1983Q2"), "1983Q2 appears twice"),
        (table() + "mean,1,2\n", "line 7: 'mean' is not a date"),
    ],
)
def test_faults_name_their_cause(read, text, phrase):
    with pytest.raises(dsgevar.DataError, match=phrase):
        read(text)


@pytest.mark.parametrize(
    ("sample", "presample", "lags", "span", "rows"),
    [
        ("1982Q4:1983Q2", 0, 0, "1982Q4:1983Q2", 3),
        ("1982:4:1983:2", 0, 1, "1982Q4:1983Q2", 4),
        ("2:4", 1, 0, "1983Q1:1983Q2", 3),
        ("2:4", 1, 2, "1983Q1:1983Q2", 4),
        (":", 0, 2, "1983Q1:1983Q3", 5),
    ],
)
def test_samples(read, sample, presample, lags, span, rows):
    window = choose_window(read(table()), sample, presample, lags)
    assert (window.span, len(window.data.values)) == (span, rows)


@pytest.mark.parametrize(
    ("sample", "lags", "phrase"),
    [("1980Q1:1983Q1", 0, "covers 1982Q3:1983Q3"), ("2:5", 2, "Start the sample at 1983Q1"), ("all", 0, "FIRST:LAST")],
)
def test_impossible_samples(read, sample, lags, phrase):
    with pytest.raises(dsgevar.Error, match=phrase):
        choose_window(read(table()), sample, 0, lags)


def test_demean_makes_the_level_of_hours_irrelevant(ds2008):
    frame = pd.read_csv(file_of(ds2008).folder / "ds2008.csv")
    shifted = ds2008.posterior(frame.assign(hours=frame["hours"] - 768))
    assert shifted.log_likelihood() == pytest.approx(ds2008.posterior().log_likelihood(), abs=1e-9)
