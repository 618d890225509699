"""Commitment and discretion in model files, against Dynare's frozen answers and the textbook's closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import dsgevar
from support import planning
from support.texts import linear

FOLDER = Path(__file__).parents[1] / "dynare" / "plans"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
COMMIT = "ramsey_model(instruments=(i), planner_discount=0.99);"
DISCRETION = "discretionary_policy(instruments=(i), planner_discount=0.99);"
ECONOMY = linear(planning.EQUATIONS, planning.VARIABLES, planning.SHOCKS)
PROBLEM = f"{ECONOMY}planner_objective {planning.LOSS};\n"

# Clarida, Gali and Gertler (1999), with the price level.
TEXTBOOK = linear(
    "pie = 0.99*pie(+1) + kappa*x + u; x = x(+1) - (i - pie(+1)); u = rho*u(-1) + e; p = p(-1) + pie;",
    "pie x i u p",
    parameters="kappa=0.1 rho=0.5 lambda=0.25",
    tail="planner_objective pie^2 + lambda*x^2;",
)


def drawn_values(seed):
    return dict(zip(("kappa", "rho", "lambda"), np.random.default_rng(seed).uniform(0.02, 0.95, 3), strict=True))


@pytest.mark.parametrize(("policy", "expected"), [(COMMIT, planning.COMMITMENT), (DISCRETION, planning.DISCRETION)])
def test_a_loaded_model_solves_under_its_planner(load_text, policy, expected):
    responses = load_text(PROBLEM + policy).solve().irf(5).sel(horizon=planning.HORIZONS)
    for (variable, shock), values in expected.items():
        np.testing.assert_allclose(responses.sel(variable=variable, shock=shock), values, atol=2e-6)


@pytest.mark.parametrize("seed", range(5))
def test_discretion_leans_against_the_wind(load_text, seed):
    values = drawn_values(seed)
    kappa, rho, weight = values.values()
    responses = load_text(TEXTBOOK + DISCRETION).solve(values).irf(8).sel(shock="e")
    size = rho ** np.arange(8) / (kappa**2 + weight * (1 - 0.99 * rho))
    np.testing.assert_allclose(responses.sel(variable=["pie", "x"]).T, [weight * size, -kappa * size], atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_commitment_brings_the_price_level_back(load_text, seed):
    values = drawn_values(seed)
    kappa, rho, weight = values.values()
    a = weight / (weight * 1.99 + kappa**2)
    root = (1 - np.sqrt(1 - 4 * 0.99 * a**2)) / (2 * a * 0.99)
    prices = np.convolve(root ** np.arange(8), rho ** np.arange(8))[:8] * root / (1 - root * 0.99 * rho)
    responses = load_text(TEXTBOOK + COMMIT).solve(values).irf(8).sel(shock="e")
    np.testing.assert_allclose(responses.sel(variable=["p", "x"]).T, [prices, -kappa / weight * prices], atol=1e-9)


@pytest.mark.usefixtures("without_reports")
@pytest.mark.parametrize("name", ["commitment", "discretion"])
def test_responses_and_the_objective_are_dynares(name):
    steps, answers = dsgevar.run(FOLDER / f"{name}.mod"), ANSWERS[name]
    data = next(step.data for step in steps if "irf" in step.data)
    for key, expected in answers[0]["irf"].items():
        variable, shock = key.split("_")
        np.testing.assert_allclose(data["irf"].sel(variable=variable, shock=shock), expected, atol=1e-8)
    np.testing.assert_allclose(data["steady_state"][:5], answers[0]["steady_state"], atol=1e-9)
    found, expected = steps[-1].data["planner_objective"].to_series(), answers[-1]["value"]
    assert found["unconditional"] == pytest.approx(expected["unconditional"])
    assert found["conditional"] == pytest.approx(expected["conditional"]["steady_initial_multiplier"])


@pytest.mark.usefixtures("without_reports")
def test_without_past_promises_the_objective_is_the_least_that_any_path_gives(load_text):
    """With a lead of 2 Dynare 5.3 leaves one promise standing, so the check is least squares over all paths."""
    text = linear("pie = 0.5*pie(+1) + 0.3*pie(+2) + 0.2*x + 0*e;", "pie x")
    text += "planner_objective pie^2 + (x - 1)^2; ramsey_policy(planner_discount=0.8);"
    found = dsgevar.run(load_text(text))[-1].data["planner_objective"].sel(measure="conditional_without_promises")
    periods = 150
    inflation = 0.2 * np.linalg.inv(np.eye(periods) - 0.5 * np.eye(periods, k=1) - 0.3 * np.eye(periods, k=2))
    weights = np.diag(0.8 ** (np.arange(periods) / 2))
    targets = np.append(np.zeros(periods), weights.diagonal())
    regressors = np.vstack([weights @ inflation, weights]) / weights.diagonal()
    assert found == pytest.approx(np.linalg.lstsq(regressors, targets, rcond=None)[1].item())


@pytest.mark.usefixtures("without_reports")
def test_a_bound_holds_whether_the_planner_minimises_or_maximises(load_text):
    text = (FOLDER / "floor.mod").read_text()
    loss, welfare = (dsgevar.run(load_text(each)) for each in (text, text.replace("pie^2 + 0.02", "-pie^2 - 0.02")))
    np.testing.assert_allclose(loss[-2].data["path"][:, :3], welfare[-2].data["path"][:, :3], atol=1e-9)
    expected = ANSWERS["floor"][-1]["value"]["conditional"]
    assert loss[-1].data["planner_objective"].sel(measure="conditional") == pytest.approx(expected)


def test_compile_shows_the_first_order_conditions_or_the_loss(load_text):
    assert "for i: 0 = MULT_2 + 0.2*i" in load_text(PROBLEM + COMMIT).symbolic()
    assert "W[x, x] = 0.5" in load_text(PROBLEM + DISCRETION).symbolic()


@pytest.mark.kernels
@pytest.mark.parametrize("policy", [COMMIT, DISCRETION])
def test_the_likelihood_is_that_of_the_plain_solution(load_text, policy):
    """The loss's weight is estimated, and an observable has a constant."""
    text = linear(f"{planning.EQUATIONS} rate = 2 + i(-2);", f"{planning.VARIABLES} rate", planning.SHOCKS, "w=0.25")
    text += "planner_objective pie^2 + w*x^2 + 0.1*i^2; varobs rate; estimated_params; w, gamma_pdf, 0.3, 0.1; end;"
    model = load_text(text + policy)
    data = 2 + np.random.default_rng(0).standard_normal(6)
    posterior = model.posterior({"rate": data})
    for weight in (0.05, 1.5):
        solution = model.solve({"w": weight})
        correlations = np.append(1, solution.autocorrelations(5).loc["rate"])
        covariance = solution.moments().loc["rate", "variance"] * correlations[abs(np.subtract.outer(*[range(6)] * 2))]
        assert posterior.log_likelihood([weight]) == pytest.approx(
            multivariate_normal([2] * 6, covariance).logpdf(data)
        )


