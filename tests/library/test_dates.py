"""Periods are dates, and all that worked on their labels still does."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dsgevar
from dsgevar.labels import dated
from dsgevar.runtime.base.plain_json import plain_json
from support.folders import RUNS


@pytest.fixture(scope="module")
def inflation(nk3):
    return nk3.posterior().smooth()["variables"].sel(variable="infl")


def over(labels):
    return dated(xr.DataArray(np.arange(len(labels)), {"period": labels}))


@pytest.mark.parametrize(
    "ends",
    [
        ("2001", "2003"),
        ("2001Q1", "2003Q4"),
        ("2001-02-15", "2003-11"),
        (datetime.date(2001, 1, 1), datetime.date(2003, 12, 31)),
        (pd.Period("2001"), pd.Period("2003Q4")),
        (pd.Timestamp("2001-01-01"), pd.Timestamp("2003-10-01")),
    ],
)
def test_a_slice_holds_both_ends(inflation, ends):
    expected = [str(period) for period in pd.period_range("2001Q1", "2003Q4", freq="Q")]
    assert inflation.sel(period=slice(*ends))["period"].values.tolist() == expected
    assert list(inflation.to_pandas().loc[slice(*ends)].index) == expected


def test_months_and_years():
    months = over([f"{year}M{month}" for year in (2000, 2001) for month in range(1, 13)])
    assert months.sel(period=slice("2000M2", "2000Q4")).values.tolist() == list(range(1, 12))
    assert months.sel(period="2001M10") == 21
    assert over(["1999", "2000", "2001"]).sel(period=slice("2000", None)).values.tolist() == [1, 2]
    assert over(["9", "10", "11"]).sel(period=slice("9", "10")).values.tolist() == [0, 1]


def test_a_period_does_what_its_label_did(inflation):
    period = inflation["period"].values[1]
    assert (period.endswith("Q2"), period.split("Q"), "Q2" in period) == (True, ["1983", "2"], True)
    assert ("from " + period, period + ":", period.replace("Q", "-")) == ("from 1983Q2", "1983Q2:", "1983-2")
    assert period + datetime.timedelta(3) == period.replace(day=4) == datetime.date(1983, 4, 4)
    assert np.array([period, period]).shape == (2,)
    assert pd.PeriodIndex(inflation["period"].values, freq="Q")[1] == pd.Period("1983Q2")


def test_labels_select_compare_and_align(inflation):
    as_text = inflation.assign_coords(period=[str(period) for period in inflation["period"].values])
    assert isinstance(inflation["period"].values[0], datetime.date)
    assert inflation.sel(period="2001Q1").item() == as_text.sel(period="2001Q1").item()
    assert inflation.sel(period=["2002Q1", "2001Q1"]).shape == (2,)
    assert (inflation["period"] == "2001Q1").sum() == 1
    assert (inflation["period"] != "2001Q1").sum() == 99
    assert (inflation["period"] > "2006").sum() == 4
    assert (inflation - as_text[3:]).values.tolist() == [0] * 97
    assert f"{inflation['period'].values[0]:>7} {inflation['period'].values[1]:%m}" == " 1983Q1 04"
    assert pd.PeriodIndex(inflation["period"].values, freq="Q")[-1] == pd.Period("2007Q4")
    assert pickle.loads(pickle.dumps(inflation)).identical(inflation)


def test_what_is_no_date_is_refused(inflation):
    with pytest.raises((TypeError, KeyError)):
        inflation.sel(period=slice("2001Q5", "2003"))


def test_files_hold_the_labels(inflation, tmp_path):
    (2 * inflation.sel(period=slice("2007", None))).to_netcdf(tmp_path / "a.nc")
    labels = ["2007Q1", "2007Q2", "2007Q3", "2007Q4"]
    assert list(map(str, xr.load_dataarray(tmp_path / "a.nc")["period"].values)) == labels
    assert inflation.to_pandas().to_csv().splitlines()[1].startswith("1983Q1,")
    assert list(map(type, plain_json(inflation["period"].values[:1]))) == [str]


def test_xarray_plots_them_with_few_ticks(inflation):
    from matplotlib.figure import Figure

    axes = Figure().subplots()
    inflation.plot(ax=axes)
    assert 3 < len(axes.get_xticks()) < 12


def test_every_result_has_dates(small_fit):
    forecast, projection = small_fit.forecast(2, draws=4), dsgevar.project(small_fit, 4, draws=4)
    narrative = dsgevar.open_run(RUNS / "narrative-format-2")
    coordinates = [
        forecast["period"],
        forecast["past"],
        projection["period"],
        small_fit.smooth(draws=2)["period"],
        small_fit.shock_decomposition(draws=2)["period"],
        small_fit.draws["observed_data"]["period"],
        dsgevar.counterfactual(small_fit, {"psi1": 2}, draws=2)["period"],
    ]
    assert all(isinstance(each.values[0], datetime.date) for each in coordinates)
    assert narrative.narrative.shocks(2)["period"].values[-1] == narrative.posterior.sample.split(":")[1]


@pytest.mark.parametrize(
    "sample",
    [
        ("1984Q1", "2005Q4"),
        [1984, 2005],
        (pd.Period("1984Q1"), pd.Period("2005")),
        (pd.Timestamp("1984-01-01"), datetime.date(2005, 12, 31)),
        (np.datetime64("1984-02"), "2005"),
        (119, 206),
        slice("1984", "2005"),
        pd.PeriodIndex(["1984Q1", "2005Q4"], freq="Q"),
    ],
)
def test_a_sample_is_a_pair(nk3, sample):
    assert nk3.posterior(sample=sample).sample == "1984Q1:2005Q4"


def test_open_ends_and_faulty_pairs(nk3):
    assert nk3.posterior(sample=("1984", None)).sample == nk3.posterior(sample="1984Q1:").sample
    with pytest.raises(dsgevar.OptionError, match="3 ends"):
        nk3.posterior(sample=(1984, 1990, 2000))
    with pytest.raises(dsgevar.OptionError, match="cannot read the sample"):
        nk3.posterior(sample=(pd.NaT, "2005"))
    with pytest.raises(dsgevar.DataError, match="does not lie within"):
        nk3.posterior(sample=("2005", "1984"))


def test_a_posteriors_data_are_the_files_rows_and_can_be_used_again(nk3):
    posterior = nk3.posterior(weight=1, lags=2, sample=("1984Q1", "2005Q4"))
    in_file = pd.read_csv(dsgevar.bundled.FOLDER / "nk3.csv", index_col=0, comment="#").loc["1983Q3":"2005Q4"]
    np.testing.assert_allclose(posterior.data, in_file[["ygr", "infl", "int"]], rtol=1e-14)
    assert list(posterior.data.index) == list(in_file.index)
    again = nk3.posterior(posterior.data, weight=1, lags=2, sample=posterior.data.index[[2, -1]].tolist())
    assert (again.sample, again.log_density()) == (posterior.sample, posterior.log_density())
    assert list(nk3.posterior(in_file[["ygr", "infl", "int"]].values, sample=(3, 5)).data.index) == [3, 4, 5]
