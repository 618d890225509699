"""What the data of Drautzburg (2020) need: forecast errors, splices, stocks, and the files that surveys come in."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.bundled import FOLDER
from support.tables import workbook

QUARTERS = pd.period_range("1999Q1", periods=6, freq="Q")
RAW = pd.DataFrame(
    {
        "OLD": [10, 11, 12, 15, np.nan, np.nan],
        "NEW": [np.nan, np.nan, 24, 33, 36, 39],
        "FLOW": 5 * 1.01 ** np.arange(6),
        "ODD": [1.0, 0, 1, 0, 1, 0],
    },
    QUARTERS,
)


@pytest.fixture
def build(tmp_path):
    def run(formula, raw=RAW):
        (tmp_path / "r.recipe").write_text(f"z = {formula}\nkeep z", encoding="utf-8")
        return dsgevar.build_data(tmp_path / "r.recipe", raw)["z"]

    return run


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("splice(NEW, OLD)", [20, 22, 24, 33, 36, 39]),
        ("splice(OLD, NEW)", [10, 11, 12, 15, 36 * 15 / 33, 39 * 15 / 33]),
        ("splice(during(NEW, 1999Q4:), OLD)", [22, 24.2, 26.4, 33, 36, 39]),
        ("stock(OLD, depreciation=0.5, start=4)", [12, 17, 20.5, 25.25]),
        ("stock(FLOW, depreciation=0.04)", RAW["FLOW"] * 1.01 / 0.05),
        (
            "fill(during(2 + 3*FLOW - ODD, :1999Q4), fitted(during(2 + 3*FLOW - ODD, :1999Q4), FLOW, ODD))",
            2 + 3 * RAW["FLOW"] - RAW["ODD"],
        ),
        ("forecast_error(FLOW, 100*FLOW, 101*FLOW)", [0] * 5),
        ("forecast_error(OLD, FLOW, 2*FLOW, 2)", np.log([12 / 20, 15 / 22])),
    ],
)
def test_each_function(build, formula, expected):
    np.testing.assert_allclose(build(formula), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("formula", "phrase"),
    [
        ("splice(during(OLD, :1999Q2), NEW)", "no period in common"),
        ("stock(FLOW, depreciation=1.5)", "depreciation cannot be 1.5"),
        ("stock(ODD)", "first stock cannot be worked out"),
        ("fitted(OLD, FLOW, 2*FLOW)", "do not determine it"),
        ("forecast_error(OLD, NEW)", r"Write forecast_error\(x, now, ahead, periods\)"),
        ("forecast_error(OLD, NEW, NEW, 0)", "cannot look 0 periods ahead"),
        ("midway(2*OLD)", "the name of one raw series"),
    ],
)
def test_faults_are_named(build, formula, phrase):
    with pytest.raises(dsgevar.DataError, match=phrase):
        build(formula)


@pytest.mark.filterwarnings("error")
def test_a_survey_with_a_sheet_for_each_variable(build, tmp_path):
    def sheet(name, growth):
        rows = [[1999 + t // 4, 1 + t % 4, 50.0 + t, (50.0 + t) * growth] for t in range(6)]
        return [["YEAR", "QUARTER", f"{name}2", f"{name}3"], *rows]

    survey = workbook(tmp_path / "meanLevel.xlsx", NGDP=sheet("NGDP", 1.03), PGDP=sheet("PGDP", 1.01))
    found = build("forecast_error(FLOW, NGDP2/PGDP2, NGDP3/PGDP3)", [RAW, survey])
    assert found.index.equals(QUARTERS[1:])
    np.testing.assert_allclose(found, np.log(1.01 * 1.01 / 1.03))


def test_the_forecast_made_last_before_the_middle_of_each_quarter(build, tmp_path):
    meetings = [(1999.1, 19990113), (1999.1, 19990214), (1999.1, 19990324), (1999.2, 19990513), (1999.2, 19990516)]
    rows = [[quarter, 10.0 + number, day] for number, (quarter, day) in enumerate(meetings)]
    greenbook = workbook(tmp_path / "greenbook.xlsx", gRGOVF=[["DATE", "gRGOVFF4", "GBdate"], *rows])
    assert build("midway(gRGOVFF4)", greenbook).to_dict() == {QUARTERS[0]: 11, QUARTERS[1]: 13}


def built(recipe, *raw):
    with warnings.catch_warnings(action="ignore", category=dsgevar.Notice):
        return dsgevar.build_data(recipe, list(raw))


def test_the_surveys_recipe_gives_fiscal_its_instrument():
    quarters = pd.period_range("1950Q1", "2008Q4", freq="Q")
    surprises = np.random.default_rng(0).standard_normal((len(quarters), 2))
    levels = np.exp((0.5 + surprises).cumsum(axis=0) / 100)
    early, expected = np.where(quarters < "1981Q3", 1, np.nan), np.exp(0.005)
    columns = {"rdef": levels[:, 0], "spf_ndef0": 7 * early, "spf_ndef1": 7 * early * expected * 1.02}
    columns |= {"spf_pgdp0": 3.0, "spf_pgdp1": 3 * 1.02, "rfed": levels[:, 1], "spf_rfed0": 1.0, "spf_rfed1": expected}
    data = built("fiscal_surveys", FOLDER / "fiscal.csv", pd.DataFrame(columns, quarters))
    truth = pd.Series(np.where(quarters <= "1981Q3", *surprises.T), quarters)
    np.testing.assert_allclose(data["g_surprise"], truth[data.index], atol=1e-10)
    model = dsgevar.load("fiscal", defines={"SPENDING": "g_surprise"})
    assert "loading_g_surprise" in model.posterior(data, sample=":").names


def test_the_taxes_recipe_finds_the_rates_of_an_economy_that_is_built_from_them():
    raw = pd.read_csv(FOLDER / "fred_quarterly.csv", index_col=0)
    gdp, personal, payroll, on_profits, on_sales = raw["GDP"], 0.12, 0.05, 0.2, 0.08
    shares = {"PROPINC": 0.08, "WASCUR": 0.45, "B040RC1Q027SBEA": 0.06, "RENTIN": 0.02, "CPROFIT": 0.1}
    shares |= {"W255RC1Q027SBEA": 0.04, "B249RC1Q027SBEA": 0.0, "B039RC1Q027SBEA": 0.55 * payroll}
    shares |= {"W055RC1Q027SBEA": 0.71 * personal, "W025RC1Q027SBEA": 0.16 * on_profits, "AD01RC1Q027SBEA": -0.02}
    fred = pd.DataFrame({name: share * gdp for name, share in shares.items()})
    fred["W007RC1Q027SBEA"] = fred["B248RC1Q027SBEA"] = raw["PCEC"] * on_sales / (1 + on_sales) / 2
    fred["A007RD3Q086SBEA"] = fred["DDURRD3Q086SBEA"] = raw["GDPDEF"]
    data = built("fiscal_taxes", FOLDER / "fred_quarterly.csv", FOLDER / "narrative.csv", fred)
    rates = [on_sales, (personal + payroll) / (1 + payroll), personal + on_profits]
    np.testing.assert_allclose(data[["tau_c", "tau_n", "tau_k"]], [rates] * len(data))
    assert set(dsgevar.load("fiscal_full", defines={"TAXES": 1}).observables) <= set(data)
    output_per_head = (1000 * raw["GDPC1"] / raw["CNP16OV"]).loc["2000Q1"]
    assert 1 < data.loc["2000Q1", "capital"] / output_per_head < 3


def test_a_recipe_says_which_download_it_lacks():
    with pytest.raises(dsgevar.DataError, match=re.escape("ramey2011.csv, which does not exist")):
        dsgevar.build_data("fiscal_surveys")
