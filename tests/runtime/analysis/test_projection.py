"""Projections and counterfactual histories, against Dynare's figures, closed forms and plain stacked systems."""

import itertools
import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import dsgevar
from dsgevar.bundled import FOLDER
from dsgevar.runtime.analysis.projection import bound as lcp
from support.fits import fit_at

pytestmark = [pytest.mark.kernels, pytest.mark.filterwarnings("ignore::dsgevar.Notice")]

TEXT = """
var pie x i rn u; varexo er eu; parameters psi; psi = 1.5;
model;
  pie = 0.3*pie(-1) + 0.693*pie(+1) + 0.1*x + u;
  x = x(+1) - (i - pie(+1) - rn);
  rn = 0.8*rn(-1) + er;
  u = 0.5*u(-1) + eu;
  [policy_rule='i']
  i = psi*pie + 0.5*x;
end;
shocks; var er; stderr 0.3; end;
"""
RULE = "i = psi*pie + 0.5*x;"
SLUMP = {"shocks": {"er": -2}, "draws": 1}


def expected(found, scenario="baseline"):
    return found["expected"].sel(scenario=scenario).isel(draw=0).to_pandas()


def stacked(rates, rn=0.0, u=0.0, last=0.0, periods=160):
    """Inflation, the gap and the rate when the first rates are known and the rule follows, as one linear system."""
    eye, lead, lag = np.eye(periods), np.eye(periods, k=1), np.eye(periods, k=-1)
    ruled = np.diag(np.arange(periods) >= len(rates))
    system = np.block(
        [
            [eye - 0.3 * lag - 0.693 * lead, -0.1 * eye, 0 * eye],
            [-lead, eye - lead, eye],
            [-1.5 * ruled, -0.5 * ruled, eye],
        ]
    )
    t = np.arange(periods)
    given = [u * 0.5**t + 0.3 * last * (t == 0), rn * 0.8**t, np.pad(rates, (0, periods - len(rates)))]
    return np.linalg.solve(system, np.concatenate(given)).reshape(3, periods).T


@pytest.mark.parametrize("rule", [RULE, "psi*pie + 0.5*x = i;", "-2*i + 2*psi*pie + x;"])
def test_the_bound_gives_dynares_perfect_foresight_path(load_text, rule):
    found = dsgevar.project(load_text(TEXT.replace(RULE, rule)), bound=-1, **SLUMP)
    path = expected(found)
    assert_allclose(path["x"][:3], [-13.84912915, -8.44521489, -4.62970968], atol=1e-7)
    assert_allclose(path["pie"][:3], [-4.43682549, -4.40391425, -3.21550522], atol=1e-7)
    assert_allclose(path["i"][:7], [-1] * 6 + [-0.89365964], atol=1e-7)
    assert found["expected_spell"].item() == 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bound", "floor", "shock", "size"),
    [("nk3", 1.5, "-1", "e_z", -2.0), ("sw2007", 0.9, "0.9 - 100*((1 + pi_bar/100)/discount - 1)", "e_v", -3.5)],
)
def test_a_projection_is_the_perfect_foresight_path_of_the_same_problem(load_text, name, bound, floor, shock, size):
    text = re.split(r"\n(?:varobs|shocks;)", (FOLDER / f"{name}.mod").read_text(encoding="utf-8"))[0]
    kinked = re.sub(r"(policy_rule='\w+'\]\s+\w = )(.*);", rf"\1max({floor}, \2);", text).replace("(linear)", "")
    commands = f"""steady; shocks; var {shock}; periods 1; values {size}; end;
        perfect_foresight_setup(periods=600); perfect_foresight_solver(tolf=1e-10);"""
    path = dsgevar.run(load_text(kinked + commands))[-1].data["path"].sel(period=slice(1, 30))
    found = dsgevar.project(load_text(text, "linear.mod"), 30, bound=bound, shocks={shock: size}, draws=1)
    assert found["expected_spell"].item() > 2
    assert_allclose(expected(found), path.sel(variable=found["variable"]), atol=1e-6)


