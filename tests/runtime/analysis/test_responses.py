"""Identified impulse responses, and invertibility."""

import math

import numpy as np
import pytest

import dsgevar
from support import plain
from support.fits import fit_at
from support.inside import slopes_of
from support.texts import linear

# The observables are all the states, so a VAR(1) is exact. The policy shock enters with a minus sign.
EXACT = linear(
    """[policy_rule='R'] R = rho*R(-1) + (1 - rho)*psi*pi - 0.2*e;
    y = 0.5*y(+1) + 0.4*y(-1) - 0.3*(R - pi(+1)) + u; pi = 0.5*pi(+1) + 0.4*pi(-1) + 0.1*y + 0.5*v;""",
    "y R pi",
    "u e v",
    "rho=0.6 psi=1.5",
    "varobs y R pi; estimated_params; psi, gamma_pdf, 1.5, 0.2; end;",
)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_an_exact_var_recovers_the_models_responses(load_text, method):
    model = load_text(EXACT)
    fit = fit_at(model.posterior(plain.simulate(model, 60, seed=1), method=method, weight=math.inf, lags=2))
    paths = fit.irf(8).isel(draw=0)
    for name in ("dsge", "approximation", "var"):
        np.testing.assert_allclose(paths[name], model.solve().irf(8), atol=1e-9)
    changed = fit.irf(8, {"psi": 3}).isel(draw=0)
    assert set(changed) == (
        {"dsge", "approximation", "var", "discrepancy"} if method == "policy-var" else {"dsge", "approximation"}
    )
    for name in changed.keys() - {"discrepancy"}:
        np.testing.assert_allclose(changed[name], model.solve({"psi": 3}).irf(8), atol=1e-9)


@pytest.mark.parametrize("method", ["var", "policy-var"])
def test_identified_shocks_account_for_the_drawn_covariance(ds2008, method):
    fit = fit_at(ds2008.posterior(method=method), copies=20)
    paths = fit.irf(3)
    impact, (slopes, covariance) = paths["var"].values[:, 0], slopes_of(fit, np.arange(20))
    np.testing.assert_allclose(impact @ impact.mT, covariance, atol=1e-12)
    np.testing.assert_allclose(paths["var"][:, 1], slopes[:, :5].mT @ impact, atol=1e-12)
    np.testing.assert_allclose(paths["discrepancy"], paths["var"] - paths["approximation"])
    residual = np.array([1, -0.15 * 2.75, -0.15 * 4 * 0.13, 0, 0]) @ impact
    assert (abs(residual[:, 1:]).max() < 1e-12) == (method == "policy-var")


def test_draws_that_do_not_solve_are_left_out_and_counted(policy_var_fit):
    with pytest.warns(dsgevar.Notice, match=r"\d+ of 50 draws do not solve"):
        assert 0 < policy_var_fit.irf(2, {"psi1": 0.995}, draws=50).sizes["draw"] < 50


def test_unidentified_shocks_are_flagged():
    fit = fit_at(dsgevar.load("ds2008_7shocks").posterior(weight=1))
    with pytest.warns(dsgevar.Notice, match="not identified.*7 for 5"):
        assert list(fit.irf(2)) == ["dsge"]
    with pytest.raises(dsgevar.Error, match="7 for 5"):
        fit.invertibility()


@pytest.mark.parametrize(("equation", "radii"), [("y = e + b*e(-1);", [0.5, 2]), ("y = b*e(-1);", [math.inf] * 2)])
def test_invertibility_of_a_moving_average(load_text, equation, radii):
    model = load_text(
        linear(equation, parameters="b=0.5", tail="varobs y; estimated_params; b, normal_pdf, 0, 1; end;")
    )
    fit = fit_at(model.posterior(plain.simulate(model, 10, seed=1)), [[0.5], [-2]])
    assert fit.invertibility().values.tolist() == pytest.approx(radii)
