"""The diffuse filter, against the likelihood of differences."""

import math

import numpy as np
import pytest

import dsgevar
from support import plain
from support.inside import theta_of
from support.texts import linear

DATA = np.cumsum(np.random.default_rng(1).standard_normal(40)) + 100
PRIOR = "varobs y; estimated_params; a, beta_pdf, 0.5, 0.2; end;"
GROWTH = "g = a*g(-1) + e;"


@pytest.mark.parametrize(("level", "order"), [("y = y(-1) + g;", 1), ("y = 2*y(-1) - y(-2) + g;", 2)])
def test_an_integrated_series_has_the_likelihood_of_its_differences(load_text, level, order):
    with pytest.warns(dsgevar.Notice, match="diffuse"):
        posterior = load_text(linear(level + GROWTH, "y g", parameters="a=0.5", tail=PRIOR)).posterior(
            DATA, presample=order
        )
    stationary = load_text(linear(GROWTH, "g", parameters="a=0.5", tail="varobs g;"))
    for a in (0.2, 0.9):
        expected = plain.gaussian_log_likelihood(stationary, {"a": a}, np.diff(DATA, order)[:, None])
        assert posterior.log_likelihood([a]) == pytest.approx(expected, rel=1e-7)


def test_a_unit_root_that_is_never_seen_changes_nothing(load_text):
    text = linear("y = a*y(-1) + 1 + e; p = p(-1) + y - 1/(1 - a);", "y p", parameters="a=0.5", tail=PRIOR)
    data = np.diff(DATA)[:, None]
    expected = plain.gaussian_log_likelihood(
        load_text(linear("y = a*y(-1) + 1 + e;", parameters="a=0.5", tail=PRIOR)), {}, data
    )
    assert load_text(text).posterior(data, lik_init=3).log_likelihood() == pytest.approx(expected, rel=1e-10)


def test_a_model_with_a_unit_root_is_estimated_stored_and_reported(load_text, tmp_path):
    model = load_text(linear("y = y(-1) + g;" + GROWTH, "y g", parameters="a=0.5", tail=PRIOR))
    assert model.posterior(DATA, lik_init=1).log_likelihood() == -math.inf
    fit = model.posterior(DATA, lik_init=3).estimate(400, 1, tmp_path / "run", progress=False)
    assert dsgevar.open_run(tmp_path / "run").posterior.log_density() == fit.posterior.log_density()
    assert fit.irf(200)["dsge"][:, -1].mean() == pytest.approx((1 / (1 - theta_of(fit))).mean())
    with pytest.raises(dsgevar.UnsupportedError, match="needs a stationary model"):
        fit.policy({"a": [0.1]}, weights={"g": 1}, policy_shock=True)