def test_the_rate_may_be_another_form_of_the_rules_own_or_have_no_tag(load_text):
    text = TEXT.replace("var pie", "var annual pie").replace(RULE, f"{RULE} annual = 4 + 4*i;")
    annual = dsgevar.project(load_text(text), bound=0, rate="annual", **SLUMP)
    untagged = dsgevar.project(load_text(TEXT.replace("[policy_rule='i']", "")), bound=-1, rate="i", **SLUMP)
    assert_allclose([expected(annual)["x"][1], expected(untagged)["x"][1]], -13.84912915, atol=1e-7)
    with pytest.raises(dsgevar.OptionError, match="only defines annual"):
        dsgevar.project(load_text(text.replace("[policy_rule='i']", "")), bound=0, rate="annual")


def test_a_promise_announced_and_not(load_text):
    rates = [-0.5, -0.4, 0.1]
    found = dsgevar.project(load_text(TEXT), 8, path=rates, **SLUMP)
    assert_allclose(expected(found, "announced").iloc[:, :3], stacked(rates, -2)[:8], atol=1e-9)
    last = 0.0
    for t, rate in enumerate(rates):
        surprise = stacked([rate], -2 * 0.8**t, last=last)[0]
        assert_allclose(expected(found, "unannounced").iloc[t, :3], surprise, atol=1e-9)
        last = surprise[0]
    assert_allclose(found["paths"].sel(scenario="announced", variable="i")[0, :3], rates, atol=1e-9)


def test_attention_discounts_an_announcement(load_text):
    model = load_text(TEXT.replace("0.3*pie(-1) + ", ""))
    full, half, none = (dsgevar.project(model, 5, path=[None, None, -1], attention=a, draws=1) for a in (1, 0.5, 0))
    assert_allclose(expected(half, "announced")["x"][:3], expected(full, "announced")["x"][:3] * [0.25, 0.5, 1])
    assert_allclose(expected(none, "announced"), expected(full, "unannounced"), atol=1e-12)


def test_a_promise_and_the_bound_hold_together(load_text):
    found = dsgevar.project(load_text(TEXT), path=[0.5, 0.5], bound=-1, **SLUMP)
    assert_allclose(expected(found, "announced").iloc[:, :3], stacked([0.5, 0.5, -1, -1, -1, -1], -2)[:20], atol=1e-8)


def test_the_optimal_projection_is_dynares_ramsey_policy(load_text):
    model, weights = load_text(TEXT), {"pie": 1, "x": 0.25, "i": 0.1}
    cost_push, demand = (
        expected(dsgevar.project(model, weights=weights, shocks={name: 1}, draws=1), "optimal").iloc[[0, 1, 4]]
        for name in ("eu", "er")
    )
    assert_allclose(cost_push["pie"], [1.55549201, 0.94833552, -0.35748340], atol=1e-7)
    assert_allclose(cost_push["x"], [-1.01704509, -1.70702504, -1.10154206], atol=1e-7)
    assert_allclose(demand["i"], [0.67363028, 0.68715254, 0.37791156], atol=1e-7)


def test_the_optimal_projection_solves_the_quadratic_programme(load_text):
    loss = {"weights": {"pie": 1, "x": 0.25}, "targets": {"pie": 0.2}, "smoothing": 0.3, "discount": 0.95}
    found = dsgevar.project(load_text(TEXT), 12, bound=-1, **loss, **SLUMP)

    # The unknown is the gap's path. Inflation follows from the Phillips curve, and the rate from the IS curve.
    periods = 200
    eye, lead, lag, t = np.eye(periods), np.eye(periods, k=1), np.eye(periods, k=-1), np.arange(periods)
    to_inflation = np.linalg.solve(eye - 0.3 * lag - 0.693 * lead, 0.1 * eye)
    to_rate, natural = lead - eye + lead @ to_inflation, -2 * 0.8**t
    roots = np.tile(0.95 ** (t / 2), 3)
    design = roots[:, None] * np.vstack([to_inflation, 0.5 * eye, 0.3**0.5 * (eye - lag) @ to_rate])
    aims = roots * np.concatenate([np.full(periods, 0.2), 0 * t, -(0.3**0.5) * (eye - lag) @ natural])
    # The first rates and the later gaps are the same unknowns in another basis, in which the bound is a box.
    basis = np.linalg.inv(np.vstack([to_rate[:12], eye[12:]]))
    floor = np.where(t < 12, -1 - natural, -np.inf)
    gap = basis @ lsq_linear(design @ basis, aims, (floor, np.inf), "bvls", tol=1e-14).x
    assert found["expected_spell"].sel(scenario="optimal").item() == 2
    assert_allclose(expected(found, "optimal")["x"], gap[:12], atol=1e-6)


