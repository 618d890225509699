"""The fiscal model in full and with news. Dynare's answers for both are among those of test_against_dynare."""

import numpy as np
import pandas as pd
import pytest

import dsgevar
from dsgevar.bundled import FOLDER
from support.fits import fit_at

SHARED = ["G", "tn", "R", "y", "x", "pi", "c", "n", "w", "b"]


@pytest.fixture(scope="module")
def fiscal():
    return dsgevar.load("fiscal").solve().irf(30)


@pytest.fixture(scope="module")
def full():
    return dsgevar.load("fiscal_full")


def test_with_a_constant_capital_tax_the_full_model_is_the_small_one(fiscal, full):
    found = full.solve({"pky": 0, "pkb": 0, "r_bar": 100 * (1 / 0.9975 - 1)}).irf(30)
    np.testing.assert_allclose(
        found.sel(variable=SHARED, shock=fiscal["shock"]), fiscal.sel(variable=SHARED), atol=1e-9
    )


def test_the_observed_revenue_and_debt_balance_the_budget(full):
    """In percent of output, debt grows by interest, purchases and transfers, less revenue."""
    solution, p = full.solve(), full.parameters
    paths = solution.irf(12).pad(horizon=(1, 0), constant_values=0)
    now = {name: paths.sel(variable=name).values[1:] for name in full.variables}
    before = {name: paths.sel(variable=name).values[:-1] for name in full.variables}
    growth = 1 + p["c_bar"] / 100
    discount = growth ** -p["sig"] / (1 + p["r_bar"] / 100)
    rent = (1 / discount - 1 + p["delta"] * (1 - p["tkb"])) / (1 - p["tkb"])
    consumption = 1 - (growth - 1 + p["delta"]) * p["alpha"] / rent - p["gy"] - p["xgy"]
    wages = (1 - p["alpha"]) * discount / (1 + p["pi_bar"] / 100)
    steady_revenue = p["tcb"] * consumption + p["tnb"] * wages + p["tkb"] * p["alpha"] * (1 - p["delta"] / rent)
    service = p["by"] / (discount * growth) * (before["b"] + before["R"] - now["pi"])
    deficit = (p["gy"] + p["xgy"]) * now["G"] + now["s"] - now["rev_obs"] - steady_revenue * now["y"]
    np.testing.assert_allclose(now["b_obs"] + p["by"] * now["y"], service + deficit, atol=1e-10)


def test_taxes_and_wedges_push_the_right_way(full):
    impact = full.solve().irf(1).sel(horizon=0)
    signs = {("x", "e_tk"): -1, ("c", "e_tc"): -1, ("c", "e_b"): -1, ("x", "e_k"): 1, ("w", "e_w"): 1}
    assert {key: np.sign(impact.sel(variable=key[0], shock=key[1]).item()) for key in signs} == signs


@pytest.mark.kernels
def test_the_full_model_observes_its_instruments_and_can_observe_each_tax(full):
    posterior = full.posterior()
    assert "loading_mr_tax_u_e_tk" in posterior.names
    assert np.isfinite(posterior.log_likelihood())
    detailed = dsgevar.load("fiscal_full", defines={"TAXES": 1})
    assert detailed.observables[-3:] == ["b_obs", "rev_n_obs", "rev_k_obs"]
    data = detailed.solve().simulate(30, seed=1)[detailed.observables]
    assert np.isfinite(detailed.posterior(data, instruments="ignore").log_likelihood())


def test_news_leaves_the_other_shocks_alone_and_moves_expectations_at_once(fiscal):
    found = dsgevar.load("fiscal_news").solve().irf(30)
    np.testing.assert_allclose(
        found.sel(variable=SHARED, shock=fiscal["shock"]), fiscal.sel(variable=SHARED), atol=1e-9
    )
    spending, expected = (found.sel(variable=name, shock="e_Gn").values for name in ("G", "EG"))
    np.testing.assert_allclose(expected[:-4], spending[4:] - spending[:-4], atol=1e-12)
    assert abs(spending[:4]).max() < 0.02 < 0.45 < spending[4]


@pytest.mark.slow
def test_with_its_expectations_the_model_with_news_is_invertible():
    model = dsgevar.load("fiscal_news")
    posterior = model.posterior(model.solve().simulate(30, seed=1), method="dsge", instruments="ignore")
    assert fit_at(posterior, posterior.start).invertibility().item() < 1 - 1e-6


def test_the_full_models_data_are_what_their_recipe_makes():
    with pytest.warns(dsgevar.Notice, match="rr_mon is missing"):
        found = dsgevar.build_data("fiscal_full").rename(index=str)
    bundled = pd.read_csv(FOLDER / "fiscal_full.csv", index_col=0)
    pd.testing.assert_frame_equal(found, bundled, check_names=False, atol=1e-7)
