"""Smoothing, decompositions and forecasts, against Dynare's answers and plain conditioning of normal variables."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsgevar
from support.folders import DYNARE
from support.inside import problem_of, vars_of

ANSWERS = json.loads((DYNARE / "answers.json").read_text())["paths"]
NOISY = """var x y; varexo e; parameters rho mu; rho = 0.8; mu = 3;
model(linear); x = rho*x(-1) + e; y = mu + x; end;
shocks; var e; stderr 0.5; var y; stderr 0.4; end; varobs y;
estimated_params; rho, beta_pdf, 0.8, 0.0001; end;
"""


def same(ours, case, name, tolerance=1e-8):
    np.testing.assert_allclose(np.ravel(ours), ANSWERS[case][name], atol=tolerance)


@pytest.fixture(scope="module")
def model():
    return dsgevar.load(DYNARE / "paths.mod")


def test_the_smoother_and_the_decomposition_are_dynares(model):
    posterior = model.posterior(DYNARE / "paths.csv")
    smoothed = posterior.smooth()
    same(smoothed["variables"], "paths calibrated", "variables")
    same(smoothed["shocks"], "paths calibrated", "shocks")
    same(posterior.shock_decomposition(variables=model.variables), "paths calibrated", "parts")


@pytest.mark.parametrize(("case", "file"), [("growth", "growth.mod"), ("levels diffuse", "levels.mod")])
def test_nonlinear_and_trending_models_are_smoothed_and_forecast_as_in_dynare(case, file):
    model = dsgevar.load(DYNARE / file)
    posterior = model.posterior()
    smoothed = posterior.smooth()
    same(smoothed["variables"], case, "variables", 1e-6)
    same(smoothed["shocks"], case, "shocks", 1e-6)
    same(posterior.forecast(6, variables=model.variables, draws=1)["dsge_mean"], case, "mean", 1e-6)


def test_a_forecast_from_history_is_dynares_and_its_band_follows_the_responses(model):
    start, solution = {"y(-1)": 0.4, "p(-1)": 0, "r(-1)": 2, "g(-1)": 0.3, "g(-2)": -0.2}, model.solve()
    paths = solution.forecast(6, start=start, draws=40_000)
    same(paths["dsge_mean"][0], "paths from history", "mean")
    ours = paths["dsge"].quantile(0.95, "draw") - paths["dsge_mean"][0]
    variances = (solution.irf(6).values ** 2).sum(axis=2).cumsum(axis=0)[:, :5]
    np.testing.assert_allclose(ours, stats.norm.ppf(0.95) * np.sqrt(variances), rtol=0.03)
    # Past the first period Dynare 5.3's own band leaves out the previous period's shock.
    theirs = np.reshape(ANSWERS["paths from history"]["upper"], (6, -1)) - paths["dsge_mean"][0]
    np.testing.assert_allclose(ours[0], theirs[0], rtol=0.03)


def test_a_conditional_forecast_is_dynares(model):
    paths = model.solve().forecast(6, {"r": [1.5, 1.5, 1.2]}, ["e_r"], draws=5)
    same(paths["dsge_mean"][0], "paths conditional", "conditional")
    np.testing.assert_allclose(paths["dsge"].sel(variable="r")[:, :3], np.tile([1.5, 1.5, 1.2], (5, 1)))


def test_the_optimal_rule_is_dynares(model):
    weights = {"p": 1, "y": 0.3, "r": 0.5, ("y", "p"): 0.1}
    values, loss = model.optimal_rule(["psi1", "psi2"], weights, {"psi1": (0.6, 4), "psi2": (0, 3)})
    same(list(values.values()), "paths rule", "values", 2e-3)
    same(loss, "paths rule", "loss", 1e-7)


@pytest.fixture
def noisy(load_text):
    """A fit whose prior pins its one parameter, and the plain joint distribution of 8 past and 3 future states."""
    y = np.array([3.5, 2.2, np.nan, 3.1, 4.4, 3.9, 2.5, 2.0])
    fit = load_text(NOISY).posterior(pd.DataFrame({"y": y})).estimate(draws=8000, seed=1, progress=False)
    prior = 0.25 / 0.36 * 0.8 ** abs(np.subtract.outer(range(11), range(11)))
    seen = np.flatnonzero(~np.isnan(y))
    gain = prior[:, seen] @ np.linalg.inv(prior[np.ix_(seen, seen)] + 0.16 * np.eye(len(seen)))
    return fit, gain @ (y[seen] - 3), prior - gain @ prior[seen]


def test_drawn_paths_have_the_joint_distribution_given_the_data(noisy):
    fit, mean, covariance = noisy
    past = fit.smooth(["x"], 8000)["variables"].values[..., 0]
    np.testing.assert_allclose(past.mean(0), mean[:8], atol=0.02)
    np.testing.assert_allclose(np.cov(past.T), covariance[:8, :8], atol=0.012)
    np.testing.assert_allclose(fit.smooth(["x"], 20, expected=True)["variables"][3, :, 0], mean[:8], atol=1e-3)
    future = fit.forecast(3, variables=["x"], draws=8000)["dsge"].values[..., 0]
    np.testing.assert_allclose(future.mean(0), mean[8:], atol=0.03)
    np.testing.assert_allclose(np.cov(future.T), covariance[8:, 8:], atol=0.03)


def test_a_condition_met_by_all_shocks_gives_the_conditional_distribution(load_text):
    solution = load_text(NOISY).solve()
    paths = solution.forecast(3, {"x": [None, 1.0]}, variables=["x"], draws=20_000)
    loadings = 0.5 * np.tril(0.8 ** np.subtract.outer(range(3), range(3)))
    covariance = loadings @ loadings.T
    gain = covariance[1] / covariance[1, 1]
    np.testing.assert_allclose(paths["dsge_mean"][0, :, 0], gain)
    np.testing.assert_allclose(np.cov(paths["dsge"][..., 0].T), covariance - np.outer(gain, covariance[1]), atol=0.01)


def test_the_contributions_add_up_to_the_data_draw_by_draw(small_fit):
    posterior, parts = small_fit.posterior, small_fit.shock_decomposition(draws=30)
    observables = posterior.model.observables
    smoothed = small_fit.smooth(observables, 30)["variables"]
    np.testing.assert_allclose(smoothed, np.broadcast_to(problem_of(posterior).data, smoothed.shape), atol=1e-7)
    np.testing.assert_allclose((smoothed - parts.sum("source")).std("period"), 0, atol=1e-7)
    assert parts["period"].values[-1] == problem_of(posterior).window.data.label(len(problem_of(posterior).data) - 1)


def test_variance_shares_follow_the_closed_form(load_text):
    text = NOISY.replace("varexo e;", "varexo e u;").replace("mu + x", "mu + x + u").replace("var y; s", "var u; s")
    fit = load_text(text).posterior(pd.DataFrame({"y": [3.0, 2, 4]})).estimate(draws=100, seed=1, progress=False)
    shares = fit.variance_decomposition([1, 2, math.inf]).sel(shock="e", variable="y").mean("draw")
    own = 0.25 * np.array([1, 1.64, 1 / 0.36])
    np.testing.assert_allclose(shares, 100 * own / (own + 0.16), atol=0.02)


def test_a_vars_forecast_iterates_its_own_draws(small_fit):
    paths, posterior = small_fit.forecast(3, draws=400), small_fit.posterior
    for draw in (0, 17, 399):
        (coefficients,), _ = vars_of(small_fit, np.array([draw]))
        rows = list(problem_of(posterior).data[-2:])
        for _ in range(3):
            rows.append(np.concatenate([rows[-1], rows[-2], [1]]) @ coefficients)
        np.testing.assert_allclose(paths["var_mean"].sel(draw=draw), rows[2:])
    _, covariances = vars_of(small_fit, paths["draw"].values)
    surprises = (paths["var"] - paths["var_mean"]).values[:, 0, :, None]
    assert stats.kstest(np.linalg.solve(np.linalg.cholesky(covariances), surprises).ravel(), "norm").pvalue > 0.01


def test_both_forecasts_meet_a_condition_and_carry_on_the_dates(small_fit):
    name = small_fit.posterior.model.observables[-1]
    paths = small_fit.forecast(4, {name: [5, None, 4]}, draws=20).sel(variable=name)
    for source in ("dsge", "var"):
        np.testing.assert_allclose(paths[source][:, [0, 2]], np.tile([5, 4], (20, 1)))
        assert paths[source][:, 1].std() > 0.01
    assert (paths["past"].values[-1], paths["period"].values[0]) == ("2007Q4", "2008Q1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"conditions": {"rr": [1]}}, "rr"),
        ({"conditions": {"r": [1] * 9}}, "held for 9 periods"),
        ({"conditions": {"r": ["high"]}}, "high"),
        ({"conditions": {"g": [1]}, "shocks": ["e_r"]}, "no values of the shocks"),
        ({"shocks": ["e_r"]}, "no condition"),
        ({"horizon": 0}, "horizon"),
        ({"start": {"c(-1)": 1}}, r"c\(-1\)"),
    ],
)
def test_an_impossible_forecast_is_refused(model, arguments, message):
    with pytest.raises(dsgevar.Error, match=message):
        model.solve().forecast(**arguments)
