"""Mistakes in a model or its data that estimation must survive and name."""

import warnings

import numpy as np
import pytest

import dsgevar
from support import plain
from support.texts import linear

NOISE = np.random.default_rng(2).standard_normal(120)
TAIL = "varobs y; estimated_params; a, beta_pdf, 0.7, 0.1; {} end;"


@pytest.mark.parametrize(
    ("series", "phrase"),
    [
        (9 + 0.007 * np.arange(120) + 0.01 * NOISE, "their mean is 9.4"),
        (0.7 * np.arange(-60, 60) + NOISE, "they trend by"),
    ],
)
def test_a_series_in_levels_is_flagged_before_sampling(load_text, series, phrase):
    model = load_text(linear("y = a*y(-1) + e;", parameters="a=0.7", tail=TAIL.format("")))
    with pytest.warns(dsgevar.Notice, match=f"data for y are far from anything.*{phrase}"):
        model.posterior(series)


def test_a_mean_that_the_prior_can_reach_is_not_flagged(load_text):
    model = load_text(linear("y = b + a*y(-1) + e;", parameters="a b", tail=TAIL.format("b, normal_pdf, 0, 5;")))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert model.posterior(9 + NOISE).observations == 120


@pytest.mark.parametrize("sampler", ["smc", "mode"])
def test_parameters_that_enter_only_as_a_product_are_named(load_text, sampler):
    rows = "b, beta_pdf, 0.7, 0.1; c, normal_pdf, 0, 1; idle, normal_pdf, 0, 1; stderr e, gamma_pdf, 1, 0.3;"
    model = load_text(linear("y = c + a*b*y(-1) + e;", parameters="a b c idle", tail=TAIL.format(rows)))
    with pytest.warns(dsgevar.Notice) as caught:
        fit = model.posterior(plain.simulate(model, 80, seed=1)).estimate(1000, 1, sampler=sampler, progress=False)
    named = [doubt for doubt in fit.doubts if "identified" in doubt]
    assert [doubt[:40] for doubt in named] == [
        "a and b are not separately identified: a",
        "The likelihood does not depend on idle, ",
    ]
    assert set(named) <= {str(notice.message) for notice in caught}


@pytest.mark.parametrize("sampler", ["smc", "rwm", "mode"])
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_a_mode_next_to_a_unit_root_does_not_stop_estimation(load_text, sampler):
    tail = "varobs y; estimated_params; a, uniform_pdf, , , 0, 1; end;"
    posterior = load_text(linear("y = a*y(-1) + e;", parameters="a", tail=tail)).posterior(200 + np.cumsum(NOISE))
    assert posterior.estimate(400, 1, sampler=sampler, progress=False).summary()["median"]["a"] > 0.999
