"""Identification by instruments, and the VAR under a flat prior."""

import json

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.runtime.methods.narrative.proxy import identify

A = np.array([[1, 0.5, 1], [0.5, 2, -1], [1, 1, 2]])
SLOPES = np.array([[0.5, 0.1, 0], [0, 0.6, 0.2], [-0.1, 0, 0.4]])


def covariance_of(impact, loadings):
    """Of residuals and instruments, the latter with unit noise."""
    both = np.vstack([impact, np.pad(loadings, ((0, 0), (0, len(impact) - len(loadings))))])
    return (both @ both.T + np.diag([0] * len(impact) + [1] * len(loadings)))[None]


def simulated(periods=400, loadings=((1, 0.5), (0, 2)), seed=0):
    rng = np.random.default_rng(seed)
    shocks, series = rng.standard_normal((periods, 3)), np.zeros((periods, 3))
    for t in range(1, periods):
        series[t] = 1 + SLOPES @ series[t - 1] + A @ shocks[t]
    instruments = 3 + shocks[:, :2] @ np.transpose(loadings) + rng.standard_normal((periods, 2))
    return pd.DataFrame(np.hstack([series, instruments]), columns=["a", "b", "c", "za", "zb"])


def estimate(data, variables="a b c", **options):
    options = {"instruments": {"za": "a", "zb": "b"}, "lags": 1, "draws": 800, "thin": 3, "seed": 1} | options
    return dsgevar.proxy_svar(data, variables.split(), progress=False, **options)


def test_worked_example():
    found = identify(covariance_of(A, np.array([[1, 0.5], [0, 2]])), np.arange(2))
    np.testing.assert_allclose(found.kappa[0], [[6 / 7, 2 / 7]])
    np.testing.assert_allclose(found.eta[0], [[0.5], [-0.5]])
    np.testing.assert_allclose(found.S1[0] @ found.S1[0].T, [[0.25, 0.5], [0.5, 7.25]])
    np.testing.assert_allclose(found.impact[0], A[:, :2])


def test_random_systems_in_any_order_and_by_the_longer_route():
    rng = np.random.default_rng(0)
    for _ in range(800):
        m = rng.integers(3, 9)
        mz = rng.integers(1, m)
        # Each policy variable reacts to the other variables, and to no later policy shock.
        eta, kappa = rng.normal(0, 0.3, (mz, m - mz)), rng.normal(0, 0.3, (m - mz, mz))
        own = np.tril(rng.normal(0, 0.5, (m, m)), -1) + np.diag(rng.uniform(0.5, 2, m))
        own[mz:, :mz] = 0
        impact = np.linalg.solve(np.block([[np.eye(mz), -eta], [-kappa, np.eye(m - mz)]]), own)
        order = rng.permutation(m)
        found = identify(covariance_of(impact[order], rng.normal(0, 1, (mz, mz))), np.argsort(order)[:mz])
        others = order[order >= mz] - mz
        np.testing.assert_allclose(found.impact[0], impact[order, :mz], atol=1e-7)
        np.testing.assert_allclose(found.kappa[0], kappa[others], atol=1e-7)

        S, contrast = impact @ impact.T, np.hstack([kappa, -np.eye(m - mz)])
        D = S[mz:, :mz] - kappa @ S[:mz, :mz]
        Q = S[:mz, :mz] - D.T @ np.linalg.solve(contrast @ S @ contrast.T, D)
        longer = (S[:mz, mz:] - Q @ kappa.T) @ np.linalg.inv(S[mz:, mz:] - kappa @ Q @ kappa.T)
        np.testing.assert_allclose(found.eta[0], longer[:, others], atol=1e-7)


def test_instruments_that_repeat_each_other_are_refused():
    with pytest.raises(dsgevar.DataError, match="identify nothing"):
        identify(covariance_of(A, np.array([[1, 0.5], [2, 1]])), np.arange(2))


def test_one_instrument_at_least_squares_is_instrumental_variables():
    data = simulated(loadings=((1, 0), (0, 0)))
    svar = estimate(data, "b a c", instruments={"za": "a"})
    X, Y, z = np.column_stack([np.ones(399), data.values[:-1, :3]]), data.values[1:, :3], data["za"].values[1:]
    B = np.linalg.lstsq(X, Y)[0]
    impact = z @ (Y - X @ B)
    paths = svar.irf(2, unit=True)["least_squares"].sel(shock="a", variable=["a", "b", "c"])
    np.testing.assert_allclose(paths, np.array([impact, impact @ B[1:]]) / impact[0])
    r2 = np.corrcoef(z, (Y - X @ B)[:, 0])[0, 1] ** 2
    assert svar.strength()["first_stage_F"]["za"] == pytest.approx((399 - 4 - 1) * r2 / (1 - r2))


