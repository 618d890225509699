"""Grids of weights, and comparing runs."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import dsgevar
from support import plain
from support.inside import problem_of
from support.texts import AR1, linear


@pytest.fixture
def misspecified(load_text):
    """An AR(1) on data from an AR(2)."""
    data = plain.simulate(load_text(linear("y = 0.4 + 0.9*y(-1) - 0.3*y(-2) + 0.7*e;", tail="varobs y;")), 80, seed=1)
    return lambda rows="", **options: load_text(
        f"{AR1} estimated_params; rho, beta_pdf, 0.5, 0.2; {rows} end;"
    ).posterior(data, **options)


def evidence_by_quadrature(posterior):
    shift = posterior.log_density([0.6])
    return shift + math.log(integrate.quad(lambda rho: math.exp(posterior.log_density([rho]) - shift), 0, 1)[0])


@pytest.mark.slow
def test_the_evidence_peaks_at_three_quarters_on_the_papers_grid(ds2008):
    fit = ds2008.posterior().estimate(draws=1000, seed=2, weights=[0.5, 0.75, 1, 1.5, 2, 5], progress=False)
    assert fit.posterior.weight == 0.75
    # Laplace values of an independent implementation, which lie about 0.5 below the exact ones.
    laplace = np.array([-434.7, -432.9, -435.2, -441.5, -447.2, -467.3])
    np.testing.assert_allclose(fit.evidence_curve["log_evidence"], laplace + 0.5, atol=0.25)
    assert sum(fit.at_weight(1).evaluations.values()) < 0.5 * sum(fit.at_weight(0.5).evaluations.values())


def test_a_grid_matches_quadrature_and_is_stored_whole(misspecified, tmp_path):
    weights = [0.1, 1, math.inf]
    fit = misspecified(weight=1, lags=2).estimate(draws=1000, seed=1, weights=weights[::-1], out=tmp_path / "grid")
    curve = fit.evidence_curve
    exact = np.array([evidence_by_quadrature(misspecified(weight=weight, lags=2)) for weight in weights])
    assert (abs(curve["log_evidence"] - exact) < 4 * curve["se"]).all()
    np.testing.assert_allclose(curve["probability"], np.exp(exact) / np.exp(exact).sum(), atol=0.02)

    opened = dsgevar.open_run((tmp_path / "grid").rename(tmp_path / "moved"))
    pd.testing.assert_frame_equal(opened.evidence_curve, curve)
    for weight in weights:
        assert opened.at_weight(weight).summary().equals(fit.at_weight(weight).summary())
    assert dsgevar.open_run(opened.at_weight(math.inf).path).at_weight(opened.posterior.weight).seed == 1
    assert len(dsgevar.compare(opened, tmp_path / "moved")) == 3
    with pytest.raises(dsgevar.OptionError, match=r"0\.1, 1\.0, inf"):
        opened.at_weight(2)


def test_an_estimated_weight_matches_quadrature(misspecified):
    posterior = misspecified("dsge_prior_weight, uniform_pdf, , , 0, 2;", lags=2)
    fit, shift = posterior.estimate(draws=2000, seed=1), posterior.log_density()
    rhos, weights = np.linspace(0.0025, 0.9975, 200), np.linspace(4 / 78, 2, 300)
    density = np.exp([[posterior.log_density([rho, weight]) - shift for weight in weights] for rho in rhos]).mean(
        axis=0
    )
    mass, row = np.trapezoid(density, weights), fit.summary().loc["dsge_prior_weight"]
    assert fit.log_evidence == pytest.approx(shift + math.log(mass), abs=4 * fit.log_evidence_se)
    assert row["mean"] == pytest.approx(
        np.trapezoid(weights * density, weights) / mass, abs=4 * row["sd"] / row["ess"] ** 0.5
    )


def test_compare_ranks_runs_on_the_same_observations_only(misspecified):
    def fit(**options):
        return misspecified(**options).estimate(draws=400, seed=1)

    dsge, var = fit(presample=2), fit(weight=0.3, lags=2)
    table = dsgevar.compare([dsge, var])
    assert table["log_evidence"].tolist() == sorted((dsge.log_evidence, var.log_evidence), reverse=True)
    assert table["log_odds"].tolist() == [0, -abs(dsge.log_evidence - var.log_evidence)]
    assert table["probability"].sum() == pytest.approx(1)
    with pytest.raises(dsgevar.DataError, match="3:80 against 1:80"):
        dsgevar.compare(var, fit())
    revised = pd.DataFrame(problem_of(dsge.posterior).data + 0.01, columns=["y"])
    with pytest.raises(dsgevar.DataError, match="the values of y differ"):
        dsgevar.compare(dsge, dsge.posterior.model.posterior(revised, presample=2).estimate(draws=400, seed=1))


def test_a_grid_without_any_evidence_says_that_it_chose_nothing(misspecified):
    with pytest.warns(dsgevar.Notice, match="weights were not chosen by it.*first fit, at weight 0.05"):
        fit = misspecified(weight=1, lags=1).estimate(380, 1, sampler="rwm", weights=[0.05, 1, 10])
    assert fit.evidence_curve["log_evidence"].isna().all()
    assert any("not chosen by it" in doubt for doubt in fit.doubts)


def test_other_weights_can_be_opened_after_a_change_of_folder(misspecified, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = misspecified(weight=1, lags=1).estimate(400, 1, "grid", weights=[0.1, 1, 10])
    other = next(weight for weight in (0.1, 1) if weight != made.posterior.weight)
    opened = dsgevar.open_run("grid")
    monkeypatch.chdir(tmp_path.parent)
    assert opened.at_weight(other).draws.equals(made.at_weight(other).draws)
    assert opened.at_weight(other).at_weight(made.posterior.weight) is opened
    assert len(dsgevar.compare(opened, made)) == 3
