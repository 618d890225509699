"""Dynare 5.3's frozen answers. dynare/freeze.py made them."""

import json
from pathlib import Path

import numpy as np
import pytest

import dsgevar
from support import plain
from support.inside import problem_of

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

FOLDER = Path(__file__).parent / "dynare"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())


def load(case):
    name = case.split()[0]
    return dsgevar.load(FOLDER / f"{name}.mod" if (FOLDER / f"{name}.mod").exists() else name)


@pytest.mark.parametrize("case", ANSWERS["solutions"])
def test_solution(case):
    solution, expected = load(case).solve(loglinear="loglinear" in case), ANSWERS["solutions"][case]
    filtered = {"hp_filter": 1600} if "hp_filter" in case else {}
    sd = solution.moments(**filtered)["sd"].to_numpy()
    found = {
        "steady_state": list(solution.steady_state.values()),
        "covariance": solution.correlations(**filtered).to_numpy() * np.outer(sd, sd),
        "autocorrelation": solution.autocorrelations(2, **filtered)[2],
        "decomposition": solution.variance_decomposition(**filtered),
        "irf": solution.irf(6).transpose("shock", "variable", "horizon"),
    }
    for key, values in found.items():
        np.testing.assert_allclose(np.ravel(values), expected[key], rtol=1e-8, atol=1e-9, err_msg=key)


@pytest.mark.parametrize("case", [case for case in ANSWERS["posteriors"] if not case.endswith(("var", "endogenous"))])
def test_log_posterior(case):
    expected = ANSWERS["posteriors"][case]
    posterior = load(case).posterior(**expected["arguments"])
    assert posterior.start.tolist() == expected["vectors"][0]
    # Dynare solves for an inverse gamma's degrees of freedom only to about 1e-8.
    np.testing.assert_allclose(list(map(posterior.log_prior, expected["vectors"])), expected["log_prior"], atol=1e-6)
    likelihoods = np.subtract(expected["log_density"], expected["log_prior"])
    np.testing.assert_allclose(list(map(posterior.log_likelihood, expected["vectors"])), likelihoods, rtol=1e-10)


def test_the_endogenous_prior_gives_dynares_log_posterior():
    expected, posterior = ANSWERS["posteriors"]["endogenous"], load("endogenous").posterior()
    np.testing.assert_allclose(
        list(map(posterior.log_density, expected["vectors"])), expected["log_density"], rtol=1e-9
    )


def test_dsge_var_differs_from_dynare_only_in_counting_the_lags_as_observations(ds2008):
    expected = ANSWERS["posteriors"]["ds2008 var"]
    posterior = ds2008.posterior(method="var")
    for theta, density, prior in zip(expected["vectors"], expected["log_density"], expected["log_prior"], strict=True):
        G, W = plain.var_moments(ds2008, dict(zip(posterior.names, theta, strict=True)), problem_of(posterior).data, 4)
        assert posterior.log_likelihood(theta) == pytest.approx(plain.var_log_likelihood(G, W, 5, 0.75), abs=1e-4)
        # Four rows of zeros raise T to T + p and leave the data's moments as they are.
        padded = np.vstack([W, np.zeros((4, W.shape[1]))])
        assert plain.var_log_likelihood(G, padded, 5, 0.75) == pytest.approx(density - prior, abs=1e-4)