def test_gaps_and_partial_cover_leave_the_truth_within_the_bands():
    data = simulated(1500)
    data.loc[:500, "za"] = data.loc[::3, "zb"] = np.nan
    svar = estimate(data)
    impact = svar.irf(1)["var"].isel(horizon=0)
    assert (abs(impact.mean("draw") - A[:, :2]) < 3.5 * impact.std("draw")).all()
    assert impact.std("draw").max() < 0.25
    np.testing.assert_allclose(svar.rules()["var"].median("draw"), [[0.5], [-0.5]], atol=0.15)
    G = np.array([[1, 0.5], [0, 2]])
    strengths = np.linalg.eigvalsh(G @ G.T)
    np.testing.assert_allclose(svar.reliability().mean("draw"), strengths / (1 + strengths), atol=0.05)
    assert not svar.doubts
    # Zeros in place of the gaps would be observations.
    assert estimate(data.fillna(0)).reliability().mean("draw")[0] < 0.25

    imputed, given = svar.draws[["imputed_mean", "imputed_sd"]], data[["za", "zb"]].values[1:]
    present = ~np.isnan(given)
    assert np.array_equal(imputed["imputed_mean"].values[present], given[present])
    assert np.array_equal(imputed["imputed_sd"].values == 0, present)


def test_weak_and_disjoint_instruments_are_flagged():
    with pytest.warns(dsgevar.Notice, match=r"Weak instruments.*: zb \(F"):
        estimate(simulated(loadings=((1, 0), (0, 0))))
    with pytest.warns(dsgevar.Notice, match="weak together"):
        estimate(simulated(loadings=((1, 1), (1, 1))))
    data = simulated(1500)
    data.loc[:750, "za"] = data.loc[751:, "zb"] = np.nan
    with pytest.warns(dsgevar.Notice) as caught:
        impact = estimate(data).irf(1)["var"].isel(horizon=0)
    assert any("Too few periods have every instrument" in str(notice.message) for notice in caught)
    assert (abs(impact.mean("draw") - A[:, :2]) < 3.5 * impact.std("draw")).all()


def test_draws_depend_on_neither_the_workers_nor_the_units():
    data = simulated(100)
    first = estimate(data, draws=40, workers=1).irf(3)["var"]
    assert first.equals(estimate(data, draws=40, workers=3).irf(3)["var"])
    scaled = estimate(data * [1e6, 1, 1e-5, 1e4, 1e-3], draws=40).irf(3)
    plain = estimate(data, draws=40).irf(3)
    units = np.array([1e6, 1, 1e-5])[:, None]
    np.testing.assert_allclose(scaled["least_squares"] / units, plain["least_squares"], rtol=1e-7)
    assert (abs((scaled["var"] / units).mean("draw") - first.mean("draw")) < first.std("draw")).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"instruments": {"zz": "a"}}, "no column for the instrument 'zz'"),
        ({}, {"instruments": {"za": "d"}}, "not one of the variables"),
        ({}, {"instruments": {"za": "a", "b": "a"}}, "'b' is used twice"),
        ({}, {"instruments": {}}, "needs data, variables and instruments"),
        ({}, {"sample": "2:7"}, "needs at least 9 observations"),
        ({"za": np.nan}, {}, "za has no variation"),
        ({"za": lambda d: d["za"].where(d.index < 5)}, {}, "za has 4 values"),
        ({"c": lambda d: d["a"] + d["b"]}, {}, "collinear"),
        ({"zb": lambda d: d["a"]}, {}, "collinear"),
        ({"c": lambda d: d["c"].where(d.index != 9)}, {}, "c is missing in row 10"),
    ],
)
def test_bad_input(change, options, message):
    with pytest.raises(dsgevar.Error, match=message):
        estimate(simulated(60).assign(**change), **options)


def test_command_line_and_report(cli):
    simulated().rename(columns={"a": "<b>$x"}).to_csv("data.csv", index=False)
    call = ["svar", "--data", "data.csv", "--variables", "<b>$x,b,c", "--instrument", "za=<b>$x,zb=b", "--lags", 1]
    status, out, errors = cli(*call, "--draws", 400, "--seed", 1, "--unit", "--out", "svar.html", "--json")
    assert status == 0, errors
    own = [row for row in json.loads(out)["responses"] if row["shock"] == row["variable"]]
    assert [(row["var median"], row["least squares"]) for row in own] == [(1, 1)] * 2
    with open("svar.html", encoding="utf-8") as page:
        assert "<b>$x" not in (text := page.read()) and "&lt;b&gt;$x" in text
    assert cli(*call, "--out", "svar.html")[0] == 1
