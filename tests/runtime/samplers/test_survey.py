"""The survey of modes that gives the particles their head start."""

import numpy as np
import pytest
from scipy.optimize import rosen

from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.priors.shapes import marginal
from dsgevar.runtime.samplers.head_start import head_start
from dsgevar.runtime.samplers.journal import UNKEPT
from dsgevar.runtime.samplers.rough_search import rough_steps
from dsgevar.runtime.samplers.sampler import Context
from dsgevar.runtime.samplers.start import draw_admissible
from dsgevar.runtime.samplers.survey import survey_modes
from support.targets import bumps_target, two_modes


def survey(target, start):
    with start_workers() as workers:
        return survey_modes(target, start, draw_admissible(target, 1000, 1, workers)[0], workers, UNKEPT)


def climb_roughly(heights, start, goal):
    *_, (end, _) = rough_steps(heights, start, goal)
    return end


def test_a_rough_search_follows_a_curved_valley():
    end = climb_roughly(lambda x: -100 * rosen(x.T), np.full(4, -0.5), -np.inf)
    assert 100 * rosen(end) < 0.5


def test_a_rough_search_stops_at_a_wall():
    end = climb_roughly(lambda x: np.where(x[:, 0] < 1, -50 * ((x - 2) ** 2).sum(axis=1), -np.inf), np.zeros(2), 0.0)
    assert 0.9 < end[0] < 1


def test_searches_that_agree_end_the_survey():
    known = two_modes(4)
    found = survey(known.target, np.full(4, -2.0))
    assert found.searches == 16
    np.testing.assert_allclose([mode.z for mode in found.modes], [[1.99] * 4, [-1.99] * 4], atol=0.05)
    np.testing.assert_allclose(found.modes[0].factor @ found.modes[0].factor.T, 0.04 * np.eye(4), atol=1e-3)


def test_searches_that_disagree_prolong_it_until_the_highest_of_many_modes_is_found():
    centres = np.random.default_rng(0).standard_normal((20, 6))
    weights = np.exp(4.0 * np.arange(20) + (centres**2).sum(axis=1) / 2)
    target = bumps_target([marginal("normal", 0, 1)] * 6, centres, weights, 0.01 * np.eye(6))
    found = survey(target, centres[0])
    assert found.searches > 16
    np.testing.assert_allclose(found.modes[0].z, centres[-1] / 1.01, atol=0.05)


@pytest.mark.slow
def test_a_highest_mode_that_one_search_alone_finds_is_doubted():
    target = bumps_target([marginal("normal", 0, 1)] * 2, [[0, 0], [9, 9]], [1.0, np.exp(100)], 0.01 * np.eye(2))
    with start_workers() as workers:
        head = head_start(target, np.full(2, 9.0), 200, Context(400, 1, workers, UNKEPT))
    assert head.particles.points.z.min() > 8
    assert "Only one of 60 searches" in head.doubts[0]
