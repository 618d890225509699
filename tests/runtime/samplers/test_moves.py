"""The Metropolis moves of the particle sampler."""

import numpy as np
import pytest

from dsgevar.runtime.samplers.mixture import Mixture
from dsgevar.runtime.samplers.moves import move
from dsgevar.runtime.samplers.proposal import Proposal
from dsgevar.runtime.samplers.redraw import fit_redraw, redraw
from dsgevar.runtime.samplers.target import Powers
from support.targets import normal_mixture, two_modes


@pytest.mark.kernels
def test_switches_between_components_of_the_wrong_weights_and_widths_keep_the_posterior():
    known, rng = two_modes(3), np.random.default_rng(1)
    no_warp = np.repeat([[0.0], [1.0], [0.0], [1.0]], 3, axis=1)
    means, factors = np.array([[-2.05] * 3, [1.95] * 3]), np.array([0.17 * np.eye(3), 0.24 * np.eye(3)])
    proposal = Proposal(no_warp, Mixture(np.log([0.6, 0.4]), means, factors, 8.0))
    points = known.target.evaluate(np.full((4000, 3), -2.0))[0]
    z = move(known.target, points, proposal, Powers(1.0, 1.0), 0.5, 60, rng, may_switch=True).points.z
    is_upper = z[:, 0] > 0
    assert is_upper.mean() == pytest.approx(0.75, abs=0.02)
    np.testing.assert_allclose([z[is_upper].std(), z[~is_upper].std()], (1 / 0.04 + 1 / 9) ** -0.5, rtol=0.04)


@pytest.mark.kernels
def test_redrawing_one_coordinate_carries_the_others_between_modes_and_keeps_the_posterior():
    centres, rng = np.array([[-2.0, -0.5, 0.3, 0.0], [2.0, 0.5, -0.3, 0.0]]), np.random.default_rng(1)
    known = normal_mixture(centres, [0.25, 0.75], 0.04 * np.eye(4))
    too_wide_and_even = centres[rng.integers(2, size=600)] + 0.3 * rng.standard_normal((600, 4))
    fitted = fit_redraw(too_wide_and_even, np.array([0]))
    shrink, began_upper = 9 / 9.04, rng.random(4000) < 0.75
    exact = shrink * centres[began_upper.astype(int)] + 0.2 * shrink**0.5 * rng.standard_normal((4000, 4))
    points = known.target.evaluate(exact)[0]
    for _ in range(20):
        points, _ = redraw(known.target, points, fitted, Powers(1.0, 1.0), rng, None)
    is_upper = points.z[:, 0] > 0
    assert is_upper.mean() == pytest.approx(0.75, abs=0.02)
    assert abs(np.corrcoef(is_upper, began_upper)[0, 1]) < 0.1
    np.testing.assert_allclose((points.z.mean(axis=0) - known.mean) / known.sd, 0, atol=0.05)
    np.testing.assert_allclose(points.z.std(axis=0), known.sd, rtol=0.04)
