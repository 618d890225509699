"""Values that are more likely slips than data are named, and real data raise no alarm."""

import numpy as np
import pandas as pd
import pytest

from dsgevar.bundled import FOLDER
from support.tables import read_noting

DATES = pd.period_range("1990Q1", periods=60, freq="Q")
NOISE = np.random.default_rng(1).normal(size=60)
LEVEL = 5000 * np.exp(np.cumsum(0.01 + 0.005 * NOISE))


def noted(values, dates=DATES):
    return read_noting(pd.DataFrame({"y": values}, dates), ["y"])[1]


def changed(values, row, value):
    return np.where(np.arange(len(values)) == row, value, values)


@pytest.mark.parametrize("code", [-999, -9999, -99.99, 999, 9999.9, -99, 1e37])
@pytest.mark.parametrize("row", [0, 7])
def test_codes_for_missing_values(code, row):
    assert f"is {code:g} in {DATES[row]}, which looks like a code" in noted(changed(NOISE, row, code))


def test_a_code_that_fills_most_of_a_series():
    assert "looks like a code" in noted(np.where(np.arange(60) < 40, -999, NOISE))


@pytest.mark.parametrize(
    ("values", "row", "value"), [(NOISE, 7, 82.4), (NOISE, 59, -824), (LEVEL, 7, 0), (LEVEL, 7, 10 * LEVEL[7])]
)
def test_wild_values(values, row, value):
    assert f"in {DATES[row]}, while most" in noted(changed(values, row, value))


def test_a_change_of_units():
    assert "two sizes" in noted(np.where(np.arange(60) < 30, LEVEL, LEVEL / 1000))


def test_quarterly_values_in_monthly_rows():
    months = pd.period_range("1990-01", periods=60, freq="M")
    assert "the model's period is a month" in noted(np.where(np.arange(60) % 3, np.nan, NOISE), months)


def test_series_that_are_odd_but_real():
    rng = np.random.default_rng(2)
    assert noted(np.arange(960.0, 1020)) == ""
    assert noted(np.where(rng.random(60) < 0.1, 30 * NOISE, 0)) == ""
    assert [text for _ in range(100) if (text := noted(rng.standard_t(5, 60)))] == []


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.csv")), ids=lambda path: path.name)
def test_the_bundled_data_raise_no_alarm(path):
    assert read_noting(path, list(pd.read_csv(path, index_col=0)))[1] == ""
