"""The log likelihood by period, against the compiled filter and scipy, and ArviZ's use of it."""

import sys

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import dsgevar
from support.fits import fit_at
from support.folders import RUNS

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def terms_at_start(posterior):
    fit = fit_at(posterior)
    fit.draws["sample_stats"]["log_data_density"][:] = posterior.log_likelihood()
    return fit.to_arviz()["log_likelihood"]["data"][0, 0]


@pytest.mark.parametrize("options", [{}, {"presample": 3}, {"presample": 1, "lik_init": 2}])
def test_the_terms_are_the_gains_in_the_compiled_likelihood(nk3, options):
    data = nk3.posterior().data[:12]
    data.iloc[6, 1] = data.iloc[8] = np.nan
    options = options | {"values": {"stderr infl": 0.3}}
    terms = terms_at_start(nk3.posterior(data, sample=":", **options))
    totals = [nk3.posterior(data, sample=(1, last), **options).log_likelihood() for last in range(5, 13)]
    np.testing.assert_allclose(terms.cumsum().sel(period=slice("1984Q1", None)), totals, rtol=1e-8)


def test_a_vars_terms_are_normal_densities(small_fit):
    terms, var = small_fit.to_arviz()["log_likelihood"]["data"], small_fit.draws["var_posterior"].isel(chain=2, draw=7)
    y = small_fit.posterior.data.values
    regressors = np.column_stack([y[1:-1], y[:-2], np.ones(len(y) - 2)])
    errors = y[2:] - regressors @ var["coefficients"].values
    np.testing.assert_allclose(terms[2, 7], scipy.stats.multivariate_normal(cov=var["covariance"]).logpdf(errors))
    assert terms["period"].values[0] == small_fit.posterior.sample.split(":")[0]


@pytest.mark.slow
def test_a_periods_volatility_scales_its_term(nk3):
    fit = fit_at(nk3.posterior(weight=1, lags=1, volatility="2001Q3=3"))
    var, data = fit.draws["var_posterior"].isel(chain=0, draw=0), fit.posterior.data
    error = data.loc["2001Q3"].values - np.append(data.loc["2001Q2"], 1) @ var["coefficients"].values
    expected = scipy.stats.multivariate_normal(cov=9 * var["covariance"]).logpdf(error)
    assert fit.to_arviz()["log_likelihood"]["data"].sel(period="2001Q3").item() == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
@pytest.mark.parametrize("name", ["sw2007", "ds2008", "schorfheide2011"])
def test_the_terms_add_up_in_the_bundled_models(name):
    posterior = dsgevar.load(name).posterior(method="dsge")
    terms = terms_at_start(posterior)
    assert (len(terms), terms.sum().item()) == (posterior.observations, pytest.approx(posterior.log_likelihood()))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_arviz_works_on_it(small_fit, tmp_path):
    import arviz

    found = small_fit.to_arviz()
    np.testing.assert_allclose(arviz.summary(found, round_to=9)["mean"], small_fit.summary()["mean"], atol=1e-8)
    assert "100 observations" in str(arviz.loo(found))
    found.to_netcdf(tmp_path / "a.nc")
    assert arviz.from_netcdf(tmp_path / "a.nc")["log_likelihood"]["data"].shape == (4, 100, 100)


def test_without_arviz_it_is_a_tree_of_its_own(small_fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "arviz", None)
    found = small_fit.to_arviz(log_likelihood=False)
    assert isinstance(found, xr.DataTree) and "log_likelihood" not in found
    found["posterior"]["psi1"][:] = 0
    assert small_fit.draws["posterior"]["psi1"].min() > 0


def test_where_there_are_no_terms_it_says_why(nk3):
    walk = dsgevar.loads("var y; varexo e; model; y = y(-1) + e; end; varobs y;")
    cases = {
        "instruments": dsgevar.open_run(RUNS / "narrative-format-2"),
        "do not add up": fit_at(nk3.posterior()),  # its stored likelihood is zero
        "give a presample": fit_at(nk3.posterior(lik_init=2)),
        "diffuse": fit_at(walk.posterior({"y": [1.0, 2.0, 1.5]}, lik_init=3, priors={"e": "gamma_pdf, 1, 1"})),
    }
    for reason, fit in cases.items():
        with pytest.warns(dsgevar.Notice, match=reason):
            assert "log_likelihood" not in fit.to_arviz()
