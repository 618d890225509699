"""A DSGE-VAR is continuous in its weight, all the way to infinity."""

import math

import mpmath
import numpy as np
import pytest

from support import plain
from support.fits import fit_at
from support.inside import problem_of

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]


def exact_log_likelihood(G, rows, n, weight):
    """The ratio of normalising constants as it is written, in 60 digits."""
    with mpmath.workdps(60):
        periods = len(rows)
        k = len(G) - n
        prior = mpmath.matrix(G.tolist()) * mpmath.mpf(weight) * periods

        def constant(M, dof):
            whole, regressors = mpmath.log(mpmath.det(M)), mpmath.log(mpmath.det(M[n:, n:]))
            gammas = sum(mpmath.loggamma((dof - j) / 2) for j in range(n))
            return gammas - n * regressors / 2 - dof * (whole - regressors) / 2

        dof = mpmath.mpf(weight) * periods - k
        ratio = constant(prior + mpmath.matrix((rows.T @ rows).tolist()), dof + periods) - constant(prior, dof)
        return float(ratio - n * periods * mpmath.log(mpmath.pi) / 2)


@pytest.mark.parametrize("weight", [1.0, 1.0001e5, 1e6, 1e9, 1e12, 1e15])
def test_the_likelihood_equals_the_formula_in_high_precision(nk3, weight):
    posterior = nk3.posterior(method="var", weight=weight, lags=2)
    values = dict(zip(posterior.names, posterior.start, strict=True))
    G, rows = plain.var_moments(nk3, values, problem_of(posterior).data, 2)
    assert posterior.log_likelihood() == pytest.approx(exact_log_likelihood(G, rows, 3, weight), abs=1e-6)


@pytest.mark.parametrize("minnesota", [False, True])
@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_the_likelihood_is_continuous_and_reaches_its_limit(ds2008, method, minnesota):
    def at(weight):
        return ds2008.posterior(method=method, weight=weight, minnesota=minnesota).log_likelihood()

    limit = at(math.inf)
    assert at(1e5) == pytest.approx(at(1e5 + 1e-6), abs=1e-5)
    assert (at(1e9) - limit) * 10 == pytest.approx(at(1e8) - limit, rel=1e-2)
    assert [at(weight) for weight in (1e12, 1e15, 1e30, 1e99, 1e308)] == pytest.approx([limit] * 5, abs=1e-5)


@pytest.mark.parametrize("weight", [1e12, 1e15, 1e99, 1e308])
def test_draws_and_losses_reach_their_limits(nk3, weight):
    def results(weight):
        fit = fit_at(nk3.posterior(method="policy-var", weight=weight, lags=2))
        draws, losses = fit.draws["var_posterior"], fit.policy({"psi1": [1.5, 2.5]}, {"psi1": 2}, {"infl": 1})
        return [draws["coefficients"].values, draws["covariance"].values, losses["variance"].values]

    for found, limit in zip(results(weight), results(math.inf), strict=True):
        assert np.isfinite(limit).all()
        np.testing.assert_allclose(found, limit, rtol=1e-4, atol=1e-4)
