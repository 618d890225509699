"""The Minnesota DSGE-VAR, moments with unit roots, and what a file can add to the prior and the filter."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import dsgevar
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.methods.dsge_var.hyperparameters import Minnesota
from dsgevar.runtime.methods.dsge_var.minnesota import minnesota_dummies, var_rows
from dsgevar.runtime.methods.dsge_var.structural import var_approximation
from dsgevar.runtime.methods.prior_factor import prior_factor
from dsgevar.runtime.priors.joint import Prior
from dsgevar.runtime.samplers.smc import sample_smc
from dsgevar.runtime.samplers.target import Target
from dsgevar.runtime.solving.batch import solve_all
from dsgevar.runtime.solving.gensys import solve_qz
from support import plain
from support.fits import fit_at
from support.inside import compiled_of, native_of, problem_of, theta_of
from support.plain_var import bayesian_var
from support.texts import AR1, linear

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

MEANS = np.array([0, 4, 6.5, -38, 4])
WAVES = MEANS + np.sin(np.arange(1, 45)[:, None] ** 2 * np.arange(1, 6))


@pytest.fixture(scope="module")
def model():
    return dsgevar.load("schorfheide2011")


def state_space(model):
    """Phi, Re and H over all variables; the unit vector of ps; and the covariance without the target's shock."""
    form = model.gensys()
    solution, ps = solve_qz(form), np.eye(len(form.G0))[form.variables.index("ps")]
    Phi, Re = solution.transition, solution.impact
    others = Re * [name != "e_pi" for name in form.shocks]
    return Phi, Re, form.Z, ps, linalg.solve_discrete_lyapunov(Phi * (1 - ps), others @ others.T)


def plain_moments(model, tau=40, lags=4):
    """Uncentred, over (y_p, y_{p-1}, ..., y_0, 1)."""
    Phi, Re, H, _, P = state_space(model)
    covariances = []
    for _ in range(tau + lags):
        covariances.append(P := Phi @ P @ Phi.T + Re @ Re.T)

    def between(a, b):
        return H @ np.linalg.matrix_power(Phi, a - b) @ covariances[tau - 1 + b] @ H.T if a >= b else between(b, a).T

    means, dates = np.append(np.tile(MEANS, lags + 1), 1), range(lags, -1, -1)
    return linalg.block_diag(np.block([[between(a, b) for b in dates] for a in dates]), 0) + np.outer(means, means)


@pytest.mark.parametrize(("weight", "expected"), [(0, -319.391541), (1, -301.403874)])
def test_the_combined_prior_has_its_check_figures(model, weight, expected):
    with pytest.warns(dsgevar.Notice, match="started 40 periods back"):
        posterior = model.posterior(WAVES, method="var", weight=weight, minnesota=True, sample="5:44")
    assert posterior.log_likelihood() == pytest.approx(expected, abs=1e-6)

    dummies = np.hstack(minnesota_dummies(WAVES[:4], Minnesota()))
    M, dof, total = weight * 40 * plain_moments(model) + dummies.T @ dummies, weight * 40 + 51 - 21, 0.0
    for row in np.hstack(var_rows(WAVES, 4)):
        slopes, S = plain.regression(M, 5)
        spread = S * (1 + row[5:] @ np.linalg.solve(M[5:, 5:], row[5:])) / (dof - 4)
        total += stats.multivariate_t(row[5:] @ slopes, spread, df=dof - 4).logpdf(row[:5])
        M, dof = M + np.outer(row, row), dof + 1
    assert posterior.log_likelihood() == pytest.approx(total, abs=1e-6)


def test_moments_with_a_unit_root(model):
    posterior = model.posterior(WAVES, method="var", weight=math.inf, sample=":")
    _, spaces, _ = solve_all(
        native_of(posterior), problem_of(posterior).parameters.values[None], compiled_of(model).observed
    )
    (slopes,), (covariance,) = var_approximation(spaces, 4)
    assert covariance.diagonal() == pytest.approx([0.728896, 1.823390, 0.943109, 2.872134, 0.04], abs=1e-6)
    np.testing.assert_allclose(slopes[:, 4], np.eye(20)[4], atol=1e-8)
    G = plain_moments(model)
    assert G.diagonal()[:5] - MEANS**2 == pytest.approx([8.270751, 5.513278, 4.632285, 50.238978, 1.76], abs=1e-6)
    coefficients, residual = plain.regression(G, 5)
    Y, X = var_rows(WAVES, 4)
    expected = stats.multivariate_normal(cov=residual).logpdf(Y - X @ coefficients).sum()
    assert posterior.log_likelihood() == pytest.approx(expected, rel=1e-7)


