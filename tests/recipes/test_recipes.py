"""From raw series to observables."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import dsgevar
from dsgevar.bundled import FOLDER, bundled_recipes
from support.inside import problem_of

RAW = pd.read_csv(FOLDER / "fred_quarterly.csv", index_col=0)
QUARTERS = pd.period_range("1999Q1", periods=12, freq="Q")
X = pd.Series([3.0, 4, 6, 5, 8, 9, 7, 12, 10, 11, 15, 13], QUARTERS)
SMALL = pd.DataFrame({"X": X, "GAPPY": X.mask(QUARTERS == "2000Q1"), "LATE": -X[4:]})


@pytest.fixture
def build(tmp_path):
    """Follows a recipe, on the DataFrame above or on files given by name and text."""

    def run(recipe, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "r.recipe").write_text(recipe, encoding="utf-8")
        return dsgevar.build_data(tmp_path / "r.recipe", tmp_path if files else SMALL)

    return run


def fred(series, heading="observation_date", dates="%Y-%m-%d", gap=""):
    return pd.DataFrame(series).to_csv(index_label=heading, date_format=dates, na_rep=gap)


def counting(first, last, frequency):
    days = pd.date_range(first, last, freq=frequency)
    return pd.Series(np.arange(1.0, len(days) + 1), days, name="A")


@pytest.mark.parametrize("name", ["ds2008", "nk3", "sw2007", "schorfheide2011"])
def test_the_bundled_data_are_what_their_recipes_make(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found, bundled = dsgevar.build_data(name), pd.read_csv(FOLDER / f"{name}.csv", index_col=0)
    assert (list(found), list(map(str, found.index))) == (list(bundled), list(bundled.index))
    # The raw file has ten digits, and 400 dlog magnifies their rounding.
    np.testing.assert_allclose(found, bundled, rtol=0, atol=4e-7)


def test_the_fiscal_recipe():
    with pytest.warns(dsgevar.Notice, match="rr_mon is missing in 105 of 216 periods"):
        found = dsgevar.build_data("fiscal").rename(index=str)
    pd.testing.assert_frame_equal(found, pd.read_csv(FOLDER / "fiscal.csv", index_col=0), check_names=False, atol=1e-7)
    borrowed = ((RAW["GEXPND"] - RAW["GRECPT"]) / 4).cumsum()
    ratio = 100 * np.log((219 + borrowed - borrowed["1950Q2"]) / RAW["GDP"])[found.index]
    np.testing.assert_allclose(np.diff(ratio - found["debt"], 2), 0, atol=1e-9)


def test_built_data_go_straight_to_a_posterior(nk3):
    built, bundled = nk3.posterior(dsgevar.build_data("nk3"), sample="1983Q1:2007Q4"), nk3.posterior()
    np.testing.assert_allclose(problem_of(built).data, problem_of(bundled).data, atol=4e-7)


TIME = np.arange(12)
FORMULAS = {
    "1 + 2*X^2/4 - -X": 1 + X**2 / 2 + X,
    "-X**2 + 2^-1 + 2^3^2 - 8/4/2": -(X**2) + 0.5 + 512 - 1,
    "exp(log(X) + log(2))": 2 * X,
    "lag(X) + lag(X, -2)": X.shift(1) + X.shift(-2).where(TIME < 10),
    "diff(X, 4)": X.diff(4),
    "400*DLOG(x)": 400 * np.log(X).diff(),
    "growth(X, periods=2)": X.pct_change(2),
    "cumsum(LATE)": -X[4:].cumsum(),
    "X/at(X, 2000Q1) - mean(X, :1999q2)": X / 8 - 3.5,
    "demean(X, 2001Q1:)": X - 12.25,
    "detrend(X, 1999Q1:2000Q4)": X - np.polyval(np.polyfit(TIME[:8], X[:8], 1), TIME),
    "detrend(X, degree=2)": X - np.polyval(np.polyfit(TIME, X, 2), TIME),
    "fill(LATE, during(X, 1999Q3:))": pd.concat([X[2:4], -X[4:]]),
    "LATE^0": X[4:] ** 0,
    "lag_only(X, cycle=8, order=1)": dsgevar.low_pass(X, 8, 1, lag_only=True),
    "low_pass(X, cycle=8, order=1)": dsgevar.low_pass(X, 8, 1),
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_formulas(build, formula):
    found = build(f"y = {formula};  // as in Dynare\nkeep y")["y"]
    pd.testing.assert_series_equal(found, FORMULAS[formula].dropna(), check_names=False, atol=1e-12)


def test_statistics_default_to_the_sample(build):
    found = build("a = demean(X)\nb = diff(X)\nkeep a b\nsample 2000Q1:2000Q4")
    assert found.to_dict("list") == {"a": [-1, 0, -2, 3], "b": [3, 1, -2, 5]}


def test_the_target_in_a_recipe_is_that_of_the_library(tmp_path):
    raw = pd.DataFrame({"pi": 400 * np.log(RAW["GDPDEF"]).diff(), "near": RAW["TB3MS"]})
    recipe = tmp_path / "r.recipe"
    recipe.write_text("target = target(low_pass(pi), near, noise=0.2)\nkeep target\nsample 1990Q1:1999Q4")
    expected = dsgevar.fit_target(dsgevar.low_pass(raw["pi"]["1990Q1":"1999Q4"]), raw["near"], 0.2).target
    np.testing.assert_allclose(dsgevar.build_data(recipe, raw)["target"], expected, atol=1e-10)


def test_gaps_are_kept_and_named(build):
    with pytest.warns(dsgevar.Notice, match="GAPPY is missing in 1 of 12 periods, first in 2000Q1"):
        assert build("keep GAPPY")["GAPPY"].isna().sum() == 1


@pytest.mark.parametrize("frequency", ["MS", "ME", "W-FRI", "2W-WED", "B", "D"])
@pytest.mark.parametrize("dates", ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%y", "%d/%m/%Y 00:00"])
def test_only_complete_quarters_are_combined(build, frequency, dates):
    series = counting("1959-11-20", "1960-11-10", frequency)
    recipe = "s = sum(A)\nf = first(A)\nl = last(A)\nkeep A, s, f, l"
    expected = series["1960-01":"1960-09"].resample("QS").agg(["mean", "sum", "first", "last"]).to_period()
    found = build(recipe, raw=fred(series, dates=dates))
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(
    ("frequency", "hole", "complete"),
    [("MS", "2001-05", False), ("W-FRI", "2001-05-11", False), ("B", "2001-05", False), ("B", "2001-04-02", True)],
)
def test_a_holiday_leaves_a_quarter_complete_and_a_hole_does_not(build, frequency, hole, complete):
    series = counting("2001-01-01", "2001-09-30", frequency)
    series.loc[hole] = np.nan
    with warnings.catch_warnings(action="ignore"):
        found = build("keep A", raw=fred(series, "DATE", gap="."))["A"]
    assert found.notna().tolist() == [True, complete, True]


def test_a_weekly_date_may_shift_for_a_holiday(build):
    shifts = {
        pd.Timestamp("2020-11-26"): pd.Timestamp("2020-11-25"),
        pd.Timestamp("2020-10-01"): pd.Timestamp("2020-09-30"),
    }
    assert build("keep A", raw=fred(counting("2020-07", "2021-01", "W-THU").rename(shifts)))["A"].tolist() == [7.5, 21]


def test_days_as_a_spreadsheet_counts_them(build):
    found = build("keep A", raw="DATE,A\n" + "".join(f"{36526 + day},{day}\n" for day in range(100)))
    assert found["A"].rename(index=str).to_dict() == {"2000Q1": 45}


def test_a_daily_series_that_stops_a_day_short(build):
    assert len(build("keep A", raw=fred(counting("2021-01-04", "2021-06-29", "B")))) == 1


def test_files_of_several_frequencies_and_ages(build):
    monthly, quarterly = counting("2000-01", "2000-12", "MS"), counting("2000-01", "2000-12", "QS").rename("Q")
    found = build(
        "keep A, Q, OLD",
        mixed=fred(pd.concat([monthly, quarterly], axis=1, sort=True)[::-1], gap="#N/A") + "\nSource: FRED, 2022\n",
        OLD="Title: Old\nDate Range: 2000-01-01 to 2000-10-01\n\n" + fred(quarterly.rename("VALUE"), "DATE"),
    )
    assert found.to_dict("list") == {"A": [2, 5, 8, 11], "Q": [1, 2, 3, 4], "OLD": [1, 2, 3, 4]}


@pytest.mark.parametrize(
    ("frequency", "sample", "expected"),
    [("annual", "2001:", {"2001": 18.5}), ("monthly", "2000M12:2001M1", {"2000-12": 12, "2001-01": 13})],
)
def test_other_frequencies(build, frequency, sample, expected):
    found = build(f"frequency {frequency}\nsample {sample}\nkeep A", raw=fred(counting("2000-01", "2002-02", "MS")))
    assert found["A"].rename(index=str).to_dict() == expected


MONTHS = pd.DataFrame({"A": counting("2000-01", "2000-12", "MS"), "B": 2.0}).rename_axis("when")


@pytest.mark.parametrize(
    "text",
    [
        fred(MONTHS, "sasdate", "%m/%d/%Y").replace("B\n", "B\nTransform:,5,2\n") + ",,\n",
        fred(MONTHS, "sasdate", "%m/%d/%Y").replace("B\n", "B\nfactors,1,0\ntransform,5,2\n"),
        MONTHS.reset_index().melt("when").to_csv(index=False),
        MONTHS.to_period().T.to_csv(),
        MONTHS.assign(year=2000, month=range(1, 13))[::-1].to_csv(index=False),
        MONTHS.assign(Zeit=MONTHS.index)[::-1].to_csv(index=False, sep=";", decimal=","),
    ],
    ids=["FRED-MD", "FRED-QD", "long", "in rows", "year and month", "dates last"],
)
@pytest.mark.filterwarnings("error")
def test_raw_files_in_any_layout(build, text):
    found = build("y = A*B\nkeep y", raw=text)["y"].rename(index=str).to_dict()
    assert found == {"2000Q1": 4, "2000Q2": 10, "2000Q3": 16, "2000Q4": 22}


@pytest.mark.parametrize("name", ["raw.xlsx", "raw.csv.gz", "raw.dta", "raw.parquet", None])
def test_raw_data_in_any_format(tmp_path, name):
    raw = pl.from_pandas(MONTHS.reset_index())
    if name:
        raw = tmp_path / name
        writers = {
            ".xlsx": MONTHS.to_excel,
            ".gz": MONTHS.to_csv,
            ".dta": MONTHS.to_stata,
            ".parquet": MONTHS.to_parquet,
        }
        writers[raw.suffix](raw)
    (tmp_path / "r.recipe").write_text("keep A")
    assert dsgevar.build_data(tmp_path / "r.recipe", raw)["A"].tolist() == [2, 5, 8, 11]


def test_a_code_for_a_missing_value_is_named_before_it_is_averaged(build):
    with pytest.warns(dsgevar.Notice, match="is -999 in 2000-05-01"):
        build("keep A", raw=fred(MONTHS.replace(5.0, -999)))


GOOD = fred(counting("2000-01", "2001-12", "QS"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a": GOOD, "b": GOOD}, "A heads 2 columns"),
        ({"a": GOOD.replace("3.0", "3.0p")}, "line 4: A is '3.0p'"),
        ({"a": GOOD.replace("3.0", '"3,000"').replace(".0", "")}, "may mark decimals or thousands"),
        ({"a": GOOD.replace("2000-07-01", "2000-04-01")}, "line 4: the date '2000-04-01' comes twice"),
        ({"a": GOOD.replace(",", ";").replace(".0", ",0", 6)}, "line 8: .* with a decimal comma"),
        ({"a": GOOD + "Total,36\n"}, "line 10: 'Total' is not a date"),
        ({"a": fred(counting("2000-01", "2005-12", "YS"))}, "only every 12 months"),
        ({"a": fred(counting("2000-01", "2000-02", "MS"))}, "no period in full"),
        ({"a": "observation_date,A\n"}, "no rows"),
        ({"a": "observation_date,A\n2000-01-01,.\n2000-04-01,.\n"}, "no value for A"),
        ({"a": "A\n1.5\n2.5\n"}, "neither a raw series"),
    ],
)
def test_faults_of_raw_files(build, files, message):
    with pytest.raises(dsgevar.DataError, match=message):
        build("keep A", **files)


@pytest.mark.parametrize(
    ("line", "column", "message"),
    [
        ("y = log(GAPY)", 9, "Did you mean 'GAPPY'"),
        ("y = dlog(LATE)", 5, "no logarithm of -8, the value in 2000Q1"),
        ("y = 1/(X - 6)", 6, "infinite in 1999Q3"),
        ("y = LATE^0.5", 9, "undefined in 2000Q1"),
        ("y = X*9^9^9", 8, "infinite"),
        ("y = cumsum(GAPPY)", 5, "gap in 2000Q1"),
        ("y = demean(LATE, 1999Q1:2001Q4)", 5, "does not reach 1999Q1"),
        ("y = demean(X, 2001Q1:2000Q1)", 15, "ends before it begins"),
        ("y = demean(X, 2000:2001)", 15, "write dates as 1982Q4"),
        ("y = lag(X, 1.5)", 12, "needs a whole number"),
        ("y = lag(X, 1, 2)", 5, r"Write lag\(x, periods\)"),
        ("y = X(-1)", 5, "write lag"),
        ("y = sum(2*X)", 5, "one raw series"),
        ("y = (X", 7, "ends too soon"),
        ("y = __import__('os')", 16, "cannot read"),
        ("y = X // 4", 8, "cannot read"),
        ("y = X.real", 6, "cannot read '.real'"),
        ("y = z\nz = X", 5, "above its definition"),
        ("y = " + "-" * 5000 + "X", 1, "too long"),
        ("frequency weekly", 11, "no frequency"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_faults_of_recipes(build, line, column, message):
    with pytest.raises(dsgevar.DataError, match=message) as fault:
        build(f"# A title\n{line}\nkeep y")
    assert (fault.value.place.line, fault.value.place.column) == (2, column)


PARTS = "X LATE GAPPY 0 -1 2.5 1e308 2000Q1 1999Q2: : span=2000Q1:2001Q1 order=1 X/X 0*X lag(X,9999)".split()
CALLS = "log exp lag diff dlog growth cumsum during fill at mean demean detrend low_pass last".split()


@settings(max_examples=80, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.recursive(
        st.sampled_from(PARTS),
        lambda inner: (
            st.builds("{}{}{}".format, inner, st.sampled_from("+-*/^"), inner)
            | st.builds("{}({})".format, st.sampled_from(CALLS), st.lists(inner, min_size=1, max_size=2).map(",".join))
        ),
        max_leaves=4,
    )
    | st.text(max_size=12)
)
def test_any_formula_gives_numbers_or_our_own_error(build, formula):
    with warnings.catch_warnings(action="ignore", category=dsgevar.Notice):
        try:
            found = build(f"y = {formula}\nkeep y")
        except dsgevar.DataError as error:
            assert "r.recipe" in str(error)
        else:
            assert np.isfinite(found.iloc[[0, -1]]).all(axis=None)


def test_the_command(cli):
    assert list(json.loads(cli("data", "--json")[1])) == list(bundled_recipes())
    assert cli("models", "nk3")[0] == 0
    assert sorted(path.name for path in Path().iterdir()) == ["fred_quarterly.csv", "nk3.csv", "nk3.mod", "nk3.recipe"]
    Path("nk3.recipe").write_text(Path("nk3.recipe").read_text().replace("1954Q3:", "2000Q1:2000Q2"))
    printed = cli("data", "nk3")[1]
    assert [line.split(",")[0] for line in printed.splitlines()] == ["date", "2000Q1", "2000Q2"]
    assert json.loads(cli("data", "nk3", "--json")[1])["series"]["int"] == RAW["FEDFUNDS"]["2000Q1":"2000Q2"].tolist()

    assert cli("data", "nk3", "--out", "nk3.csv")[0] == 1
    assert cli("data", "nk3", "--out", "fred_quarterly.csv", "--overwrite")[0] == 1
    assert all(Path(name).read_bytes() == (FOLDER / name).read_bytes() for name in ("nk3.csv", "fred_quarterly.csv"))
    assert cli("data", "nk3", "--out", "nk3.xlsx")[0] == 2
    assert cli("data", "nk3", "--out", "nk3.csv", "--overwrite")[0] == 0
    assert Path("nk3.csv").read_text() == printed
    assert "neither a raw series" in cli("data", "nk3", "--raw", "nk3.csv")[2]
