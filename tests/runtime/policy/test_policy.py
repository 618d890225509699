"""Ranking rules: the forward analysis, its arguments, and the summary table."""

import numpy as np
import pytest

import dsgevar
from dsgevar import policy_table
from support import plain
from support.fits import fit_at
from support.texts import NK

ESTIMATED = "varobs ffr pi; estimated_params; kappa, gamma_pdf, 0.2, 0.1; psi2, gamma_pdf, 0.3, 0.1; end;"
THETAS = [[0.1, 0.2], [0.2, 0.3], [0.4, 0.5]]
WEIGHTS = {"pi": 1, "y": 0.5}


@pytest.fixture
def fit_of(load_text):
    def make(text=NK):
        model = load_text(text + ESTIMATED)
        return fit_at(model.posterior(plain.simulate(model, 20, seed=1)), THETAS)

    return make


@pytest.mark.parametrize("policy_shock", [False, True])
def test_losses_are_the_models_own_variances(fit_of, policy_shock):
    fit = fit_of()
    losses = fit.policy({"psi1": [1.5, 3]}, {"psi1": 2}, WEIGHTS, policy_shock=policy_shock)
    assert losses["loss"].dims == ("analysis", "draw", "psi1")
    assert losses["baseline_loss"].dims == ("analysis", "draw")
    for draw, (kappa, psi2) in enumerate(THETAS):
        found = [*losses["loss"][0, draw].values, losses["baseline_loss"][0, draw].item()]
        for psi1, loss in zip((1.5, 3, 2), found, strict=True):
            values = {"kappa": kappa, "psi2": psi2, "psi1": psi1, "stderr e_R": float(policy_shock)}
            variance = fit.posterior.model.solve(values).moments()["variance"]
            assert loss == pytest.approx(variance["pi"] + 0.5 * variance["y"], rel=1e-10)


def test_a_persistent_policy_shock_is_switched_off_and_an_untagged_rule_is_found(fit_of):
    text = (
        NK.replace("z ffr", "z ffr m")
        .replace("sig_R*e_R;", "m; m = 0.5*m(-1) + e_R;")
        .replace("[policy_rule='ffr']", "")
    )
    losses, expected = (fit.policy({"psi1": [2]}, {}, WEIGHTS) for fit in (fit_of(text), fit_of()))
    assert losses.attrs["shocks_off"] == "e_R"
    np.testing.assert_allclose(losses["loss"], expected["loss"])


def test_table_and_the_bound(fit_of):
    losses = fit_of().policy({"psi1": [0.5, 0.986, 3]}, {"psi1": 2}, WEIGHTS, bound=500)
    table, conditional = (policy_table(losses, flag).loc["forward"] for flag in (False, True))
    assert table["indeterminate"].tolist() == table["at_bound"].tolist() == [1, 1 / 3, 0]
    difference = (losses["loss"] - losses["baseline_loss"]).values[0]
    np.testing.assert_allclose(table["mean"], difference.mean(axis=0))
    np.testing.assert_allclose(table[["q05", "median", "q95"]].T, np.quantile(difference, [0.05, 0.5, 0.95], axis=0))
    np.testing.assert_allclose(table["p_better"], (difference < 0).mean(axis=0))
    np.testing.assert_allclose(conditional["mean"], [np.nan, difference[:2, 1].mean(), difference[:, 2].mean()])


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ({"grid": None}, "no grid"),
        ({"grid": {"psi3": [1]}}, "Did you mean 'psi"),
        ({"grid": {"psi1": [2, 2]}}, "repeats"),
        ({"grid": {"psi1": ["high"]}}, "finite number"),
        ({"weights": None}, "positive weight"),
        ({"weights": {"infl": 1}}, "not a variable"),
        ({"analyses": ["forwards"]}, "Did you mean 'forward'"),
        ({"bound": -1}, "bound"),
    ],
)
def test_wrong_arguments(fit_of, arguments, phrase):
    with pytest.raises(dsgevar.OptionError, match=phrase):
        fit_of().policy(**{"grid": {"psi1": [2]}, "weights": WEIGHTS} | arguments)