@pytest.mark.slow
def test_those_moments_are_what_simulated_paths_have(model):
    Phi, Re, H, _, P = state_space(model)
    rng = np.random.default_rng(0)
    states, seen = rng.multivariate_normal(0 * P[0], P, 200_000, check_valid="ignore"), []
    for _ in range(44):
        states = states @ Phi.T + rng.standard_normal((len(states), 5)) @ Re.T
        seen = [states @ H.T, *seen[:4]]
    expected = (plain_moments(model) - np.outer(*[np.append(np.tile(MEANS, 5), 1)] * 2))[:-1, :-1]
    sd = np.sqrt(expected.diagonal())
    assert abs((np.cov(np.hstack(seen).T) - expected) / np.outer(sd, sd)).max() < 0.01


def test_for_a_stationary_model_tau_changes_nothing(nk3):
    found = [nk3.posterior(method="var", weight=1, tau=tau).log_likelihood() for tau in (0, 1, 40)]
    assert found == pytest.approx([found[0]] * 3, rel=1e-9)


def test_var_draws_centre_on_the_combined_posterior(model):
    posterior = model.posterior(WAVES, method="var", weight=1, minnesota=True, sample=":")
    rows = np.vstack([np.hstack(minnesota_dummies(WAVES[:4], Minnesota())), np.hstack(var_rows(WAVES, 4))])
    slopes, S = plain.regression(40 * plain_moments(model) + rows.T @ rows, 5)
    drawn = fit_at(posterior, copies=3000).draws["var_posterior"]
    for name, expected in (("coefficients", slopes), ("covariance", S / (40 + 51 + 40 - 21 - 6))):
        assert (abs(drawn[name][0].mean("draw") - expected) < 4.5 * drawn[name][0].std("draw") / 3000**0.5).all()


@pytest.mark.slow
def test_weight_zero_is_the_bayesian_var_and_can_be_ranked(cli):
    common = "estimate nk3 --lags 2 --draws 200 --seed 1 --no-report".split()
    assert cli(*common, "--minnesota", "--weight", "0,1", "--out", "both")[0] == 0
    assert cli(*common, "--weight", "0", "--minnesota", "0.5,2,1,1,1", "--out", "other")[0] == 0
    ranked = {row["run"]: row for row in json.loads(cli("compare", "both", "other", "--json")[1])["runs"]}
    plain_var = dsgevar.open_run("other")
    exact = bayesian_var(problem_of(plain_var.posterior).data, 2, Minnesota(0.5, 2, 1, 1, 1)).log_evidence
    assert (len(ranked), ranked["other"]["log_evidence"], ranked["other"]["se"]) == (3, pytest.approx(exact), 0)
    assert plain_var.posterior.log_likelihood({"psi1": 0.1}) == pytest.approx(exact)
    assert "--minnesota" in cli("loglik", "nk3", "--weight", "0")[2]
    assert cli("loglik", "nk3", "--weight", "0", "--minnesota", "1,2")[0] == 2


def test_the_whole_likelihood_equals_a_textbook_filter(model):
    posterior = model.posterior()
    Phi, Re, H, ps, P = state_space(model)
    state, total = np.linalg.matrix_power(Phi, 5000) @ ps * -0.11 / 4, 0.0
    for date, row in zip(pd.period_range("1964Q1", "2005Q1", freq="Q"), problem_of(posterior).data, strict=True):
        sizes = np.array([0.80 / 0.33 if 1979 <= date.year <= 1982 else 1, 1, 1, 1, 1])
        state, P = Phi @ state, Phi @ P @ Phi.T + Re * sizes**2 @ Re.T
        error, F = row - MEANS - H @ state, H @ P @ H.T
        total += (date.year > 1964) * stats.multivariate_normal(cov=F).logpdf(error)
        gain = P @ H.T @ np.linalg.inv(F)
        state, P = state + gain @ error, (P + P.T) / 2 - gain @ F @ gain.T
    assert (posterior.sample, posterior.observations) == ("1965Q1:2005Q1", 161)
    assert posterior.log_likelihood() == pytest.approx(total, rel=1e-8)
    assert model.posterior(sample="1964Q1:2005Q1", presample=4).log_likelihood() == posterior.log_likelihood()
    assert posterior.log_density({"zeta": 0.97}) == -math.inf


def test_the_factor_alone_gives_the_papers_alpha_and_mark_up(model):

    posterior = model.posterior()
    expected = -(((0.167076 - 0.16) / 0.005) ** 2) / 2 - ((0.621421 - 0.6) / 0.01) ** 2 / 2
    assert posterior.log_prior() - problem_of(posterior).prior.log_density(posterior.start) == pytest.approx(
        expected, abs=1e-3
    )
    slots = problem_of(posterior).parameters.slots
    factor = prior_factor(native_of(posterior), problem_of(posterior).parameters._replace(slots=slots[1:3].copy()))
    with start_workers() as workers:
        theta = sample_smc(
            Target(Prior(problem_of(posterior).prior.marginals[1:3]), factor), 20_000, 2000, 1, workers
        ).theta
    found = [theta.mean(axis=(0, 1)), *np.quantile(theta, [0.05, 0.95], axis=(0, 1))]
    np.testing.assert_allclose(found, [[0.282, 0.164], [0.271, 0.150], [0.293, 0.178]], atol=1e-3)