def test_optimal_policy_keeps_its_promises_when_shocks_arrive(load_text):
    """With no lagged inflation, commitment means pie = -(0.25 / 0.1) (x - x(-1)) on every path."""
    model = load_text(TEXT.replace("0.3*pie(-1) + 0.693", "0.99").replace("var er; stderr", "var eu; stderr"))
    paths = dsgevar.project(model, 10, weights={"pie": 1, "x": 0.25}, draws=3)["paths"].sel(scenario="optimal")
    assert abs(paths.sel(variable="pie")).max() > 0.1
    assert_allclose(paths.sel(variable="pie"), -2.5 * np.diff(paths.sel(variable="x"), prepend=0), atol=1e-5)


def test_later_surprises_are_met_as_they_come(load_text):
    found = dsgevar.project(load_text(TEXT), bound=-1, shocks={"er": [-0.5, 0, -2 + 0.32]}, draws=1)
    first = stacked([], -0.5)
    assert_allclose(expected(found).iloc[:2, :3], first[:2], atol=1e-9)
    assert_allclose(expected(found).iloc[2:, :3], stacked([-1] * 6, -2, last=first[1, 0])[:18], atol=1e-8)


def test_the_chance_of_the_bound_has_its_closed_form(load_text):
    text = "var i; varexo e; model; [policy_rule='i'] i = e; end; shocks; var e; stderr 1; end;"
    found = dsgevar.project(load_text(text), 3, bound=0, foresight=2, draws=4000)
    assert_allclose(found["at_bound"].mean("draw"), 0.5, atol=0.03)
    assert_allclose([(found["spell"] == k).mean() for k in range(4)], [1 / 8, 4 / 8, 2 / 8, 1 / 8], atol=0.03)


def test_the_search_agrees_with_trying_every_set_of_periods():
    rng, n = np.random.default_rng(1), 5
    M, q = np.eye(n) + 0.6 * rng.standard_normal((300, n, n)), rng.standard_normal((300, 1, n))
    v, counts = np.empty_like(q), np.empty((300, 1), np.int64)
    lcp.solve_departures(M, q, np.full(n, lcp.BOUNDED), True, v, counts)
    for effects, (gaps,), (found,), (count,) in zip(M, q, v, counts, strict=True):
        answers, spells = [], 0
        for held in map(np.array, itertools.product([False, True], repeat=n)):
            trial = np.zeros(n)
            trial[held] = np.linalg.solve(effects[held][:, held], -gaps[held])
            if trial.min() >= 0 and (gaps + effects @ trial).min() > -1e-9:
                answers.append(trial)
                spells += (np.diff(held.astype(int), prepend=0) == 1).sum() <= 1
        assert min(spells, 2) <= count <= len(answers)
        assert count == lcp.NO_PATH or any(np.allclose(found, answer) for answer in answers)
    assert set(counts.ravel()) == {lcp.NO_PATH, lcp.ONE_PATH, lcp.SEVERAL_PATHS}


