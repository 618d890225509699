"""The DSGE-VECM, against plain versions in which the model has a variable for each relation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgevar
from dsgevar.bundled import FOLDER
from support import plain
from support.fits import fit_at
from support.inside import problem_of, vars_of
from support.plain_var import by_integration
from support.texts import linear

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]

# Output has a unit root, and the ratio of consumption to it is stationary. So the model is a VECM with one lag.
GROWTH = linear(
    "dy = g + 0.3*(dy(-1) - g) + 0.2*(cy(-1) - 2) + u; cy = 2 + rho*(cy(-1) - 2) - 0.4*u + 0.6*e;"
    "dc = dy + cy - cy(-1);",
    "dy dc cy",
    "u e",
    "g=0.5 rho=0.8",
)
PRIORS = "estimated_params; rho, beta_pdf, 0.8, 0.1; g, normal_pdf, 0.5, 0.2; end;"


@pytest.fixture
def growth(load_text):
    model = load_text(f"{GROWTH} varobs dy dc; {PRIORS}")
    return model, model.solve().simulate(60, seed=2, drop=50)


def vecm_moments(with_levels, values, data, n, lags):
    """G and W over (y, its lags, c(-1), 1), from those of a VAR in y and c."""
    G, W = plain.var_moments(with_levels, values, data, lags)
    places = np.arange(len(G) - 1).reshape(lags + 1, -1)
    chosen = [*places[:, :n].ravel(), *places[1, n:], -1]
    return G[np.ix_(chosen, chosen)], W[:, chosen]


def test_sw2007_has_the_papers_three_relations_and_the_plain_likelihood(load_text):
    with pytest.warns(dsgevar.Notice, match="dc - dy, dinve - dy, dw - dy"):
        posterior = dsgevar.load("sw2007").posterior(method="vecm", weight=1, lags=2, volatility="1980Q2=3")
    text = (FOLDER / "sw2007.mod").read_text(encoding="utf-8").partition("varobs")[0]
    text = text.replace("var rr_f", "var cy iy wy rr_f").replace(
        "  dy =", "cy = 1 + c - y; iy = i - y - 4; wy = 2 + w - y; dy ="
    )
    with_levels = load_text(f"{text} varobs dy dc dinve labobs pinfobs dw robs cy iy wy;")
    data = problem_of(posterior).data
    levels = np.cumsum(data[:, [1, 2, 5]] - data[:, :1], axis=0)
    G, W = vecm_moments(with_levels, {}, np.hstack([data, levels - levels[1]]), 7, 2)
    W[2 + 4 * (1980 - 1966) + 1 - 2] /= 3
    found = posterior.log_likelihood({"level_dc_dy": 1, "level_dinve_dy": -4, "level_dw_dy": 2})
    assert found == pytest.approx(plain.var_log_likelihood(G, W, 7, 1) - 7 * math.log(3), abs=1e-6)


def test_one_series_against_integration(load_text):
    text = linear("c = 0.5*c(-1) + 0.2*c(-2) + 0.1*c(-3) + e; y = c - c(-1);", "y c")
    model = load_text(f"{text} varobs y;")
    data = model.solve().simulate(6, seed=1)
    G, W = vecm_moments(load_text(f"{text} varobs y c;", "both.mod"), {}, data.values, 1, 1)
    found = model.posterior(data, cointegration="c = y", weight=3, lags=1).log_likelihood()
    assert found == pytest.approx(by_integration(W[:, 0], W[:, 1:], (15 * G, 15), points=80), abs=1e-5)


def test_a_level_from_the_data_is_the_estimated_one_at_its_value(growth):
    model, data = growth
    known = model.posterior(data, cointegration={"cy": "dc - dy"}, weight=0.5, lags=2)
    free = model.posterior(data, method="vecm", weight=0.5, lags=2)
    assert free.names == [*known.names, "level_dc_dy"]
    assert free.log_likelihood({"level_dc_dy": 2 - data["cy"][2]}) == pytest.approx(known.log_likelihood(), abs=1e-8)


def test_at_an_infinite_weight_it_is_the_model_which_no_var_is(growth):
    model, data = growth
    fit = fit_at(model.posterior(data, cointegration="cy = dc - dy", weight=math.inf, lags=1))
    paths = fit.irf(30)
    for name in ("var", "approximation"):
        assert_allclose(paths[name], paths["dsge"], atol=1e-9)
    plain_var = fit_at(model.posterior(data, weight=math.inf, lags=1)).irf(30)
    assert abs(plain_var["var"] - plain_var["dsge"]).max() > 0.05
    last = data.iloc[-1]
    exact = model.solve().forecast(
        12, variables=["dy", "dc"], draws=1, start={"dy(-1)": last["dy"], "cy(-1)": last["cy"]}
    )
    assert_allclose(fit.forecast(12)["var_mean"], exact["dsge_mean"], atol=1e-9)


def test_draws_centre_on_the_posterior_and_forecasts_update_the_level(growth, load_text):
    model, data = growth
    fit = fit_at(model.posterior(data, cointegration="cy = dc - dy", weight=0.5, lags=2), copies=3000)
    G, W = vecm_moments(load_text(f"{GROWTH} varobs dy dc cy;", "all.mod"), {}, data.values, 2, 2)
    slopes, S = plain.regression(29 * G + W.T @ W, 2)
    drawn = fit.draws["var_posterior"]
    assert drawn["regressor"].values[-2:].tolist() == ["cy(-1)", "(constant)"]
    for name, expected in (("coefficients", slopes), ("covariance", S / (29 + 58 - 6 - 3))):
        assert (abs(drawn[name][0].mean("draw") - expected) < 4.5 * drawn[name][0].std("draw") / 3000**0.5).all()

    (coefficients,), _ = vars_of(fit, [0])
    rows, level = list(data.values[-2:, :2]), data["cy"].iloc[-1]
    for _ in range(5):
        rows.append(np.concatenate([rows[-1], rows[-2], [level, 1]]) @ coefficients)
        level += rows[-1][1] - rows[-1][0]
    assert_allclose(fit.forecast(5, draws=1)["var_mean"][0], rows[2:], atol=1e-10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cointegration": "dc"}, "has a trend or a unit root"),
        ({"cointegration": "dc - 0.9*dy"}, "has a trend or a unit root"),
        ({"cointegration": "dc - dy, 2*dy - 2*dc"}, "not independent"),
        ({"cointegration": "dc dy"}, "cannot read"),
        ({"cointegration": "dc - dz"}, "no observable 'dz'"),
        ({"cointegration": "cy = dy - dc"}, "in the model, the change in cy"),
        ({"minnesota": True}, "cannot have the Minnesota"),
        ({"weight": 0.1}, "the minimum is 0.2143"),
    ],
)
def test_faults(growth, options, message):
    model, data = growth
    with pytest.raises(dsgevar.Error, match=message):
        model.posterior(data, **{"method": "vecm", "weight": 1} | options)


def test_a_model_or_a_column_that_does_not_fit_is_refused(growth, nk3):
    model, data = growth
    with pytest.raises(dsgevar.DataError, match="the change in cy is not dc - dy"):
        model.posterior(data.assign(cy=data["cy"] / 100), cointegration="cy = dc - dy", weight=1)
    with pytest.raises(dsgevar.ModelError, match="implies no cointegrating relation"):
        nk3.posterior(method="vecm", weight=1)


@pytest.mark.slow
@pytest.mark.parametrize("relation", [None, "cy = dc - dy"])
def test_a_grid_is_stored_reported_and_scored(growth, tmp_path, relation):
    model, _ = growth
    data = model.solve().simulate(200, seed=3, drop=50)
    posterior = model.posterior(data, method="vecm", cointegration=relation, weight=1, lags=1)
    fit = posterior.estimate(400, 1, tmp_path / "run", weights=[0.1, 1, math.inf], progress=False)
    rival = model.posterior(data, weight=1, lags=1).estimate(400, 1, progress=False)
    assert fit.posterior.weight > 0.1 and fit.log_evidence > rival.log_evidence + 3

    stored = dsgevar.open_run(tmp_path / "run")
    assert stored.at_weight(0.1).forecast(3).equals(fit.at_weight(0.1).forecast(3))
    assert "discrepancies" in stored.report().figures
    assert stored.predictive_check(200)["p_above"].between(0.005, 0.995).all()
    scores = stored.posterior.score_forecasts(180, 2, weights=[1], draws=100, progress=False)
    assert scores["model"].values.tolist() == ["DSGE", "DSGE-VAR(1)", "DSGE-VECM(1)", "Minnesota VAR"]
    assert_allclose(scores["joint_log_score"][2], scores["joint_log_score"][0], atol=0.15)
