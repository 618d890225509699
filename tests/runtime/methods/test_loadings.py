"""Instruments that load on several shocks, shocks with several instruments, and both under full information."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal, norm

import dsgevar
from dsgevar.runtime.methods.narrative.proxy import identify
from dsgevar.runtime.methods.narrative.regression import regress
from support.inside import joint_of
from support.narrative import TOY, toy_data
from support.texts import linear

ECONOMY = linear(
    "g = 0.3*y + 0.5*g(-1) + eg; t = 0.4*y + 0.6*t(-1) + et; y = 0.5*g - 0.3*t + rho*y(-1) + ey;",
    "g t y",
    "eg et ey",
    "rho=0.4",
    "shocks; var eg = 4; end; varobs g t y; estimated_params; rho, beta_pdf, 0.4, 0.1; end;",
)
LINKS = """instrument(shock=(eg, et), variable=g, loading=(0.8, 0.3), noise=0.5, raw) a;
instrument(shock=(et, eg), variable=t, loading=0.7, noise=0.6, raw) b;
instrument(shock=eg, variable=g, raw) c;"""
FREE = {"loading_b_eg": -0.2, "loading_c": 0.6, "noise_c": 0.9}
G = np.array([[0.8, 0.3, 0], [-0.2, 0.7, 0], [0.6, 0, 0]])
NOISE = np.array([0.5, 0.6, 0.9])
_SIMULTANEOUS = np.linalg.inv([[1, 0, -0.3], [0, 1, -0.4], [-0.5, 0.3, 1]])
A, IMPACT = _SIMULTANEOUS * [0.5, 0.6, 0.4], _SIMULTANEOUS * [2, 1, 1]


def simulated(periods, loadings=G, missing=0.0):
    rng = np.random.default_rng(3)
    shocks = rng.standard_normal((periods, 3))
    series = shocks @ IMPACT.T
    for t in range(1, periods):
        series[t] += A @ series[t - 1]
    instruments = shocks @ loadings.T + NOISE * rng.standard_normal((periods, 3))
    instruments[rng.random((periods, 3)) < missing] = np.nan
    return pd.DataFrame(np.hstack([series, instruments]), columns=list("gtyabc"))


def true_covariance():
    return np.block([[IMPACT @ IMPACT.T, IMPACT @ G.T], [G @ IMPACT.T, G @ G.T + np.diag(NOISE**2)]])


def test_the_priors_covariance_holds_every_loading_and_identifies_the_true_shocks(load_text):
    posterior = load_text(ECONOMY + LINKS).posterior(simulated(40), weight=1, lags=1, values=FREE)
    assert set(posterior.names) == {"rho", *FREE}
    _, V = regress(joint_of(posterior).moments.at(posterior.start[None])[1], 4)
    np.testing.assert_allclose(V[0], true_covariance(), atol=1e-12)
    np.testing.assert_allclose(identify(V, np.array([0, 1, 0])).impact[0], IMPACT[:, :2], atol=1e-12)


def test_spare_instruments_are_combined_by_two_stage_least_squares():
    errors = np.random.default_rng(0).multivariate_normal(np.zeros(6), true_covariance(), 50)
    u, z = errors[:, :3], errors[:, 3:]
    fitted = z @ np.linalg.lstsq(z, u[:, :2], rcond=None)[0]
    kappa = identify((errors.T @ errors)[None], np.array([0, 1, 0])).kappa[0]
    np.testing.assert_allclose(kappa, np.linalg.lstsq(fitted, u[:, 2:], rcond=None)[0].T)


def test_a_proxy_svar_takes_two_instruments_for_a_shock_and_says_when_they_disagree():
    def estimate(loadings):
        links = {"a": "g", "b": "t", "c": "g"}
        return dsgevar.proxy_svar(simulated(1500, loadings, 0.1), list("gty"), links, lags=1, draws=400, thin=2, seed=1)

    svar = estimate(G)
    assert svar.doubts == []
    np.testing.assert_allclose(svar.irf(1)["var"].mean("draw")[0], IMPACT[:, :2], atol=0.15)
    sizes = np.sqrt(true_covariance().diagonal()[3:, None])
    np.testing.assert_allclose(svar.correlations().mean("draw"), G[:, :2] / sizes, atol=0.06)
    np.testing.assert_allclose(svar.irf(1, unit=True)["var"][0, 0].values.diagonal(), 1)
    assert svar.rules()["rule"].values.tolist() == ["g", "t"]
    with pytest.warns(dsgevar.Notice, match="do not agree"):
        estimate(G + np.diag([0, 0, 0.4]))


@pytest.mark.kernels
@pytest.mark.parametrize(("missing", "presample"), [(0.0, 0), (0.4, 0), (0.4, 2)])
def test_the_full_information_likelihood_is_the_density_of_all_that_is_observed(load_text, missing, presample):
    data = simulated(12, missing=missing)
    posterior = load_text(ECONOMY + LINKS).posterior(data, method="dsge", values=FREE, presample=presample)
    burn_in = 150
    periods = burn_in + len(data)
    on_shocks = sum(np.kron(np.eye(periods, k=-lag), np.linalg.matrix_power(A, lag) @ IMPACT) for lag in range(periods))
    rows = np.vstack([on_shocks[3 * burn_in :], np.kron(np.eye(periods), G)[3 * burn_in :]])
    covariance = rows @ rows.T + np.diag(np.append(np.zeros(36), np.tile(NOISE**2, 12)))
    data.iloc[:presample, 3:] = np.nan
    values = np.append(data.values[:, :3], data.values[:, 3:])

    def density(kept):
        return multivariate_normal(cov=covariance[np.ix_(kept, kept)]).logpdf(values[kept]) if len(kept) else 0.0

    expected = density(np.flatnonzero(np.isfinite(values))) - density(np.arange(3 * presample))
    assert posterior.log_likelihood() == pytest.approx(expected)


def test_the_full_information_evidence_is_the_integral_over_a_grid(load_text, tmp_path):
    model, data = load_text(TOY), toy_data()
    y, z, thetas = data["y"].values, data["z"].values, np.linspace(0, 1, 2001)[1:-1, None]
    shocks = (y[1:] - thetas * y[:-1]) / 0.7
    likelihood = norm.logpdf(y[0], 0, 0.7 / np.sqrt(1 - thetas[:, 0] ** 2)) + norm.logpdf(shocks * 0.7, 0, 0.7).sum(1)
    likelihood += np.nansum(norm.logpdf(z[1:], 0.4 * shocks, 0.35), axis=1)
    density = np.exp(likelihood) * 6 * thetas[:, 0] * (1 - thetas[:, 0])
    fit = model.posterior(data, method="dsge").estimate(1000, 1, tmp_path / "run", progress=False)
    assert fit.log_evidence == pytest.approx(np.log(density.sum() / 2000), abs=0.1)
    assert fit.summary().loc["theta", "mean"] == pytest.approx(density @ thetas[:, 0] / density.sum(), abs=0.02)
    assert dsgevar.open_run(tmp_path / "run").posterior.log_likelihood([0.5]) == pytest.approx(likelihood[999])

    # A run from before the filter took instruments does not mention them.
    plain = model.posterior(data, method="dsge", instruments="ignore")
    plain.estimate(1000, 1, tmp_path / "old", progress=False)
    record = tmp_path / "old" / "run.json"
    stored = json.loads(record.read_text())
    del stored["posterior"]["instruments"]
    record.write_text(json.dumps(stored))
    assert dsgevar.open_run(tmp_path / "old").posterior.log_likelihood([0.5]) == plain.log_likelihood([0.5])
    with pytest.raises(dsgevar.DataError, match="y, z against y"):
        dsgevar.compare(fit, dsgevar.open_run(tmp_path / "old"))


def test_data_without_the_instruments_still_serve_the_filter(load_text):
    model, data = load_text(TOY), toy_data()
    with pytest.warns(dsgevar.Notice, match="instruments are left out"):
        found = model.posterior(data[["y"]], method="dsge").log_likelihood()
    assert found == model.posterior(data, method="dsge", instruments="ignore").log_likelihood()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["narrative-var", "dsge"])
def test_an_estimate_recovers_the_loadings_and_is_reported(load_text, method):
    options = {"weight": 1, "lags": 1} if method == "narrative-var" else {}
    posterior = load_text(ECONOMY + LINKS).posterior(simulated(300, missing=0.2), method=method, **options)
    fit = posterior.estimate(600, seed=1, progress=False)
    summary = fit.summary().loc[list(FREE)]
    assert (abs(summary["mean"] - list(FREE.values())) < 3 * summary["sd"]).all()
    assert (summary["sd"] < 0.1).all()
    assert ("loadings" in fit.report().tables) == (method == "narrative-var")


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ("instrument(shock=(eg, ey), variable=g) a;", "a loads on ey, which has no instrument of its own"),
        ("instrument(shock=(eg, eg), variable=g) a;", "listed twice"),
        ("instrument(shock=eg, variable=g, loading=(1, 2)) a;", "2 numbers for loading_a"),
        ("instrument(shock=eg, variable=g) a; instrument(shock=et, variable=t) a;", "in one statement"),
        ("instrument(shock=eg, variable=g) a; instrument(shock=et, variable=g) b;", "pairs eg with g"),
    ],
)
def test_faults_in_the_links(load_text, links, message):
    with pytest.raises(dsgevar.ModelError, match=message):
        load_text(ECONOMY + links).posterior(simulated(40), weight=1, lags=1)
