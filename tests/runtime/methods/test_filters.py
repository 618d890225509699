"""The fast filters against the plain one, and against one big normal density."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dsgevar
from dsgevar.runtime.methods.kalman import stationary, stretches
from dsgevar.runtime.methods.kalman.stretches import PLAIN, cut_into_stretches
from support import plain
from support.folders import DYNARE
from support.inside import problem_of
from support.texts import linear

pytestmark = pytest.mark.kernels

# Given the rows' numbers as a column and the series' as a row, each says which values are missing.
GAPS = {
    "none": lambda t, i: t + i < 0,
    "ragged edge": lambda t, i: t + i >= len(t),
    "late start": lambda t, i: (t < 50) & (i == 1),
    "two holes": lambda t, i: (t == 30) | ((t == 55) & (i == 0)),
    "mixed frequencies": lambda t, i: (t % 3 != 1) & (i == 0),
    "empty rows": lambda t, i: (t % 4 == 0) | ((t % 2 == 1) & (i == 2)),
}


def posterior_on(model, data, **options):
    return model.posterior(pd.DataFrame(data, columns=model.observables), method="dsge", sample=":", **options)


def with_gaps(data, name):
    return np.where(GAPS[name](np.arange(len(data))[:, None], np.arange(data.shape[1])), np.nan, data)


def fast_and_plain(model, data, thetas=(None,), **options):
    """The log likelihoods by the filters that are chosen, and by the plain one alone."""

    def evaluate():
        return np.array(list(map(posterior_on(model, data, **options).log_likelihood, thetas)))

    fast = evaluate()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stretches, "_FEWEST_ROWS", math.inf)
        patch.setattr(stationary, "repays_low_rank", lambda *sizes: False)
        return fast, evaluate()


def prior_draws(name, count):
    """A model, complete data, and draws of which a quarter have very persistent shocks."""
    model = dsgevar.load(DYNARE / "features.mod" if name == "features" else name)
    problem = problem_of(model.posterior(method="dsge"))
    thetas = problem.prior.draw(np.random.default_rng(1), count)
    thetas[::4, [name.startswith("rho_") and name != "rho_R" for name in problem.names]] = 0.9995
    return model, np.resize(np.nan_to_num(problem.data, nan=0.3), (100, len(model.observables))), thetas


@pytest.mark.parametrize("name", ["sw2007", "ds2008", "ds2008_7shocks", "nk3", "features"])
def test_the_constant_gain_agrees_with_the_plain_filter_on_prior_draws(name):
    model, data, thetas = prior_draws(name, 200)
    for gaps in GAPS:
        found, expected = fast_and_plain(model, with_gaps(data, gaps), thetas)
        np.testing.assert_allclose(found, expected, rtol=1e-8, err_msg=gaps)
        assert (found != expected).mean() > 0.2, f"with the gaps '{gaps}' the two must take different paths"


@pytest.mark.parametrize("name", ["sw2007", "ds2008_7shocks", "features"])
def test_the_chandrasekhar_recursions_agree_with_the_plain_filter_on_prior_draws(name, monkeypatch):
    model, data, thetas = prior_draws(name, 200)
    monkeypatch.setattr(stretches, "_FEWEST_ROWS", math.inf)
    monkeypatch.setattr(stationary, "repays_low_rank", lambda *sizes: True)
    # A measurement error keeps a model that has as many shocks as series from the constant gain.
    values = {f"stderr {model.observables[0]}": 0.1} if name == "sw2007" else None
    found, expected = fast_and_plain(model, data, thetas, presample=3, values=values)
    np.testing.assert_allclose(found, expected, rtol=1e-8)
    assert (found != expected).mean() > 0.3, "the two must take different paths"


def test_a_large_model_with_more_shocks_than_series_equals_one_big_normal_density(load_text):
    equations = "y = 1 + x + 0.5*x(-30) + u; z = 0.3*y(-9) + v; x = 0.9*x(-1) + e;"
    model = load_text(linear(equations, "y z x", "e u v", tail="varobs y z;"))
    data = plain.simulate(model, 50, seed=3).to_numpy()
    assert stationary.repays_low_rank(50, 39, 2)
    expected = plain.gaussian_log_likelihood(model, None, data)
    assert posterior_on(model, data).log_likelihood() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("moving_average", [0.5, 1, 1.05, 2])  # from 1 on, the data do not reveal the shock
def test_gaps_equal_one_big_normal_density(load_text, gaps, moving_average):
    equations = f"x = 0.99*x(-1) + u; y = 2 + x + e - {moving_average}*e(-1); z = 0.5*z(-1) + y(-1) + v;"
    model = load_text(linear(equations, "x y z", "e u v", tail="varobs y x z;"))
    data = with_gaps(plain.simulate(model, 80, seed=1).to_numpy(), gaps)
    expected = plain.gaussian_log_likelihood(model, None, data)
    assert posterior_on(model, data).log_likelihood() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("root", "start"), [(0.9, 1), (0.9, 2), (1, 3)])
@pytest.mark.parametrize("sleeper", ["", "var w; periods 21:70; values 0.4;"])
def test_gaps_with_changing_volatility_and_every_start(load_text, gaps, root, start, sleeper):
    """The shock w has no variance but in the regime that may wake it."""
    equations = f"x = {root}*x(-1) + u; y = x + e - 0.5*e(-1) + w; z = 0.5*z(-1) + y - y(-1) + v;"
    tail = f"""shocks; var w = 0; end; varobs y x z;
        heteroskedastic_shocks; var e; periods 21:70 73; scales 3 10; {sleeper} end;
        estimation(heteroskedastic_filter);"""
    model = load_text(linear(equations, "x y z", "e u v w", tail=tail))
    data = with_gaps(np.random.default_rng(2).standard_normal((140, 3)), gaps)
    for presample in (0, 5):
        found, expected = fast_and_plain(model, data, lik_init=start, presample=presample)
        assert np.isfinite(expected).all()
        np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_a_series_that_the_past_reveals_is_singular_after_a_constant_gain(load_text):
    equations = "y = 0.7*y(-1) + 0.3*x + e; x = 0.6*x(-1) + 0.1*y(-1) + u; z = 0.3*y(-1) + 0.7*x(-1); w = v;"
    model = load_text(linear(equations, "y x z w", "e u v", tail="varobs y x z;"))
    data = plain.simulate(model, 61, seed=1).to_numpy().copy()
    data[:-1, 2] = data[-1, :2] = np.nan
    assert posterior_on(model, data).log_likelihood() == -math.inf


@pytest.mark.parametrize(
    ("gaps", "stops", "cycles"),
    [
        ("none", [4, 100], [PLAIN, 1]),
        ("ragged edge", [4, 98, 100], [PLAIN, 1, PLAIN]),
        ("late start", [4, 50, 100], [PLAIN, 1, 1]),
        ("two holes", [4, 30, 31, 55, 56, 100], [PLAIN, 1, PLAIN, 1, PLAIN, 1]),
        ("mixed frequencies", [4, 100], [PLAIN, 3]),
    ],
)
def test_stretches(gaps, stops, cycles):
    found = cut_into_stretches(with_gaps(np.zeros((100, 3)), gaps), 4, np.zeros(100, dtype=int))
    assert (found.stops.tolist(), found.cycles.tolist()) == (stops, cycles)


@given(seed=st.integers(0, 10**6), presample=st.integers(0, 20))
def test_stretches_cover_the_rows_and_repeat_as_they_say(seed, presample):
    rng = np.random.default_rng(seed)
    pieces = [np.tile(rng.random((rng.integers(1, 5), 2)) < 0.3, (rng.integers(1, 20), 1)) for _ in range(5)]
    is_missing = np.vstack(pieces)
    regimes = np.cumsum(rng.random(len(is_missing)) < 0.02) % 2
    found = cut_into_stretches(np.where(is_missing, np.nan, 0), presample, regimes)
    assert found.stops[-1] == len(regimes)
    patterns = {}
    for start, stop, regime, cycle, gain, _ in zip([0, *found.stops[:-1]], *found, strict=True):
        assert set(regimes[start:stop]) == {regime}
        if cycle != PLAIN:
            rows = is_missing[start:stop].reshape(-1, cycle, 2)
            assert start >= presample
            assert (rows == rows[0]).all()
            assert patterns.setdefault(gain, (regime, rows[0].tolist())) == (regime, rows[0].tolist())