def test_no_path_several_paths_and_a_short_foresight_are_said(load_text):
    # A rule that reacts to output growth lets a slump fulfil itself (Brendon, Paustian and Yates 2013).
    growth = load_text(TEXT.replace("0.3*pie(-1) + 0.693", "0.99").replace("0.5*x;", "2*(x - x(-1));"))
    with pytest.warns(dsgevar.Notice, match="more than one path"):
        assert not expected(dsgevar.project(growth, bound=-1, draws=1)).any(axis=None)
    with pytest.raises(dsgevar.SolutionError, match="no path was found"):
        dsgevar.project(growth, bound=-1, shocks={"er": -30}, draws=1)
    with pytest.warns(dsgevar.Notice, match="beyond their foresight"):
        dsgevar.project(load_text(TEXT), bound=-1, foresight=3, **SLUMP)


def test_the_baseline_is_the_forecast_from_any_date(nk3):
    whole, early = nk3.posterior(), nk3.posterior(sample="1983Q1:2000Q4")
    for posterior, start in ((whole, None), (early, "2001Q1"), (early, 2001), (early, 187)):
        forecast = posterior.forecast(4, draws=1)["dsge_mean"][0].to_pandas()
        pd.testing.assert_frame_equal(expected(dsgevar.project(whole, 4, start=start, draws=1)), forecast)


def test_random_paths_have_the_forecasts_spread(nk3):
    posterior = nk3.posterior(sample="2006Q1:2007Q4")
    ours = dsgevar.project(posterior, 3, variables=["g", "infl"], draws=3000)["paths"][0]
    theirs = posterior.forecast(3, variables=["g", "infl", "int"], draws=3000, seed=5)["dsge"]
    assert_allclose(ours.std("draw"), theirs.std("draw"), rtol=0.07)


def test_another_rule_may_reach_further_back_than_the_model(nk3):
    posterior, rule = nk3.posterior(), "int = 1 + 0.3*int(-1) + k*infl + 0.2*infl(-3)"
    found = dsgevar.project(posterior, 6, rule=rule, under={"k": 1.2}, draws=1)
    both = pd.concat([found["history"].to_pandas(), expected(found, "other rule")])
    implied = 1 + 0.3 * both["int"].shift(1) + 1.2 * both["infl"] + 0.2 * both["infl"].shift(3)
    assert_allclose(both["int"][-6:], implied[-6:], atol=1e-9)


@pytest.fixture(scope="module")
def var_fit(nk3):
    return fit_at(nk3.posterior(method="policy-var", weight=1, lags=2), copies=4)


def test_history_under_the_estimated_rule_is_the_data(var_fit):
    own = dict(zip(var_fit.posterior.names, var_fit.posterior.start, strict=True))
    data = var_fit.forecast(1)["history"][2:]
    for under in (None, {"psi1": own["psi1"]}):
        found = dsgevar.counterfactual(var_fit, under)
        for name in ("actual", "dsge", "var"):
            assert_allclose(found[name], np.broadcast_to(data, found[name].shape), atol=1e-8)


def test_history_with_measurement_errors_and_gaps_is_the_data(load_text):
    model = load_text(TEXT + "shocks; var eu; stderr 1; var x; stderr 0.5; end; varobs pie x;")
    data = np.random.default_rng(0).standard_normal((12, 2))
    data[5, 0] = np.nan
    found = dsgevar.counterfactual(model.posterior(data), start=3)["dsge"][0, :, :2].values
    assert_allclose(np.where(np.isnan(data[2:]), np.nan, found), data[2:], atol=1e-9)


def test_a_counterfactual_obeys_its_rule_and_its_bound(var_fit):
    rule = "int = -0.2 + 0.5*int(-1) + 0.9*infl + e_R"
    found = dsgevar.counterfactual(var_fit, rule=rule, policy_shock=False, start="2000Q1", bound=3.5)
    for name in ("dsge", "var"):
        rate, inflation = (found[name].sel(variable=variable).values for variable in ("int", "infl"))
        assert_allclose(rate[:, 1:], np.maximum(-0.2 + 0.5 * rate[:, :-1] + 0.9 * inflation[:, 1:], 3.5), atol=1e-8)
        assert rate.min() < 3.5 + 1e-8 < rate.max()


