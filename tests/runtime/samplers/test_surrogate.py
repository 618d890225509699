"""The surrogate, and the moves that it guides."""

import numpy as np
import pytest
from scipy import stats

from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.samplers.guided import guided_sweep, new_guide
from dsgevar.runtime.samplers.network import Network, singles, standard_normal, train
from dsgevar.runtime.samplers.surrogate import fit_surrogate
from dsgevar.runtime.samplers.target import Powers
from support.targets import normal_mixture


def random_network(rng, d=3):
    return Network(*(singles(part + 0.1 * rng.standard_normal(part.shape)) for part in standard_normal(d, rng)))


@pytest.mark.parametrize("seed", range(3))
def test_the_networks_gradient_is_its_slope(seed):
    rng = np.random.default_rng(seed)
    network = Network(*(part.astype(float) for part in random_network(rng)))
    x = rng.standard_normal((5, 3))
    slopes = [(network.value(x + step) - network.value(x - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(network.gradient(x), np.transpose(slopes), atol=1e-7)


def test_a_network_follows_a_change_of_coordinates_or_of_temperature():
    rng = np.random.default_rng(0)
    network, x = random_network(rng), singles(rng.standard_normal((5, 3)))
    matrix, shift = rng.standard_normal((3, 3)), rng.standard_normal(3)
    np.testing.assert_allclose(network.after(matrix, shift).value(x), network.value(x @ matrix + shift), atol=1e-4)
    np.testing.assert_allclose(network.times(1.7).value(x), 1.7 * network.value(x), atol=1e-4)


def test_the_network_learns_a_banana():
    rng = np.random.default_rng(0)
    first, across = rng.standard_normal((2, 3000))
    x, y = singles(np.column_stack([first, 0.5 * (first**2 - 1) + 0.5 * across])), singles(-(first**2 + across**2) / 2)
    normal = standard_normal(2, rng)
    network = train(normal, x[:2000], y[:2000], -20.0, 1000, rng)
    assert abs(network.value(x[2000:]) - y[2000:]).mean() < 0.05 < 0.5 < np.std(normal.value(x) - y)


@pytest.mark.parametrize("temperature", [0.5, 1.0])
def test_guided_moves_keep_the_posterior_under_a_wrong_surrogate(temperature):
    known, powers = normal_mixture([[-1.0, 2.0]], [1.0], 0.09 * np.eye(2)), Powers(temperature, temperature)
    wrong = normal_mixture([[-0.8, 2.0]], [1.0], 0.06 * np.eye(2))
    sd = known.sd / np.sqrt(temperature)
    z = known.mean + sd * np.random.default_rng(1).standard_normal((2000, 2))
    points, misleading = known.target.evaluate(z)[0], wrong.target.evaluate(z)[0]
    guide = new_guide(misleading, misleading, powers, 1)
    with start_workers() as workers:
        for sweep in range(12):
            mended, points, _ = guided_sweep(guide, points, known.target, powers, 1, sweep, workers)
    assert mended.acceptance < 0.8
    assert np.corrcoef(z[:, 0], points.z[:, 0])[0, 1] < 0.5
    assert stats.kstest((points.z - known.mean) / sd, "norm").pvalue.min() > 0.01


def test_a_wrecked_surrogate_is_not_carried_on():
    known, powers, rng = normal_mixture([[-1.0, 2.0]], [1.0], 0.09 * np.eye(2)), Powers(1, 1), np.random.default_rng(1)
    points = known.target.evaluate(known.mean + known.sd * rng.standard_normal((1000, 2)))[0]
    good = fit_surrogate(None, points, points, powers, 100, rng)
    wrecked = good._replace(network=good.network.after(np.eye(2), np.array([1500.0, 0])))
    frame, network, _ = fit_surrogate(wrecked, points, points, powers, 100, rng)
    x, heights = frame.place(points, powers)
    assert np.std(heights - network.value(singles(x))) < 0.2
