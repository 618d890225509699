"""Priors against SciPy and against numerical integration."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import dsgevar
from dsgevar.runtime.priors.joint import Prior
from dsgevar.runtime.priors.shapes import Marginal, marginal
from support import plain
from support.inside import problem_of
from support.targets import bumps_target
from support.texts import AR1

SHAPES = ["normal", "beta", "gamma", "inv_gamma", "inv_gamma2", "uniform", "weibull"]


def density(prior):
    joint = Prior([prior])
    return lambda x: math.exp(joint.log_density(np.array([x], float)))


@given(
    shape=st.sampled_from(SHAPES),
    mean=st.floats(0.3, 0.7),
    ratio=st.floats(0.05, 0.35),
    shift=st.sampled_from([0, -0.2]),
)
def test_density_has_the_stated_moments_and_matches_its_quantiles(shape, mean, ratio, shift):
    third = shift if shape not in ("normal", "uniform") else math.nan
    prior = marginal(shape, mean, mean * ratio, third)
    f, edges = density(prior), prior.quantile(np.array([1e-13, 0.01, 0.3, 0.99, 1 - 1e-6, 1 - 1e-13]))

    def integral(power, stop=5):
        return sum(integrate.quad(lambda x: (x - mean) ** power * f(x), *edges[i : i + 2])[0] for i in range(stop))

    assert (integral(0), integral(1), integral(2)) == pytest.approx((1, 0, (mean * ratio) ** 2), abs=1e-7)
    assert integral(0, 2) == pytest.approx(0.3, abs=1e-7) == prior.cdf(edges[2])


@pytest.mark.parametrize(
    ("fields", "s", "v"),
    [
        (("inv_gamma", 0.2 * 1.2533141373155, 0.2 * 0.655136377562034), 0.2, 4),
        (("inv_gamma", 0.1, math.inf), 0.1 / math.sqrt(math.pi), 2),
        (("inv_gamma_sv", 0.3, 5), 0.3, 5),
    ],
)
def test_inverse_gamma_in_terms_of_s_and_v(fields, s, v):
    expected = 2 * 0.25 * stats.invgamma(v / 2, scale=v * s**2 / 2).pdf(0.25**2)
    assert density(marginal(*fields))(0.25) == pytest.approx(expected, rel=1e-10)


def test_bounds_cut_the_density_without_rescaling_it():
    prior = Marginal("normal", lower=0.0, upper=1.0)
    assert density(prior)(0.5) == pytest.approx(stats.norm.pdf(0.5))
    assert density(prior)(-0.1) == 0
    assert prior.mass == pytest.approx(stats.norm.cdf(1) - 0.5)
    assert prior.quantile(0.3) == pytest.approx(stats.truncnorm(0, 1).ppf(0.3))


@given(z=st.lists(st.floats(-8, 8), min_size=4, max_size=4))
def test_unbounded_coordinates_invert_and_have_the_right_jacobian(z):
    limits = [(-math.inf, math.inf), (1.0, math.inf), (-math.inf, 2.0), (-1.0, 3.0)]
    marginals = [Marginal("normal", lower=low, upper=high) for low, high in limits]
    target, z = bumps_target(marginals, np.zeros((1, 4)), [1.0], np.eye(4)), np.array([z])
    theta, log_jacobian = target.to_parameters(z)
    np.testing.assert_allclose(target.prior.to_unbounded(theta), z, atol=1e-9)
    slopes = (target.to_parameters(z + 1e-5)[0] - target.to_parameters(z - 1e-5)[0]) / 2e-5
    assert log_jacobian[0] == pytest.approx(np.log(slopes).sum(), abs=1e-6)


@pytest.mark.parametrize(
    ("rows", "start", "support"),
    [
        ("rho, beta_pdf, 0.4, 0.1; end;", 0.4, (0, 1)),
        ("rho, 0.3, beta_pdf, 0.4, 0.1; end;", 0.3, (0, 1)),
        ("rho, 0.3, 0.1, 0.9, beta_pdf, 0.4, 0.1; end;", 0.3, (0.1, 0.9)),
        ("rho, , -inf, 0.9, beta_pdf, mu/4, 0.1, , , 0.2; end;", 0.25, (0, 0.9)),
        ("rho, uniform_pdf, , , -1, 0.5; end;", -0.25, (-1, 0.5)),
        ("rho; end;", 0.5, (-math.inf, math.inf)),
        ("rho, 0.2, 0, 1; end;", 0.2, (0, 1)),
        ("rho, beta_pdf, 0.4, 0.1; end; estimated_params_init(use_calibration); end;", 0.5, (0, 1)),
        ("rho, beta_pdf, 0.4, 0.1; end; estimated_params_bounds; rho, 0.2, 0.7; end;", 0.4, (0.2, 0.7)),
    ],
)
def test_forms_of_estimated_params(load_text, rows, start, support):
    model = load_text(f"{AR1} estimated_params; {rows}")
    posterior = model.posterior(plain.simulate(model, 10, seed=1))
    assert (posterior.start[0], problem_of(posterior).prior.marginals[0].support) == (start, support)


@pytest.mark.parametrize(
    ("row", "phrase"),
    [
        ("rho, beta_pdf, 0.9, 0.4", "below 0.3"),
        ("rho, beta_pdf, 1.2, 0.1", "between 0 and 1"),
        ("rho, gamma_pdf, -1, 0.1", "must exceed 0"),
        ("rho, normal_pdf, 0, 0", "positive, finite sd"),
        ("rho, uniform_pdf, 0.5, 0.1, 0, 1", "both moments and bounds"),
        ("rho, 0.5, 2, 3, beta_pdf, 0.5, 0.1", "no probability"),
        ("rho, bta_pdf, 0.5, 0.1", "Did you mean 'beta_pdf'"),
        ("rho, beta_pdf, 0.5", "wrong number of fields"),
        ("e, gamma_pdf, 0.5, 0.1", "Write 'stderr e'"),
    ],
)
def test_impossible_priors_are_located(load_text, row, phrase):
    data = plain.simulate(load_text(AR1), 10, seed=1)
    with pytest.raises(dsgevar.ModelError, match=phrase) as caught:
        load_text(f"{AR1}estimated_params;\n{row};\nend;").posterior(data)
    assert caught.value.place.line == 12


def test_the_pareto_prior_is_scipys():
    prior, theirs = Marginal("pareto", 1.5, shift=1.0), stats.pareto(1.5)
    assert Prior([prior]).log_density(np.array([3.0])) == pytest.approx(theirs.logpdf(3))
    assert (prior.cdf(3), prior.quantile(0.9), prior.mass) == pytest.approx((theirs.cdf(3), theirs.ppf(0.9), 1))
