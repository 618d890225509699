"""`dsgevar.run` gives Python all that `dsgevar run` does."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsgevar
from support.texts import linear

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

Y = np.convolve(np.random.default_rng(0).standard_normal(60), 0.6 ** np.arange(30))[:60]
PRIOR = "varobs y; estimated_params; rho, beta_pdf, 0.5, 0.2; end;"


@pytest.fixture
def script(cli):
    pd.DataFrame({"y": Y}).to_csv("y.csv", index=False)

    def write(commands):
        Path("ar.mod").write_text(linear("y = 1 + rho*y(-1) + e;", parameters="rho=0.5", tail=commands))
        return "ar.mod"

    return write


def test_each_command_gives_a_step_with_labelled_data(script):
    commands = "steady; resid; check; rho = 0.8; stoch_simul(irf=3); histval; y(0) = 0; end; forecast(periods=2);"
    steps = dsgevar.run(script(commands), out="a", seed=1)
    assert [step.command for step in steps] == ["steady", "resid", "check", "stoch_simul", "forecast"]
    steady, resid, check, simulated, forecast = (step.data for step in steps)
    assert steady["steady_state"].sel(variable="y") == pytest.approx(2)
    assert abs(resid["residuals"]).max() < 1e-12
    assert check["roots"].values == pytest.approx([0.5])
    assert simulated["irf"].sel(variable="y", shock="e").values == pytest.approx([1, 0.8, 0.64])
    assert simulated["variance"].item() == pytest.approx(1 / 0.36)
    assert forecast["dsge_mean"].mean("draw").values.ravel() == pytest.approx([1, 1.8])
    assert isinstance(steps[3].result, dsgevar.Solution)
    assert steps.report == Path("a/report.html")
    assert steps.report.exists()


@pytest.mark.slow
def test_it_gives_what_the_command_line_prints(script, cli):
    file = script(f"{PRIOR} estimation(datafile='y.csv', mh_replic=0, smoother, forecast=2); stoch_simul(periods=200);")
    steps = dsgevar.run(file, out="a", seed=3, draws=100, values={"stderr e": 1.5})
    flags = ["--seed", "3", "--draws", "100", "--set", "stderr e=1.5"]
    printed = json.loads(cli("run", file, "--out", "b", *flags, "--json")[1])["commands"]
    assert [step.as_json() | {"run": ""} for step in steps] == [entry | {"run": ""} for entry in printed]
    assert str(steps[1]) in cli("run", file, "--out", "c", *flags)[1]
    fit = steps[0].result
    assert steps[0].data["draws"].sel(parameter="rho").mean() == pytest.approx(fit.summary()["mean"]["rho"])
    assert steps[0].data["smoothed_variables"].sel(variable="y").values == pytest.approx(Y)
    assert steps[1].result.parameters["rho"] == fit.mode["rho"]
    np.testing.assert_allclose(pd.read_csv(steps.simulations[0])["y"], steps[1].data["simulation"][:, 0])


def test_a_grid_and_data_may_come_from_the_caller(script):
    (step,) = dsgevar.run(script(PRIOR), data=pd.DataFrame({"y": Y}), weights=[1, 2], lags=1, draws=100, seed=1)
    assert step.result.evidence_curve.index.tolist() == [1, 2]


def test_the_steps_before_a_refused_command_are_not_lost(script):
    with pytest.raises(dsgevar.UnsupportedError, match="moments") as refusal:
        dsgevar.run(script("stoch_simul(irf=2); method_of_moments; stoch_simul;"))
    assert [step.command for step in refusal.value.steps] == ["stoch_simul"]


def test_a_misspelt_argument_is_refused(script):
    with pytest.raises(dsgevar.OptionError, match="Did you mean 'draws'"):
        dsgevar.run(script("steady;"), draw=100)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("", (2, 1, 600)), ("--chains 6 --thin 3", (6, 3, 600)), ("--thin 2", (2, 2, 300)), ("--chains 1", (1, 1, 300))],
)
def test_the_callers_chains_and_thinning_come_before_the_files(script, cli, flags, expected):
    file = script(f"{PRIOR} estimation(datafile='y.csv', mh_replic=600);")
    assert cli("run", file, "--sampler", "rwm", "--out", "a", *flags.split())[0] == 0
    options = json.loads(Path("a/run.json").read_text())["options"]
    assert (options["chains"], options["thin"], options["draws"]) == expected
