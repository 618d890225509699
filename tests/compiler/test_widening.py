"""AR(1) shocks widened to a VAR."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import dsgevar
from dsgevar.runtime.estimation.labelling import derived_values
from support import plain
from support.inside import problem_of
from support.texts import linear

TWO = linear(
    "a = ra*a(-1) + 0.5*e; 2*b = 2*rb*b(-1) - 6*u; y = a + b + v;",
    "a b y",
    "e u v",
    "ra=0.8 rb=-0.3",
    "shocks; var e = 4; end; varobs a b y;",
)


def widened(load_text, statement, text=TWO):
    return load_text(text + statement).posterior(plain.simulate(load_text(text), 20, seed=1))


def var_of(posterior, theta, lags):
    found = derived_values(problem_of(posterior), theta)
    Phi = [[found[f"{name} on {source}(-{lag})"] for name in "ab"] for lag in range(1, lags + 1) for source in "ab"]
    sds, correlation = np.array([found["a innovation sd"], found["b innovation sd"]]), found["a, b innovation corr"]
    return np.array(Phi), np.array([[1, correlation], [correlation, 1]]) * np.outer(sds, sds)


@pytest.mark.parametrize("lags", [1, 3])
def test_the_implied_prior_is_the_conjugate_one(load_text, lags):
    """By change of variables, against SciPy's matrix normal and inverse Wishart."""
    posterior, weight = widened(load_text, f"widen_shocks(lags={lags}, weight=30) a b;"), 30
    rho, variances = np.array([0.8, -0.3]), np.array([1.0, 9.0])
    Gxx = plain.stacked_covariance([np.diag(variances * rho**h / (1 - rho**2)) for h in range(lags)])
    centre = np.vstack([np.diag(rho), np.zeros((2 * lags - 2, 2))])

    def flat(theta):
        Phi, Sigma = var_of(posterior, theta, lags)
        return np.append(Phi, Sigma[np.triu_indices(2)])

    for theta in problem_of(posterior).prior.draw(np.random.default_rng(1), 3):
        Phi, Sigma = var_of(posterior, theta, lags)
        jacobian = [(flat(theta + step) - flat(theta - step)) / 2e-5 for step in 1e-5 * np.eye(len(theta))]
        expected = stats.invwishart(weight - 2 * lags, weight * np.diag(variances)).logpdf(Sigma)
        expected += stats.matrix_normal(centre, np.linalg.inv(weight * Gxx), Sigma).logpdf(Phi)
        assert posterior.log_prior(theta) - np.linalg.slogdet(jacobian)[1] == pytest.approx(expected, abs=1e-6)


def test_the_widened_model_follows_its_reported_var(load_text):
    posterior = widened(load_text, "widen_shocks(lags=2, weight=60) a b;")
    theta = problem_of(posterior).prior.draw(np.random.default_rng(2), 1)[0]
    _, gammas = plain.autocovariances(posterior.model, dict(zip(posterior.names, theta, strict=True)), 2)
    slopes, Sigma = plain.regression(plain.stacked_covariance([gamma[:2, :2] for gamma in gammas]), 2)
    for found, expected in zip(var_of(posterior, theta, 2), (slopes, Sigma), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-10)


def test_partial_autocorrelations(load_text):
    posterior = widened(load_text, "widen_shocks(lags=3, weight=60) a;")
    theta = problem_of(posterior).prior.draw(np.random.default_rng(3), 1)[0]
    gammas = [
        g[0, 0] for g in plain.autocovariances(posterior.model, dict(zip(posterior.names, theta, strict=True)), 3)[1]
    ]
    for lag in (1, 2, 3):
        expected = linalg.solve_toeplitz(gammas[:lag], gammas[1 : lag + 1])[-1]
        assert derived_values(problem_of(posterior), theta)[f"a partial corr {lag}"] == pytest.approx(expected)


def test_the_bundled_variants_nest_the_benchmark(ds2008):
    expected = ds2008.posterior(method="dsge").log_likelihood()
    assert dsgevar.load("ds2008_ar2").posterior().log_likelihood() == pytest.approx(expected, rel=1e-11)
    seven = dsgevar.load("ds2008_7shocks").posterior()
    assert seven.names[-4:] == ["rho_mu", "rho_b", "sig_mu", "sig_b"]
    assert seven.log_likelihood({"sig_mu": 0, "sig_b": 0}) == pytest.approx(expected, rel=1e-11)


def test_estimation_recovers_an_ar2_and_stores_it(load_text, tmp_path):
    truth = load_text(linear("y = 1.2*y(-1) - 0.5*y(-2) + 0.7*e;", tail="varobs y;"))
    tail = "varobs y; estimated_params; rho, beta_pdf, 0.6, 0.2; end; widen_shocks(lags=2, weight=10) y;"
    model = load_text(linear("y = rho*y(-1) + e;", parameters="rho=0.5", tail=tail))
    model.posterior(plain.simulate(truth, 400, seed=1)).estimate(draws=1000, seed=1, out=tmp_path / "run")
    summary = dsgevar.open_run(tmp_path / "run").summary()
    for name, value in {"y on y(-1)": 1.2, "y on y(-2)": -0.5, "y innovation sd": 0.7, "y partial corr 1": 0.8}.items():
        assert math.isclose(summary["mean"][name], value, abs_tol=3 * summary["sd"][name])
        assert summary["sd"][name] < 0.06


@pytest.mark.parametrize(
    ("statement", "phrase"),
    [
        ("widen_shocks(weight=30) y;", "y is not an AR"),
        ("widen_shocks(weight=5) a b;", "at least 6"),
        ("widen_shocks(weight=30) a a;", "each process once"),
        ("shocks; corr e, v = 0.1; end; widen_shocks(weight=30) a;", "correlated"),
        ("stoch_simul; widen_shocks(weight=30) a;", "already in use"),
    ],
)
def test_faults(load_text, statement, phrase):
    with pytest.raises(dsgevar.ModelError, match=phrase):
        load_text(TWO + statement)
