"""The narrative DSGE-VAR's prior, Gibbs steps and evidence, against plain formulas and direct integration."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy import linalg, special, stats

from dsgevar.runtime.methods.narrative.evidence import chib_likelihood
from dsgevar.runtime.methods.narrative.gibbs import Dummies, Gibbs
from dsgevar.runtime.methods.narrative.marginal import log_joint_density, log_wishart
from dsgevar.runtime.methods.narrative.regression import Regression
from support.inside import joint_of
from support.narrative import TOY, toy_posterior
from support.plain_narrative import PlainVar


@pytest.fixture
def toy(load_text):
    return toy_posterior(load_text(TOY))


def at_start(posterior):
    problem = joint_of(posterior)
    return problem.data, problem.moments.at(posterior.start[None])[1][0], problem.dummies


def random_problem(m, mz, lags):
    rng = np.random.default_rng(m)
    instruments = rng.normal(1, 1, (25, mz))
    instruments[rng.random((25, mz)) < 0.3] = np.nan
    data = Regression(rng.normal(2, 1, (25 + lags, m)), instruments, lags)
    draws = Regression(rng.normal(1, 1, (200 + lags, m)), rng.normal(0, 1, (200, mz)), lags).rows
    moments = draws.T @ draws / 200
    moments[: data.k, -mz:] = moments[-mz:, : data.k] = 0
    moments[data.k : -mz, -mz:] = moments[-mz:, data.k : -mz] = 0.05
    return data, moments, Dummies(13.0, data.q + 2.5), stats.wishart(40, np.eye(data.q) / 40).rvs(random_state=rng)


class OneNormal(NamedTuple):
    """In place of a generator: all normals but one are 0, and each chi-square is its mean."""

    position: int
    value: float

    def standard_normal(self, out):
        out[:] = self.value * (np.arange(out.shape[1]) == self.position)

    def chisquare(self, dof, size):
        return dof


def test_the_toy_models_prior(toy):
    data, moments, dummies = at_start(toy)
    plain, order = PlainVar(data, moments, dummies), [1, 0, 2]  # the lag first
    np.testing.assert_allclose(plain.V0, [[0.49, 0.28], [0.28, 0.2825]])
    N0 = [[61.4966, 0, 0], [0, 94.1274, -93.2945], [0, -93.2945, 163.2653]]
    np.testing.assert_allclose(plain.N0[np.ix_(order, order)], N0, atol=5e-5)
    assert plain.log_prior_of_beta([0.1, 0.4, 0]) == pytest.approx(2.926784, abs=1e-6)
    P = np.array([[4.0, -4], [-4, 8]])
    assert log_wishart(P, 10 * plain.V0, 10) == pytest.approx(-4.370686, abs=1e-6)
    assert log_wishart(P, 10 * plain.V0, 10) == pytest.approx(stats.wishart(10, np.linalg.inv(10 * plain.V0)).logpdf(P))


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 2, 2), (9, 3, 1)])
def test_a_sweep_has_the_plain_conditional_distributions(shape):
    data, moments, dummies, P = random_problem(*shape)
    plain, gibbs, size = PlainVar(data, moments, dummies), Gibbs(data, dummies), data.m * data.k + data.mz
    assert log_joint_density(data, dummies, moments[None], P[None])[0] == pytest.approx(plain.log_joint(P), abs=1e-8)

    def sweep(position, value=1):
        gibbs.restore(P, np.nan_to_num(data.instruments))
        gibbs.run(moments, OneNormal(position, value), 1)
        B, precision, _, filled = (field[0] for field in gibbs.current())
        return B.T.ravel()[plain.free], precision, filled

    beta, precision, filled = sweep(-1)
    mean, N1 = plain.beta_given(P)
    np.testing.assert_allclose(beta, mean, atol=1e-9)
    root = np.array([sweep(i)[0] - beta for i in range(size)])
    np.testing.assert_allclose(root.T @ root, np.linalg.inv(N1), atol=1e-9)

    # The mean of a Wishart draw is this one's, plus what each normal in the Bartlett factor adds.
    rows, columns = np.tril_indices(data.q, -1)
    added = [(sweep(i)[1] + sweep(i, -1)[1]) / 2 - precision for i in size + rows * data.q + columns]
    np.testing.assert_allclose(precision + sum(added), plain.precision_given(beta).mean(), atol=1e-9)

    for g, (t, missing, centre, covariance) in enumerate(plain.gaps_given(beta, precision)):
        np.testing.assert_allclose(filled[t, missing[data.m :]], centre, atol=1e-9)
        first = size + data.q**2 + g * data.mz
        root = np.array([(sweep(first + j)[2] - filled)[t, missing[data.m :]] for j in range(data.mz)])
        np.testing.assert_allclose(root.T @ root, covariance, atol=1e-9)
    assert np.array_equal(filled[~data.gaps], data.instruments[~data.gaps])


def test_the_var_given_theta(toy):
    data, moments, dummies = at_start(toy)
    gibbs, rng, draws = Gibbs(data, dummies), np.random.default_rng(1), []
    for _ in range(8000):
        gibbs.run(moments, rng, 3)
        draws.append(gibbs.current())
    B, P = (np.concatenate(field) for field in list(zip(*draws, strict=True))[:2])
    np.testing.assert_allclose(B.mean(axis=0), [[-0.107, -0.093], [0.360, 0]], atol=0.005)
    np.testing.assert_allclose(np.linalg.inv(P).mean(axis=0), [[0.527, 0.262], [0.262, 0.265]], atol=0.005)
    assert toy.log_likelihood() == pytest.approx(-42.226, abs=0.02)
    assert toy.log_density() == pytest.approx(toy.log_likelihood() + math.log(1.5))
    assert toy.log_likelihood({"theta": 1.5}) == -math.inf

    # Averaging the density of the completed data would add, for each gap, the mean of that gap's own density.
    gaps = PlainVar(data, moments, dummies).gaps_given(B.mean(axis=0).T.ravel()[:3], P.mean(axis=0))
    bias = sum(-math.log(2 * math.sqrt(math.pi * variance.item())) for *_, variance in gaps)
    assert toy.log_likelihood() + bias == pytest.approx(-44.38, abs=0.05)


def test_the_posterior_of_theta_and_both_routes_to_the_evidence(toy):
    fit = toy.estimate(4000, seed=1, progress=False)
    summary, details = fit.summary().loc["theta"], fit.details
    assert (summary["mean"], summary["sd"]) == pytest.approx((0.298, 0.136), abs=0.01)
    assert abs(fit.log_evidence + 41.816) < 4 * fit.log_evidence_se < 0.1
    assert abs(details["bridge_log_evidence"] + 41.816) < 4 * details["bridge_log_evidence_se"] < 0.1
    assert not fit.doubts


def test_the_closed_form_without_dynamics():
    Vh, V0 = np.array([[1, 0.3], [0.3, 0.5]]), np.array([[1.2, 0.1], [0.1, 0.6]])
    values = np.linalg.qr(np.random.default_rng(0).normal(size=(10, 2)))[0] @ linalg.cholesky(10 * Vh)
    # So many artificial observations hold the coefficients at zero.
    gibbs = Gibbs(Regression(np.vstack([[0], values[:, :1]]), values[:, 1:], 1), Dummies(1e12, 8))
    found, _ = chib_likelihood(gibbs, linalg.block_diag(np.eye(2), V0), np.random.default_rng(0), 100)
    assert found == pytest.approx(-25.638422, abs=1e-5)

    # The likelihood averaged over a million draws of the precision from its prior, which SciPy draws too slowly.
    roots = np.random.default_rng(0).normal(size=(10**6, 8, 2)) @ linalg.cholesky(np.linalg.inv(8 * V0))
    P = roots.mT @ roots
    likelihoods = np.linalg.det(P) ** 5 * np.exp(-5 * (P * Vh).sum(axis=(1, 2))) / (2 * math.pi) ** 10
    assert abs(math.exp(found) - likelihoods.mean()) < 4 * stats.sem(likelihoods)


@pytest.mark.parametrize(("v", "slope"), [(1, 0.036797), (0.2, -0.203411), (5, -0.069310)])
def test_its_slope_in_the_weight(v, slope):
    def twice_log_evidence(T0):
        one = np.ones((1, 1))
        return 2 * (log_wishart(one, T0 * v * one, T0) - log_wishart(one, (T0 * v + 10) * one, T0 + 10))

    formula = math.log(8 * v / (8 * v + 10)) + (1 - v) * 10 / (8 * v + 10) + special.digamma(9) - special.digamma(4)
    found = (twice_log_evidence(8.0001) - twice_log_evidence(7.9999)) / 0.0002
    assert found == pytest.approx(formula, abs=1e-8)
    assert found / 2 == pytest.approx(slope, abs=1e-6)
