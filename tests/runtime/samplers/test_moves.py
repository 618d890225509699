"""The Metropolis move of the particle sampler."""

import numpy as np
import pytest

from dsgevar.runtime.samplers.mixture import Mixture
from dsgevar.runtime.samplers.moves import move
from dsgevar.runtime.samplers.proposal import Proposal
from dsgevar.runtime.samplers.target import Powers
from support.targets import two_modes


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
