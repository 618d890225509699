"""Frames, series and mappings are matched by name and aligned by their indexes."""

import collections
import decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr

import dsgevar
from support.tables import LABELS, VALUES, W, Y, assert_reads, read_noting

PERIODS = pd.period_range("1990Q1", periods=12, freq="Q", name="when")
FRAME = pd.DataFrame({"w": W, "y": Y}, PERIODS)[::-1]
STAMPED = FRAME.to_timestamp()
FLAT = STAMPED.reset_index()
LONG = FLAT.melt("when")

DATED = {
    "periods": lambda: FRAME,
    "ends of quarters in a zone": lambda: FRAME.to_timestamp(how="end").tz_localize("Asia/Tokyo"),
    "nullable and Arrow types": lambda: FLAT.astype({"y": "Float64", "w": "float64[pyarrow]"}),
    "decimals": lambda: FRAME.map(lambda x: decimal.Decimal(str(x))),
    "year and quarter as levels": lambda: FRAME.set_index([FRAME.index.year, FRAME.index.quarter.rename("q")]),
    "two rows of headings": lambda: pd.concat({"US": FRAME}, axis=1),
    "transposed": lambda: FRAME.T,
    "long": lambda: LONG,
    "stacked": lambda: FRAME.stack(),
    "polars": lambda: pl.from_pandas(FLAT),
    "lazy polars": lambda: pl.from_pandas(FLAT).lazy(),
    "long polars": lambda: pl.from_pandas(LONG),
    "polars' series": lambda: pl.from_pandas(FLAT).get_columns(),
    "Arrow": lambda: pa.table(FRAME),
    "Arrow's batch": lambda: pa.record_batch(FLAT),
    "Arrow's columns": lambda: {name: pa.table(FLAT)[name] for name in FLAT},
    "xarray's Dataset": lambda: STAMPED.to_xarray().assign(other=("x", [1, 2])),
    "xarray's DataArray": lambda: STAMPED.to_xarray().to_dataarray(),
    "xarray's, with one country": lambda: STAMPED.to_xarray().to_dataarray().expand_dims(geo=["US"]),
    "a dict of DataArrays": lambda: {"y": xr.DataArray(STAMPED["y"]), "w": xr.DataArray(STAMPED["w"][::-1])},
    "a dict of Series": lambda: dict(FRAME),
    "Series in opposite orders": lambda: {"y": FRAME["y"], "w": FRAME["w"][::-1]},
    "Series dated in two ways": lambda: {"y": STAMPED["y"], "w": FRAME["w"].to_timestamp(how="end")},
    "a list of Series": lambda: [FRAME["w"], FRAME["y"][::-1]],
    "a dict of dicts": lambda: FRAME.to_dict(),
    "a dict of arrays": lambda: {name: FLAT[name].to_numpy() for name in FLAT},
    "records": lambda: FLAT.to_dict("records"),
    "named tuples": lambda: list(FRAME.itertuples()),
    "a record array": lambda: STAMPED.to_records(),
    "rows under a header": lambda: [["w", "y", "date"], *zip(W, Y, LABELS, strict=True)],
}


@pytest.mark.parametrize("kind", DATED)
def test_dated_sources(kind):
    assert_reads(DATED[kind]())


@pytest.mark.parametrize("make", [pl.DataFrame, pa.table, pd.DataFrame, collections.OrderedDict])
def test_columns_are_never_taken_by_position(make):
    assert_reads(make({"w": W, "y": Y}), dated=False)
    with pytest.raises(dsgevar.DataError, match="no column for the observable 'y'"):
        read_noting(make({"a": W, "b": Y}))


def test_series_of_different_spans_cover_them_all():
    expected = VALUES.copy()
    expected[0, 0] = expected[-1, 1] = np.nan
    assert_reads({"y": FRAME["y"][:-1], "w": FRAME["w"][1:]}, values=expected)
    numbered = {"y": pd.Series(Y)[1:], "w": pd.Series(W)[:-1]}
    assert_reads(numbered, "aligned by their indexes", dated=False, values=expected)


def test_numbers_are_not_made_text():
    frame = pd.DataFrame({"y": np.float32([0.1, 0.2]), "w": pd.array([2037, None], "Int64")})
    np.testing.assert_array_equal(read_noting(frame)[0].values, [[np.float32(0.1), 2037], [np.float32(0.2), np.nan]])


def test_rows_dropped_from_an_undated_frame_are_noticed():
    assert "goes from 3 to 5" in read_noting(pd.DataFrame({"y": Y, "w": W}).drop(4))[1]


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (lambda: pd.concat({"DE": FRAME, "FR": FRAME}, names=["geo"]), "(?s)appears twice.*'geo'"),
        (lambda: STAMPED.to_xarray().expand_dims(geo=["DE", "FR"]), "appears twice"),
        (lambda: FRAME.drop(PERIODS[4]), "1991Q1 is skipped"),
        (lambda: {"y": FRAME["y"], "w": STAMPED["w"].resample("MS").ffill()}, "y is quarterly, w is monthly"),
        (lambda: {"y": FRAME["y"], "w": pd.Series(W)}, "indexes cannot be matched"),
        (lambda: FRAME.assign(y=True), "'True' in column y is not a number"),
        (lambda: FRAME.assign(y=np.inf), "'inf' in column y is not a number"),
    ],
)
def test_faults(make, phrase):
    with pytest.raises(dsgevar.DataError, match=phrase):
        read_noting(make())