@pytest.mark.slow
@pytest.mark.parametrize("policy", [COMMIT, DISCRETION])
def test_an_estimation_recovers_the_planners_weight(load_text, policy):
    text = PROBLEM.replace("0.25*", "w*").replace("model(linear)", "parameters w; w = 0.25; model(linear)")
    model = load_text(f"{text}varobs pie x; estimated_params; w, gamma_pdf, 0.6, 0.4; end;{policy}")
    fit = model.posterior(model.solve().simulate(400, seed=1)).estimate(draws=500, seed=1, progress=False)
    mean, sd = fit.summary().loc["w", ["mean", "sd"]]
    assert abs(mean - 0.25) < 3 * sd < 0.1
    expected = model.solve({"w": mean}).irf(3).sel(variable="pie", shock="eu")
    np.testing.assert_allclose(fit.irf(3)["dsge"].mean("draw").sel(variable="pie", shock="eu"), expected, rtol=0.02)


def test_a_steady_state_under_discretion_is_the_files(load_text):
    text = linear("pie = 0.99*pie(+1) + 0.1*x + e; x = x(+1) - (i - 2 - pie(+1));", "pie x i")
    policy = "planner_objective pie^2 + x^2;" + DISCRETION
    with pytest.raises(dsgevar.UnsupportedError, match="misses the objective's target for pie, x"):
        load_text(text + policy).solve()
    stated = load_text(text + "steady_state_model; i = 2; end;" + policy)
    assert stated.solve().steady_state == pytest.approx({"pie": 0, "x": 0, "i": 2})


@pytest.mark.usefixtures("without_reports")
def test_a_forgotten_discount_factor_is_named(load_text):
    with pytest.warns(dsgevar.Notice, match="discount factor is 1 again"):
        steps = dsgevar.run(load_text(f"{PROBLEM}{DISCRETION}discretionary_policy(instruments=(i));"))
    assert steps[-1].data["measure"].values.tolist() == ["mean"]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (
            PROBLEM.replace("(linear)", "").replace("0.1*x", "0.1*exp(x)") + COMMIT,
            "nonlinear Ramsey policy: equation 1",
        ),
        (PROBLEM.replace("pie^2", "log(pie)") + COMMIT, "not quadratic"),
        (PROBLEM.replace("pie^2", "x*pie^2") + DISCRETION, "not quadratic"),
        (PROBLEM.replace("i^2", "(i - i(-1))^2") + COMMIT, r"current period, and not i\(-1\)"),
        (ECONOMY + COMMIT, "no objective"),
        (PROBLEM + "discretionary_policy;", "instruments are not named"),
        (PROBLEM + "ramsey_model(instruments=(i, x));", "4 equations for 5 variables"),
        (PROBLEM + "ramsey_model(instruments=(r));", "'r' is not declared"),
        (PROBLEM + "ramsey_model(planner_discount=1.2);", "cannot be 1.2"),
        (PROBLEM + COMMIT + DISCRETION, "another policy problem"),
        (PROBLEM.replace("end;", "i = 2*pie; end;", 1) + COMMIT, "Remove the policy rule"),
        (PROBLEM + DISCRETION + "simul(periods=5);", "perfect foresight under discretionary_policy"),
    ],
)
@pytest.mark.usefixtures("without_reports")
def test_faults_are_named(load_text, text, phrase):
    with pytest.raises(dsgevar.ModelError, match=phrase):
        dsgevar.run(load_text(text))
