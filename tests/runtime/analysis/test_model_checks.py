"""Predictive checks, out-of-sample scores and local identification."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import dsgevar

MEAN = """var y; varexo e; parameters mu; mu = 0;
model(linear); y = mu + e; end;
shocks; var e; stderr 1; end; varobs y;
estimated_params; mu, normal_pdf, 0, 2; end;
"""
PRODUCT = """var y x; varexo e; parameters a b c idle; a = 0.5; b = 1.2; c = 1; idle = 0.3;
model(linear); y = c + a*b*(y(-1) - c) + e; x = idle*y; end;
shocks; var e; stderr 1; end; varobs y;
"""


def noise(periods, seed=1):
    return np.random.default_rng(seed).standard_normal(periods)


def test_prior_predictive_statistics_have_their_known_distribution(load_text):
    table = load_text(MEAN).posterior(pd.DataFrame({"y": 1 + noise(25)})).prior_predictive_check(8000)
    mean, sd = stats.norm(0, np.sqrt(4 + 1 / 25)), stats.chi(24, scale=1 / 5)
    for row, truth in ((table.loc["mean", "y"], mean), (table.loc["sd", "y"], sd)):
        np.testing.assert_allclose(row[["q05", "median", "q95"]], truth.ppf([0.05, 0.5, 0.95]), atol=0.06 * truth.std())
        assert row["p_above"] == pytest.approx(truth.sf(row["data"]), abs=0.02)


def test_a_posterior_check_finds_the_persistence_that_the_model_lacks_and_the_var_has(load_text):
    model, data = load_text(MEAN), pd.DataFrame({"y": signal.lfilter([0.7], [1, -0.7], noise(150))})
    own = model.posterior(data).estimate(draws=400, seed=1, progress=False).predictive_check()
    assert own.loc[("autocorrelation", "y"), "p_above"] == 0
    assert 0.2 < own.loc[("mean", "y"), "p_above"] < 0.8
    loose = model.posterior(data, method="var", weight=0.05, lags=1).estimate(draws=400, seed=1, progress=False)
    assert 0.05 < loose.predictive_check().loc[("autocorrelation", "y"), "p_above"] < 0.95


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    path, y = tmp_path_factory.mktemp("scores") / "mean.mod", 1 + noise(34)
    path.write_text(MEAN)
    posterior = dsgevar.load(path).posterior(pd.DataFrame({"y": y}))
    return y, posterior, posterior.score_forecasts(19, 2, weights=[1], lags=2, draws=4000, progress=False)


@pytest.mark.slow
def test_recursive_scores_match_the_conjugate_forecasts(scored):
    y, _, scores = scored
    ends = np.arange(18, 34)
    variance = 1 / (ends + 1 / 4)
    mean, own = np.cumsum(y)[ends - 1] * variance, scores.sel(model="DSGE", variable="y")
    np.testing.assert_allclose(own["forecast"][:, 0], mean, atol=0.015)
    for h in (1, 2):
        came, kept = y[17 + h :], slice(17 - h)
        density = stats.norm(mean[kept], np.sqrt(1 + variance[kept])).logpdf(came)
        assert own["log_score"].sel(horizon=h) == pytest.approx(density.mean(), abs=0.005)
        assert own["joint_log_score"].sel(horizon=h) == pytest.approx(density.mean(), abs=0.005)
        assert own["rmse"].sel(horizon=h) == pytest.approx(np.sqrt(np.mean((came - mean[kept]) ** 2)), abs=0.005)
    assert scores["model"].values.tolist() == ["DSGE", "DSGE-VAR(1)", "Minnesota VAR"]


@pytest.mark.slow
def test_a_forecast_does_not_see_the_data_after_its_origin(scored):
    y, posterior, scores = scored
    changed = posterior.model.posterior(pd.DataFrame({"y": np.append(y[:21], y[21:] + 5)}))
    again = changed.score_forecasts(19, 2, weights=[1], lags=2, draws=4000, progress=False)
    np.testing.assert_array_equal(again["forecast"][:, :4], scores["forecast"][:, :4])
    assert (again["forecast"][:, -1] > scores["forecast"][:, -1] + 1).all()


def test_the_minnesota_vars_one_step_scores_add_up_to_its_evidence(scored):
    y, posterior, scores = scored

    def evidence(rows):
        own = posterior.model.posterior(pd.DataFrame({"y": y[:rows]}), method="var", weight=0, lags=2, minnesota=True)
        return own.log_likelihood()

    total = scores["joint_log_density"].sel(model="Minnesota VAR", horizon=1).sum()
    assert total == pytest.approx(evidence(34) - evidence(18), abs=0.1)


def test_too_early_an_origin_is_refused(scored):
    with pytest.raises(dsgevar.Error, match="Start between"):
        scored[1].score_forecasts(3)


def test_identification_names_the_parameters_concerned(load_text):
    table = load_text(PRODUCT).identification()
    assert table["identified"].to_dict() == {"a": False, "b": False, "c": True, "idle": False, "stderr e": True}
    assert table["confounded_with"][["a", "b", "idle"]].tolist() == ["b", "a", ""]
    assert "a and b are not separately identified" in table.attrs["findings"][0]
    assert "does not depend on idle" in table.attrs["findings"][1]
    assert load_text(PRODUCT).identification(parameters=["a", "c"])["identified"].all()


@pytest.mark.slow
def test_the_known_failure_of_smets_and_wouters_is_found():
    """Iskrev (2010): each Kimball curvature is confounded with its Calvo probability, and nothing else is."""
    model = dsgevar.load("sw2007")
    assert model.identification()["identified"].all()
    table = model.identification(parameters=[*model.posterior().names, "kimball_p", "kimball_w"])
    assert table["confounded_with"][~table["identified"]].to_dict() == {
        "xi_p": "kimball_p",
        "xi_w": "kimball_w",
        "kimball_p": "xi_p",
        "kimball_w": "xi_w",
    }