@pytest.mark.parametrize("row", ["2*y, normal_pdf, 3, 1;", "7 - (2*mu - 3)^2/2;"])
def test_a_factor_gives_the_evidence_of_the_prior_that_it_amounts_to(load_text, row):
    """N(0, 1) times a kernel N(1.5, 0.5^2) is N(1.2, 0.2)."""
    data = np.random.default_rng(1).normal(0.5, 0.8, 15)
    fits = [
        load_text(f"{AR1}estimated_params; mu, normal_pdf, {tail}").posterior(data).estimate(2000, 1, progress=False)
        for tail in (f"0, 1; end; prior_factors; {row} end;", "1.2, sqrt(0.2); end;")
    ]
    assert fits[0].log_evidence == pytest.approx(fits[1].log_evidence, abs=0.02)
    assert fits[0].summary()["mean"]["mu"] == pytest.approx(fits[1].summary()["mean"]["mu"], abs=0.03)
    assert fits[0].draws["sample_stats"]["log_prior"][0, 0] == pytest.approx(
        fits[0].posterior.log_prior(theta_of(fits[0])[0, 0])
    )


@pytest.mark.parametrize(
    ("block", "phrase"),
    [
        ("heteroskedastic_shocks; var e; periods 1:3 3; values 1 2; end;", "a size already"),
        ("heteroskedastic_shocks; var e; periods 1 2; scales 1; end;", "2 spans of periods, and 1 scales"),
        ("heteroskedastic_shocks; var e; periods 1980Q1; scales 2; end;", "1980Q1 cannot be found"),
        ("filter_initial_state; y(-1) = 1; end;", r"no equation holds y\(-2\)"),
        ("prior_factors; rho, gamma_pdf, 1, 2; end;", "cannot read this factor"),
        ("parameters b; prior_factors; -b^2; end;", "needs b, which has no value"),
    ],
)
def test_faults(load_text, block, phrase):
    with pytest.raises(dsgevar.ModelError, match=phrase):
        load_text(AR1 + block).posterior(np.ones(9)).log_likelihood()


def test_the_three_responses_to_a_target_shock_find_the_true_one(load_text):
    tail = "varobs y target; estimated_params; a, normal_pdf, 1, 1; end; reference_var(lags=2) target;"
    model = load_text(
        linear("y = 0.5*y(-1) + a*target + u; target = target(-1) + e;", "y target", "u e", "a=0.8", tail)
    )
    fit = model.posterior(model.solve().simulate(400, seed=1), presample=2).estimate(200, 1, progress=False)
    paths, true = fit.target_responses(horizon=6, draws=200), model.solve().irf(6).sel(shock="e")
    assert (list(paths), paths.attrs["shock"]) == (["dsge", "var", "reference"], "e")
    for responses in paths.values():
        np.testing.assert_allclose(responses.median("draw"), true, atol=0.2)
    with pytest.raises(dsgevar.OptionError, match="y is not a random walk"):
        fit.target_responses("y")
    lines = fit.report().figures["target_responses"].axes[0].get_lines()
    drawn = [line.get_ydata()[:6] for line in lines if not line.get_label().startswith("_")]
    np.testing.assert_allclose(drawn, np.tile(true.sel(variable="y"), (3, 1)), atol=0.2)


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_target_responses_are_those_of_the_weight_that_they_name(load_text):
    tail = "varobs y target; estimated_params; a, normal_pdf, 1, 1; end; reference_var(lags=2) target;"
    model = load_text(
        linear("y = 0.5*y(-1) + a*target + u; target = target(-1) + e;", "y target", "u e", "a=0.8", tail)
    )
    data = model.solve().simulate(100, seed=1)
    fits = {w: model.posterior(data, weight=w, lags=2, minnesota=True).estimate(200, 1) for w in (0, 5, np.inf)}
    own = {weight: fit.target_responses(horizon=4, draws=200) for weight, fit in fits.items()}
    for weight, paths in own.items():
        assert paths.attrs["weight"] == weight
        np.testing.assert_array_equal(paths["var"], fits[weight].irf(4, draws=200)["var"].sel(shock="e"))
    for weight in (0, np.inf):
        other = fits[weight].target_responses(horizon=4, draws=200, weight=5)
        assert other.attrs["weight"] == 5
        np.testing.assert_allclose(other["var"], own[5]["var"])
