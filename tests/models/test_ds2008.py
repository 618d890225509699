"""The 2008 model against figures from an independent implementation."""

import math

import numpy as np
import pytest

from dsgevar import policy_table
from support import paper, plain
from support.fits import fit_at
from support.inside import problem_of

pytestmark = pytest.mark.slow


def test_prior_and_kalman_likelihood(ds2008):
    posterior = ds2008.posterior(method="dsge")
    assert (posterior.names, posterior.observations, posterior.sample) == (paper.NAMES, 93, "1982Q4:2005Q4")
    assert posterior.log_prior() == pytest.approx(4.75867237, abs=1e-8)
    assert posterior.log_likelihood() == pytest.approx(-924.89903859, abs=1e-7)
    assert posterior.log_likelihood(paper.DSGE_PAPER) == pytest.approx(-505.61804684, abs=1e-7)
    assert posterior.log_density() == posterior.log_prior() + posterior.log_likelihood()


@pytest.mark.parametrize(
    ("method", "weight", "expected"),
    [
        ("var", 0.5, -406.90750),
        ("var", 0.75, -402.61394),
        ("var", 2, -425.00859),
        ("var", math.inf, -860.08394),
        ("policy-var", 0.5, -413.65992),
        ("policy-var", 0.75, -410.86647),
        ("policy-var", 2, -434.96939),
        ("policy-var", math.inf, -860.08394),
    ],
)
def test_dsge_var_likelihoods(ds2008, method, weight, expected):
    assert ds2008.posterior(method=method, weight=weight).log_likelihood() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_var_approximation(ds2008, method):
    posterior = ds2008.posterior(method=method, weight=math.inf)
    drawn = fit_at(posterior).draws["var_posterior"].isel(chain=0, draw=0)
    assert np.linalg.slogdet(drawn["covariance"])[1] == pytest.approx(-8.1403665, abs=1e-7)
    slopes, _ = plain.regression(plain.var_moments(ds2008, None, problem_of(posterior).data, 4)[0], 5)
    np.testing.assert_allclose(drawn["coefficients"], slopes, atol=1e-6)


def test_impulse_responses(ds2008):
    responses = ds2008.solve().irf(5).sel(variable=ds2008.observables)
    policy, technology = responses.sel(shock="e_R", horizon=0), responses.sel(shock="e_z", horizon=4)
    np.testing.assert_allclose(policy, [0.379646, -0.230207, -0.069150, -0.072662, -0.097882], atol=1e-6)
    np.testing.assert_allclose(technology, [-0.140427, -0.025953, 0.211912, -0.025544, 0.033813], atol=1e-6)


def test_forward_losses(ds2008):
    grid = {"psi1": [1.25, 2, 2.75], "psi2": [0.0625, 0.25]}
    losses = fit_at(ds2008.posterior()).policy(grid, analyses=["forward"]).isel(analysis=0, draw=0)
    found = [losses["loss"].sel(psi1=psi1, psi2=psi2).item() for psi1, psi2 in paper.RULES]
    assert found == pytest.approx(paper.LOSSES["forward"], abs=1e-6)
    assert losses["baseline_loss"].item() == found[0]


def test_policy_var_posterior(policy_var_fit):
    summary = policy_var_fit.summary()
    for name in paper.NAMES:
        sd = paper.POLICY_VAR_SD[name]
        assert summary["mean"][name] == pytest.approx(paper.POLICY_VAR_MEAN[name], abs=sd / 4), name
    assert policy_var_fit.log_evidence == pytest.approx(-432.4, abs=0.15)
    assert policy_var_fit.details["evidence_correction"] == pytest.approx(0.08, abs=0.02)
    assert summary["ess"].min() > 2000


def test_dsge_posterior_away_from_the_ridge(dsge_fit):
    """The reference's importance sampler never reached the ridge of sticky wages and large labour supply shocks."""
    draws = dsge_fit.draws["posterior"].to_dataset()
    means = draws.where(draws["sig_phi"] < 8).mean()
    for name in paper.NAMES:
        assert means[name].item() == pytest.approx(paper.DSGE_MEAN[name], abs=paper.DSGE_SD[name] / 4), name
    assert dsge_fit.log_evidence == pytest.approx(-509.8, abs=0.5)


def test_dsge_posterior_on_the_ridge(dsge_fit):
    """Against 4,000,000 steps of random-walk Metropolis, whose four chains gave shares from 0.153 to 0.171."""
    draws = dsge_fit.draws["posterior"]
    assert (draws["zeta_w"] > 0.7).mean().item() == pytest.approx(0.166, abs=0.03)
    for name, mean, sd in (("zeta_w", 0.510, 0.165), ("rho_phi", 0.804, 0.112), ("sig_phi", 4.33, 4.08)):
        assert draws[name].mean().item() == pytest.approx(mean, abs=sd / 8)


def test_posterior_forward_differentials(dsge_fit, policy_var_fit):
    """The reference figures rest on 400 draws of a long-tailed loss, so they are good to about 10%."""
    for fit, expected in ((dsge_fit, (3.9, 4.4)), (policy_var_fit, (0.74, 0.96))):
        losses = fit.policy({"psi1": [1.25, 2.75], "psi2": [0.0625, 0.375]}, analyses=["forward"], draws=4000)
        means = policy_table(losses)["mean"]["forward"]
        assert (means[1.25, 0.0625], means[2.75, 0.375]) == pytest.approx(expected, rel=0.15)


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
@pytest.mark.parametrize(("weight", "expected"), [(0.5, -434.7), (0.75, -432.9), (2, -447.2)])
def test_laplace_evidence(ds2008, weight, expected):
    fit = ds2008.posterior(weight=weight).estimate(draws=100, seed=1, sampler="mode")
    assert fit.log_evidence == pytest.approx(expected, abs=0.15)
