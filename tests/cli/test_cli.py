"""The command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import dsgevar
from support import plain
from support.texts import AR1, NK


def as_json(result):
    status, output, _ = result
    assert status == 0
    return json.loads(output)


@pytest.mark.slow
def test_a_copied_model_runs_and_an_edited_copy_is_kept(cli):
    for name in as_json(cli("models", "--json")):
        assert cli("models", name, "--out", name)[0] == 0
        command = "check" if name == "fiscal_news" else "loglik"  # it has no data
        copied = cli(command, f"{name}/{name}.mod")
        assert copied[0] == 0 and copied[1] == cli(command, name)[1]
    Path("nk3/nk3.mod").write_text("mine")
    assert cli("models", "nk3", "--out", "nk3")[0] == 1
    assert Path("nk3/nk3.mod").read_text() == "mine"


def test_check(cli):
    assert as_json(cli("check", "ds2008", "--json"))["states"] == 9
    status, _, errors = cli("check", "nk3", "--set", "psi1=0.2")
    assert (status, errors[:20]) == (1, "error: indeterminate")
    Path("m.mod").write_text(NK + "varobs y pi R;")
    assert "stochastic singularity" in cli("check", "m.mod")[2]


def test_solve(cli):
    Path("m.mod").write_text(AR1)
    found = as_json(cli("solve", "m.mod", "--irf", "3", "--set", "rho=0.8,mu=2", "--json"))
    assert found["steady_state"] == pytest.approx({"y": 2})
    assert found["decision_rules"]["y"] == pytest.approx({"y(-1)": 0.8, "e": 1})
    assert found["irf"]["e"]["y"] == pytest.approx([0.7, 0.56, 0.448])
    assert found["moments"]["y"]["variance"] == pytest.approx(0.49 / 0.36)


def test_compile(cli, nk3):
    assert "G1[3 (Taylor rule), R] = rho_R" in cli("compile", "nk3")[1]
    assert cli("compile", "nk3", "--show", "source")[1] == nk3.source
    assert cli("compile", "nk3", "--out", "g.npz", "--out", "g.mat", "--out", "g.tex")[0] == 0
    np.testing.assert_array_equal(np.load("g.npz")["G0"], nk3.gensys().G0)
    assert np.load("g.npz")["shocks"].tolist() == nk3.shocks
    np.testing.assert_array_equal(loadmat("g.mat")["Psi"], nk3.gensys().Psi)
    assert "g.tex exists" in cli("compile", "nk3", "--out", "g.tex")[2]


def test_loglik(cli):
    found = as_json(cli("loglik", "ds2008", "--method", "var", "--weight", "2", "--json"))
    assert (found["log_prior"], found["log_likelihood"]) == pytest.approx((4.75867237, -425.00859))
    assert found["observations"] == 93
    status, output, errors = cli("loglik", "ds2008", "--set", "psi1=0.5")
    assert (status, output) == (1, "")
    assert "indeterminate" in errors


@pytest.mark.slow
def test_estimate_then_policy(cli):
    fit = as_json(
        cli("estimate", "nk3", "--weight", "1", "--draws", "400", "--seed", "2", "--out", "a", "--no-report", "--json")
    )
    assert fit["log_evidence"] == dsgevar.open_run("a").log_evidence
    assert cli("estimate", "nk3", "--out", "a")[0] == 1
    flags = ["--grid", "psi1=1.5:0.5:2.5", "--grid", "psi2=0,1", "--baseline", "psi1=2,psi2=1", "--weights", "infl=1"]
    rows = as_json(cli("policy", "a", *flags, "--draws", "50", "--json"))["losses"]
    assert [(row["psi1"], row["psi2"]) for row in rows] == [(a, b) for a in (1.5, 2, 2.5) for b in (0, 1)]
    assert rows[3]["mean"] == 0
    assert "The recommended rule is psi1 = 2.5" in cli("policy", "a", *flags)[1]


@pytest.mark.slow
def test_run_follows_the_file_and_carries_the_estimate_forward(cli):
    commands = """steady; stoch_simul(irf=2, hp_filter=1600); rho = 0.9; stoch_simul(irf=2);
        estimated_params; rho, beta_pdf, 0.5, 0.2; end; estimation(datafile=d, mh_jscale=0.3, smoother);
        write_latex_dynamic_model; stoch_simul(irf=2); rho = 0.9; stoch_simul(irf=2);"""
    Path("m.mod").write_text(AR1 + commands)
    plain.simulate(dsgevar.load("m.mod"), 50, seed=1).to_csv("d.csv", index=False)
    result = cli("run", "m.mod", "--draws", "400", "--json")
    _, first, second, fit, third, fourth = as_json(result)["commands"]
    roots = [step["decision_rules"]["y"]["y(-1)"] for step in (first, second, third, fourth)]
    assert roots == pytest.approx([0.5, 0.9, fit["summary"]["rho"]["mean"], 0.9])
    for skipped in ("mh_jscale", "write_latex_dynamic_model"):
        assert skipped in result[2]
    assert "Stored in runs/m-2" in cli("run", "m.mod", "--draws", "400")[1].replace("\\", "/")


@pytest.mark.parametrize(
    ("arguments", "status", "phrase"),
    [
        ("solve absent.mod", 1, "no model file"),
        ("solve nk", 1, "Did you mean 'nk3'"),
        ("policy absent", 1, "not a stored run"),
        ("loglik nk3 --data absent.csv", 1, "cannot read absent.csv"),
        ("solve nk3 --set tau", 2, "NAME=VALUE"),
        ("solve nk3 --set tua=1", 2, "no parameter 'tua'"),
        ("loglik nk3 --method var", 2, "needs a weight"),
        ("loglik nk3 --method bvar", 2, "no method"),
        ("solve", 2, "Missing argument"),
        ("solve nk3 --nonsense", 2, "No such option"),
    ],
)
def test_exit_status(cli, arguments, status, phrase):
    found, output, errors = cli(*arguments.split())
    assert (found, output) == (status, "")
    assert phrase in errors


@pytest.mark.parametrize(("later", "status"), [("% stoch_simul", 0), ("stoch_simul;", 1)])
def test_matlab_after_the_last_command_is_only_a_warning(cli, later, status):
    Path("m.mod").write_text(f"{AR1}stoch_simul(irf=0);\nmy_plots(oo_.irfs.y_e')\n{later}")
    found, output, errors = cli("run", "m.mod")
    assert found == status
    assert "Steady state" in output
    assert ("m.mod:12" if status else "on line 12") in errors