def test_the_vars_counterfactual_keeps_the_private_sectors_equations(var_fit):
    """Given the old rule's residual, the other series' errors are the same in both histories."""
    found = dsgevar.counterfactual(var_fit, {"psi1": 3.0}).isel(draw=0)
    var = var_fit.draws["var_posterior"].isel(chain=0, draw=0)
    own = dict(zip(var_fit.posterior.names, var_fit.posterior.start, strict=True))
    to_residual = np.array([-4 * (1 - own["rho_R"]) * own["psi2"], -(1 - own["rho_R"]) * own["psi1"], 1])
    impact = var["covariance"].values @ to_residual

    def private_errors(y):
        errors = y[2:] - np.column_stack([y[1:-1], y[:-2], np.ones(len(y) - 2)]) @ var["coefficients"].values
        return errors - np.outer(errors @ to_residual, impact / (impact @ to_residual))

    assert abs(found["var"] - found["actual"]).max() > 0.5
    assert_allclose(private_errors(found["var"].values), private_errors(found["actual"].values), atol=1e-8)


def test_draws_with_no_solution_under_the_rule_are_counted(nk3):
    posterior = nk3.posterior()
    thetas = np.tile(posterior.start, (2, 1))
    thetas[1, posterior.names.index("psi1")] = 1.1
    with pytest.warns(dsgevar.Notice, match=r"no unique stable solution in some of the 2 draws \(other rule 1\)"):
        found = dsgevar.project(fit_at(posterior, thetas), rule="R = (psi1 - 0.3)*pi", bound=-20)
    assert found["paths"].isnull().any(["period", "variable"]).values.tolist() == [[False, False], [False, True]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"path": [-2], "bound": -1}, "below its bound"),
        ({"path": [1] * 30}, "the horizon is 20"),
        ({"under": {"psi": 0.5}}, "under the other rule"),
        ({"under": {"pssi": 2}}, "Did you mean 'psi'"),
        ({"optimal": True}, "at least one positive weight"),
        ({"weights": {"rn": 1}}, "does not pin down"),
        ({"weights": {"pie": 1}, "targets": {"x": 1}}, "no weight"),
        ({"rate": "rn", "bound": 0}, "sets neither rn"),
        ({"attention": 2}, "from 0 to 1"),
        ({"shocks": {"e": 1}}, "no shock 'e'"),
        ({"start": "2001Q1"}, "no dates"),
    ],
)
def test_bad_questions_are_refused(load_text, arguments, message):
    with pytest.raises(dsgevar.Error, match=message):
        dsgevar.project(load_text(TEXT), draws=1, **arguments)


def test_a_planners_model_is_refused(load_text):
    text = TEXT.replace("[policy_rule='i']", "").replace(RULE, "") + "planner_objective pie^2 + x^2; ramsey_model;"
    with pytest.raises(dsgevar.ModelError, match="a planner sets the rate"):
        dsgevar.project(load_text(text), rate="x")


@pytest.mark.slow
def test_the_commands_write_their_pages(cli, var_fit, tmp_path):
    var_fit.save(tmp_path / "run")
    status, output, errors = cli("project", "run", "--path", "4x2,,3", "--bound", 0, "--optimal", "--json")
    assert status == 0, errors
    rows = pd.DataFrame(json.loads(output)["projection"]).query("scenario == 'announced' and variable == 'int'")
    assert_allclose(rows["median"].iloc[[0, 1, 3]], [4, 4, 3])
    assert len(pd.read_csv("run/project_paths.csv")) == 4 * 3 * 20
    assert "bands of 50%, 70% and 90%" in (tmp_path / "run" / "project.html").read_text(encoding="utf-8")
    assert "gives back the data" in cli("counterfactual", "run")[1]
    assert "2008Q1" in cli("project", "nk3", "--draws", 5)[1]
    assert cli("project", "run", "--set", "psi1=2")[0] == 2
