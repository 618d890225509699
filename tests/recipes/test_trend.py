"""The one-sided low-pass filter, and the model that combines it with surveys."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, signal, stats

import dsgevar
from dsgevar.runtime.data.low_pass import ideal_weights, one_sided
from dsgevar.runtime.data.target import filter_target

B = ideal_weights(64)
PARAMETERS = np.array([[0.05, 0.9, 0.9, 0.1, 0.05]])
INFLATION = 4 + signal.lfilter([1], [1, -0.6, -0.25], np.random.default_rng(1).standard_normal(80))


def test_the_filters_weights():
    assert B[:2] == pytest.approx([1 / 32, 0.03119982], abs=5e-9)
    assert 2 * B.sum() - B[0] == pytest.approx(0.99470055, abs=5e-9)
    assert one_sided(np.eye(10)[-1], B, np.array([0.9]))[-1] == pytest.approx(0.25466621, abs=5e-9)


@pytest.mark.parametrize("t", [0, 1, 2, 3, 4, 40, 79])
def test_the_filter_is_the_projection_of_the_ideal_one_on_the_past(t):
    x = INFLATION - INFLATION.mean()
    ar = np.linalg.lstsq(np.array([x[s - 4 : s][::-1] for s in range(4, 80)]), x[4:])[0]
    ma = signal.lfilter([1], [1, *-ar], np.eye(1, 3000)[0])
    gamma = signal.correlate(ma, ma)[2999:]
    with_past = gamma[np.abs(np.arange(t - 500, t + 501)[:, None] - np.arange(t + 1))]
    expected = np.r_[B[:0:-1], B] @ with_past @ linalg.solve_toeplitz(gamma[: t + 1], x[: t + 1])
    assert dsgevar.low_pass(INFLATION)[t] == pytest.approx(INFLATION.mean() + expected, abs=1e-10)


@pytest.mark.parametrize("t", [0, 3, 79])
def test_the_lag_only_filter_doubles_the_weights_on_lags(t):
    x = list(INFLATION - INFLATION.mean())
    ar = np.linalg.lstsq(np.array([x[s - 4 : s][::-1] for s in range(4, 80)]), x[4:])[0]
    for _ in range(500):
        x.insert(0, ar @ x[:4])
    expected = B[0] * x[500 + t] + sum(2 * B[j] * x[500 + t - j] for j in range(1, 501))
    assert dsgevar.low_pass(INFLATION, lag_only=True)[t] == pytest.approx(INFLATION.mean() + expected, abs=1e-10)


def test_the_default_noise_is_the_papers_variance_at_annual_rates():
    first, second, _ = map(pd.Series, 4 * simulate(30)[1].T)
    stated = dsgevar.fit_target(first, second, noise=(16 * 0.025) ** 0.5)
    np.testing.assert_allclose(dsgevar.fit_target(first, second).target, stated.target, rtol=1e-6)


def test_a_series_longer_than_the_filter_needs_no_backcasts():
    x = np.random.default_rng(2).standard_normal(600)
    np.testing.assert_allclose(one_sided(x, B, np.zeros(2)), np.convolve(x, B)[:600], atol=1e-12)


@given(st.floats(-50, 50), st.floats(0.01, 100))
def test_the_filter_follows_a_change_of_units(shift, scale):
    found = dsgevar.low_pass(shift + scale * INFLATION[:30])
    np.testing.assert_allclose((found - shift) / scale, dsgevar.low_pass(INFLATION[:30]), atol=1e-8)


def test_the_filter_keeps_dates_and_missing_ends():
    series = pd.Series([np.nan, *INFLATION, np.nan], pd.period_range("1980Q1", periods=82, freq="Q"), name="pi")
    expected = pd.Series([np.nan, *dsgevar.low_pass(INFLATION), np.nan], series.index, name="pi")
    pd.testing.assert_series_equal(dsgevar.low_pass(series), expected)
    for bad, message in [
        (series[::-1], "out of order"),
        (series.drop(series.index[9]), "skip a period"),
        (series.mask(series.index == "1990Q1"), "has a gap"),
        (series[:12], "too few"),
        (1.05 ** np.arange(80) + INFLATION / 100, "not stationary"),
        (["a"] * 80, "finite numbers"),
    ]:
        with pytest.raises(dsgevar.DataError, match=message):
            dsgevar.low_pass(bad)
    with pytest.raises(dsgevar.OptionError, match="cycles of 1 periods"):
        dsgevar.low_pass(series, cycle=1)


def test_the_limiting_gain_of_the_target():
    gains = [filter_target(np.vstack([np.zeros((400, 3)), news]), 0.025, PARAMETERS)[0][0, -1] for news in np.eye(3)]
    assert gains == pytest.approx([0.706517, 0.033153, 0.132611], abs=5e-7)


def simulate(periods):
    shocks = np.random.default_rng(4).standard_normal((4, periods))
    target = 1 + 0.05 * shocks[0].cumsum()
    errors = [0.025 * shocks[1], *signal.lfilter([1], [1, -0.9], shocks[2:] * [[0.1], [0.05]])]
    return target, (target + np.array(errors)).T


def test_the_kalman_filter_is_gaussian_conditioning_with_a_flat_start():
    data = simulate(25)[1]
    data[:8, 1] = data[1::2, 2] = data[12] = np.nan
    time, series = np.nonzero(np.isfinite(data))
    # Given the first value, the target is that value plus a random walk that starts with the noise's variance.
    time, series, y = time[1:], series[1:], data[time, series][1:] - data[0, 0]
    own = np.where(series == 0, 0.025**2, np.array([0, 0.1, 0.05])[series] ** 2 / (1 - 0.81))
    decay = np.array([0, 0.9, 0.9])[series] ** np.abs(time[:, None] - time)
    V = 0.025**2 + 0.05**2 * np.minimum.outer(time, time) + (series[:, None] == series) * own * decay
    targets, likelihood = filter_target(data, 0.025, PARAMETERS)
    assert likelihood[0] == pytest.approx(stats.multivariate_normal(cov=V).logpdf(y), abs=1e-9)
    for t in (0, 11, 12, 24):
        past = time <= t
        expected = (0.025**2 + 0.05**2 * time[past]) @ np.linalg.solve(V[past][:, past], y[past])
        assert targets[0, t] == pytest.approx(data[0, 0] + expected, abs=1e-11)


@pytest.mark.slow
def test_maximum_likelihood_recovers_the_model():
    target, data = simulate(700)
    data[:2, 0] = data[:60, 2] = np.nan
    fit = dsgevar.fit_target(data[:, 0], pd.DataFrame(data[:, 1:], columns=["near", "far"])[1:], noise=0.025)
    found = np.r_[fit.step, fit.errors["rho"], fit.errors["sd"]]
    assert found == pytest.approx(PARAMETERS[0], rel=0.15)
    nearby = filter_target(data[2:], 0.025, found * (1 + 1e-3 * np.vstack([np.eye(5), -np.eye(5)])))[1]
    assert (nearby < fit.log_likelihood).all()
    assert fit.target.isna().tolist() == [True] * 2 + [False] * 698
    assert np.std((fit.target - target)[2:]) < np.std((data[:, 0] - target)[2:])
    assert list(fit.weights.index) == ["filtered", "near", "far"]
    np.testing.assert_allclose(data[60:].T @ (fit.target[60:] - data[60:] @ fit.weights.values), 0, atol=1e-9)


def test_faults_of_the_target_model():
    first, second, _ = map(pd.Series, simulate(30)[1].T)
    with pytest.raises(dsgevar.DataError, match="dates do not match"):
        dsgevar.fit_target(first, second.set_axis(pd.period_range("1980Q1", periods=30, freq="Q")))
    with pytest.raises(dsgevar.DataError, match="survey 1 has 5 values"):
        dsgevar.fit_target(first, second[:5])
    with pytest.raises(dsgevar.OptionError, match="noise"):
        dsgevar.fit_target(first, second, noise=0)
    with pytest.warns(dsgevar.Notice, match="at its bound"):
        dsgevar.fit_target(first, second, noise=1e-7)
