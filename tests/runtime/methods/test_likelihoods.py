"""The compiled likelihoods and VAR draws against plain versions."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgevar
from dsgevar.model import file_of
from support import plain
from support.fits import fit_at
from support.folders import DYNARE
from support.inside import problem_of, spec_of
from support.texts import AR1, linear

FEATURES = DYNARE / "features.mod"


@pytest.fixture(scope="module")
def features():
    return dsgevar.load(FEATURES)


def values_of(posterior):
    return dict(zip(posterior.names, posterior.start, strict=True))


@given(seed=st.integers(0, 10**6), missing=st.sampled_from([0, 0.1, 0.5]), presample=st.integers(0, 3))
def test_kalman_filter_equals_one_big_normal_density(features, seed, missing, presample):
    rng = np.random.default_rng(seed)
    data = np.where(rng.random((25, 3)) < missing, np.nan, rng.standard_normal((25, 3)))
    data[0] = data[-1] = 0.5
    posterior = features.posterior(pd.DataFrame(data, columns=features.observables), sample=":", presample=presample)
    expected = plain.gaussian_log_likelihood(features, values_of(posterior), data)
    if presample:
        expected -= plain.gaussian_log_likelihood(features, values_of(posterior), data[:presample])
    assert posterior.log_likelihood() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("equations", "variables", "shocks"),
    [
        ("y = e;", "y", "e"),
        ("y = 0.9999*y(-1) + e;", "y", "e"),
        ("y = e + 2*e(-1);", "y", "e"),  # not invertible
        ("y = e - e(-1);", "y", "e"),  # on the edge of it
        ("y = x + u; x = 0.95*x(-1) + e;", "y x", "e u"),
        ("y = 1e3*x; x = 0.5*x(-1) + 1e-6*e;", "y x", "e"),
    ],
)
def test_kalman_filter_on_awkward_models(load_text, equations, variables, shocks):
    model = load_text(linear(equations, variables, shocks, tail="varobs y;"))
    data = plain.simulate(model, 120, seed=1)
    expected = plain.gaussian_log_likelihood(model, None, data.to_numpy())
    assert model.posterior(data).log_likelihood() == pytest.approx(expected, rel=1e-9)


def test_more_series_than_shocks_is_fine_if_they_are_never_all_present(load_text):
    equations = "c = 0.5*c(-1) + e; i = 0.3*i(-1) + u; y = c + i; w = v;"
    model = load_text(linear(equations, "c i y w", "e u v", tail="varobs y c i w;"))
    data = plain.simulate(model, 40, seed=2)
    singular = model.posterior(data)
    assert singular.log_likelihood() == -math.inf
    assert "stochastic singularity: the model ties y, c, i together" in str(singular.explain())
    assert "stochastic singularity" in str(model.posterior(data, weight=2, lags=1).explain())

    data.loc[::2, "y"] = data.loc[1::2, "c"] = np.nan
    expected = plain.gaussian_log_likelihood(model, None, data.to_numpy())
    assert model.posterior(data).log_likelihood() == pytest.approx(expected, rel=1e-9)


@given(seed=st.integers(0, 10**6), lags=st.integers(1, 4), weight=st.floats(0.7, 50))
def test_var_likelihood_equals_its_predictive_densities(features, seed, lags, weight):
    data = pd.DataFrame(np.random.default_rng(seed).standard_normal((28, 3)), columns=features.observables)
    posterior = features.posterior(data, sample=":", presample=0, weight=weight, lags=lags)
    G, W = plain.var_moments(features, values_of(posterior), data.to_numpy(), lags)
    assert posterior.observations == 28 - lags
    assert posterior.log_likelihood() == pytest.approx(plain.var_log_likelihood(G, W, 3, weight), rel=1e-8)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_a_large_weight_tends_to_the_infinite_one(nk3, method):
    limit = nk3.posterior(method=method, weight=math.inf).log_likelihood()
    assert nk3.posterior(method=method, weight=1e7).log_likelihood() == pytest.approx(limit, abs=0.01)


def test_policy_var_does_not_depend_on_the_order_of_the_observables(nk3, load_text):
    reordered = load_text(spec_of(nk3).source.text.replace("varobs ygr infl int", "varobs infl int ygr"))
    data, options = file_of(nk3).folder / "nk3.csv", {"method": "policy-var", "weight": 1}
    expected = nk3.posterior(**options).log_likelihood()
    assert reordered.posterior(data, **options).log_likelihood() == pytest.approx(expected, rel=1e-11)


def test_the_weight_can_be_a_parameter(nk3, load_text):
    text = spec_of(nk3).source.text.replace(
        "estimated_params;", "estimated_params; dsge_prior_weight, uniform_pdf,,,0,2;"
    )
    model = load_text(text)
    posterior = model.posterior(file_of(nk3).folder / "nk3.csv")
    assert (posterior.method, posterior.weight, posterior.names[0]) == ("var", None, "dsge_prior_weight")
    assert posterior.log_likelihood({"dsge_prior_weight": 0.6}) == nk3.posterior(weight=0.6).log_likelihood()
    assert "minimum is 0.16" in str(posterior.explain({"dsge_prior_weight": 0.1}))
    assert "dsge_prior_weight" not in model.posterior(file_of(nk3).folder / "nk3.csv", weight=1).names


def test_smallest_weight(nk3):
    with pytest.raises(dsgevar.Error, match=r"minimum is 0\.2\b"):
        nk3.posterior(weight=0.19, lags=4, sample="115:194")
    assert math.isfinite(nk3.posterior(weight=0.21, lags=4, sample="115:194").log_likelihood())


def assert_mean(draws, expected):
    assert abs((draws.mean(axis=0) - expected) / draws.std(axis=0) * math.sqrt(len(draws))).max() < 4.5


def drawn_vars(posterior, copies):
    drawn = fit_at(posterior, copies=copies).draws["var_posterior"].isel(chain=0)
    return drawn["coefficients"].values, drawn["covariance"].values


def test_var_draws_have_the_conjugate_moments(nk3):
    posterior = nk3.posterior(method="var", weight=0.5, lags=2, sample="115:144")
    Phi, Sigma = drawn_vars(posterior, 40_000)
    G, W = plain.var_moments(nk3, values_of(posterior), problem_of(posterior).data, 2)
    M = 15 * G + W.T @ W
    slopes, S = plain.regression(M, 3)
    mean_covariance = S / (45 - 7 - 3 - 1)
    assert_mean(Sigma, mean_covariance)
    assert_mean(Phi, slopes)
    errors = (Phi - slopes).reshape(len(Phi), -1)
    assert_mean(errors[:, :, None] * errors[:, None], np.kron(np.linalg.inv(M[3:, 3:]), mean_covariance))


def test_policy_var_draws_obey_the_rule_and_have_the_conjugate_moments(ds2008):
    posterior = ds2008.posterior()
    Phi, Sigma = drawn_vars(posterior, 20_000)
    b1, b2 = np.zeros(21), 0.15 * np.array([2.75, 4 * 0.13, 0, 0])
    b1[0], b1[-1] = 0.85, 0.15 * (0.99 + 1.5 + 2.51 - 2.75 * 2.51)
    np.testing.assert_allclose(Phi[:, :, 0], b1 + Phi[:, :, 1:] @ b2, atol=1e-10)

    G, W = plain.var_moments(ds2008, None, problem_of(posterior).data, 4)
    H = plain.policy_columns(b1, b2, 5)
    M, dof = H.T @ (0.75 * 93 * G + W.T @ W) @ H, 1.75 * 93 - 21
    slopes, S = plain.regression(M, 4)
    to_e = np.append(1, -b2)
    s2 = to_e @ Sigma @ to_e
    A1 = (to_e @ Sigma)[:, 1:] / s2[:, None]
    assert_mean(s2, M[-1, -1] / (dof - 4 - 2))
    assert_mean(A1, slopes[-1])
    assert_mean(Phi[:, :, 1:], slopes[:-1])
    assert_mean(Sigma[:, 1:, 1:] - s2[:, None, None] * A1[:, :, None] * A1[:, None], S / (dof - 4 - 1))
    assert_mean((A1 - slopes[-1]) ** 2, np.linalg.inv(M[4:, 4:])[-1, -1] * S.diagonal() / (dof - 4 - 1))


def test_rejections_are_explained(load_text):
    model = load_text(AR1 + "estimated_params; rho, normal_pdf, 0.5, 1; stderr e, gamma_pdf, 1, 0.5; end;")
    posterior = model.posterior(plain.simulate(model, 20, seed=1))
    assert posterior.explain() is None
    for changes, phrase in [({"rho": 1}, "unit root, in y"), ({"rho": 2}, "no stable"), ({"e": -1}, "outside its")]:
        assert posterior.log_density(changes) == -math.inf
        assert phrase in str(posterior.explain(changes))
    with pytest.raises(dsgevar.Error, match="2 parameters are estimated"):
        posterior.log_density([0.5])
    with pytest.raises(dsgevar.Error, match="Did you mean 'rho'"):
        posterior.log_density({"rh": 0.5})
    assert posterior.log_likelihood({"mu": 2}) != posterior.log_likelihood()
