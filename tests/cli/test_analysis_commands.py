"""The commands that work on a stored run, and their counterparts in a model file."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsgevar
from support.folders import DYNARE, TESTS
from support.narrative import TOY, toy_posterior

ANSWERS = json.loads((DYNARE / "answers.json").read_text())["paths"]
PATHS = (DYNARE / "paths.mod").read_text()
PRIORS = "estimated_params; psi1, normal_pdf, 1.5, 0.1; stderr e_r, inv_gamma_pdf, 0.25, 0.1; end;"


@pytest.fixture
def run(cli):
    def commands(text, *flags):
        shutil.copy(DYNARE / "paths.csv", ".")
        Path("m.mod").write_text(PATHS + text)
        status, output, errors = cli("run", "m.mod", "--json", *flags)
        assert status == 0 and "not carried out" not in errors, errors
        return json.loads(output)["commands"]

    return commands


def by_period(rows, column="mean"):
    return np.ravel(pd.DataFrame(rows).pivot_table(column, "period", "variable", sort=False))


def test_calib_smoother_and_shock_decomposition_give_dynares_numbers(run):
    smoothed, parts = run("calib_smoother(datafile='paths.csv'); shock_decomposition(parameter_set=calibration) y;")
    np.testing.assert_allclose(
        by_period(smoothed["smoothed_variables"]), ANSWERS["paths calibrated"]["variables"], 1e-6
    )
    theirs = np.reshape(ANSWERS["paths calibrated"]["parts"], (30, 5, 4))[:, 0].T
    np.testing.assert_allclose([row["mean"] for row in parts["shock_decomposition"]], theirs.ravel(), atol=1e-8)


def test_forecast_starts_from_histval(run):
    *_, found = run(
        "histval; y(0) = 0.4; r(0) = 2; g(0) = 0.3; g(-1) = -0.2; end; stoch_simul(irf=0); forecast(periods=6);"
    )
    np.testing.assert_allclose(by_period(found["forecast"]), ANSWERS["paths from history"]["mean"], atol=1e-8)


def test_conditional_forecast_reads_its_paths(run):
    *_, found = run("""stoch_simul(irf=0); conditional_forecast_paths; var r; periods 1:2, 3; values 1.5, 1.2; end;
        conditional_forecast(parameter_set=calibration, controlled_varexo=(e_r), periods=6);""")
    np.testing.assert_allclose(by_period(found["forecast"]), ANSWERS["paths conditional"]["conditional"], atol=1e-8)


def test_osr_finds_dynares_rule_and_later_commands_use_it(run):
    found, after = run("""osr_params psi1 psi2; osr_params_bounds; psi1, 0.6, 4; psi2, 0, 3; end;
        optim_weights; p 1; y 0.3; r 0.5; y, p 0.1; end; osr(irf=0); stoch_simul(irf=0);""")
    np.testing.assert_allclose(list(found["optimal_rule"].values()), ANSWERS["paths rule"]["values"], atol=2e-3)
    assert after["moments"] == found["moments"]


@pytest.mark.slow
def test_estimation_hands_its_draws_to_the_commands_after_it(run):
    estimation = "estimation(datafile='paths.csv', smoother, forecast=3, conditional_variance_decomposition=[1 4]) y r;"
    first, fit, parts, held = run(
        f"""{PRIORS} identification; {estimation} shock_decomposition r;
        conditional_forecast_paths; var r; periods 1; values 2; end;
        conditional_forecast(parameter_set=posterior_mean, controlled_varexo=(e_r), periods=2);""",
        *("--draws", 400, "--out", "run"),
    )
    assert all(row["identified"] for row in first["identification"].values())
    ours = dsgevar.open_run("run").forecast(3, variables=["y", "r"])["dsge_mean"].mean("draw")
    np.testing.assert_allclose(by_period(fit["forecast"]), np.ravel(ours))
    assert {row["horizon"] for row in fit["variance_shares"]} >= {1, 4}
    assert all(row["q05"] < row["q95"] for row in parts["shock_decomposition"][1:5])
    assert (held["forecast"][0]["q05"], held["forecast"][0]["q95"]) == pytest.approx((2, 2))
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert all(
        title in page for title in ("The past, as the model", "Historical decomposition", "Conditional forecast")
    )


@pytest.mark.parametrize("command", ["smooth", "decompose", "forecast", "predictive", "identify"])
def test_a_run_of_the_first_format_gets_a_page_from_each_command(cli, command):
    shutil.copytree(TESTS / "runs" / "format-1", "old")
    status, _, errors = cli(command, "old", "--export", "parts", "--formats", "csv")
    assert status == 0, errors
    page = Path(f"old/{command}.html").read_text(encoding="utf-8")
    assert "<img" in page and "<table" in page and "What to distrust" not in page
    assert not pd.read_csv(next(Path("parts").iterdir())).empty


@pytest.mark.slow
def test_each_weight_of_a_run_forecasts_under_the_condition(cli):
    cli("estimate", "nk3", "--method", "var", "--lags", 2, "--weight", "1,4", "--draws", 200, "--out", "run")
    status, output, errors = cli("forecast", "run", "--condition", "int=5,,4", "--horizon", 3, "--json")
    assert status == 0, errors
    table = (
        pd.DataFrame(json.loads(output)["forecast"]).query("variable == 'int'").pivot(index="source", columns="period")
    )
    assert set(table.index) == {"DSGE", "DSGE-VAR(1)", "DSGE-VAR(4)"}
    np.testing.assert_allclose(table["q05"].values[:, [0, 2]], [[5, 4]] * 3)
    status, _, errors = cli("forecast", "run", "--condition", "int=five")
    assert status != 0 and "int in --condition" in errors
    status, output, errors = cli("score", "run", "--start", "2007Q1", "--draws", 200, "--weight", "1,4", "--json")
    assert list(json.loads(output)["joint_log_scores"]) == ["DSGE", "DSGE-VAR(1)", "DSGE-VAR(4)", "Minnesota VAR"]


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
def test_a_narrative_fit_has_every_analysis(load_text):
    fit = toy_posterior(load_text(TOY)).estimate(draws=200, chains=1, thin=2, seed=1, progress=False)
    paths, observables = fit.forecast(2, draws=50), fit.posterior.model.observables
    assert paths["var"].shape == paths["dsge"].shape == (50, 2, len(observables))
    assert np.isfinite(paths["var"]).all() and np.isfinite(fit.shock_decomposition(draws=20)).all()
    assert fit.predictive_check(50)["p_above"].between(0, 1).all()
    assert fit.identification()["identified"].all()
