"""What people see: about a screen, with the rest in files, and help in whole sentences."""

import json
from pathlib import Path

import pandas as pd
import pytest
import typer

import dsgevar
from dsgevar.cli.app import build_app


def big_model(commands, size=150):
    names = range(size)
    equations = "".join(f"x{i} = 1 + rho*x{i}(-1) + e{i % 30};\n" for i in names)
    shocks = "".join(f"var e{i}; stderr 1;\n" for i in range(30))
    Path("big.mod").write_text(
        f"var {' '.join(f'x{i}' for i in names)};\nvarexo {' '.join(f'e{i}' for i in range(30))};\n"
        f"parameters rho; rho = 0.5;\nmodel(linear);\n{equations}end;\nshocks;\n{shocks}end;\n{commands}\n"
    )
    return "big.mod"


@pytest.mark.slow
def test_a_big_model_takes_a_screen_and_its_tables_are_stored_whole(cli):
    status, out, _ = cli("run", big_model("resid; steady; check; stoch_simul(order=1, irf=20);"), "--out", "a")
    lines = out.splitlines()
    assert status == 0 and len(lines) <= 100 and max(map(len, lines)) <= 120
    assert "(the first 10 of 150 rows)" in out and "do not fit on the screen" in out
    assert str(Path("a", "printout")) in lines[-2] and "--full" in lines[-1]
    moments = pd.read_csv("a/printout/stoch_simul/moments.csv", index_col=0)
    assert moments["variance"].tolist() == pytest.approx([4 / 3] * 150)
    responses = pd.read_csv("a/printout/stoch_simul/irf.csv", index_col=[0, 1])
    assert responses.shape == (30 * 20, 150) and responses.loc["e29"]["x149"].iloc[2] == pytest.approx(0.25)


def test_full_prints_every_row_and_column(cli):
    model = big_model("", 60)
    brief, full = cli("solve", model)[1], cli("solve", model, "--full")[1]
    assert "x59" not in brief and len(brief.splitlines()) <= 60
    assert full.count("Responses to one standard deviation") == 30 and "x59(-1)" in full and "--full" not in full


def test_solve_writes_its_tables_and_replaces_none_unasked(cli):
    assert cli("solve", "nk3", "--out", "t")[0] == 0
    stored = pd.read_csv("t/moments.csv", index_col=0)
    pd.testing.assert_frame_equal(stored, dsgevar.load("nk3").solve().moments(), check_names=False)
    assert cli("solve", "nk3", "--out", "t")[0] == 1


def test_responses_that_are_asked_for_are_shown(cli):
    assert cli("solve", "nk3", "--irf", 6)[1].count("Responses to one standard deviation") == 3


@pytest.mark.slow
def test_a_loop_is_counted_and_every_turn_is_stored(cli):
    loop = "@#for k in 1:8\nrho = 0.@{k};\nstoch_simul(order=1, irf=0) x0;\n@#endfor"
    _, out, _ = cli("run", big_model(loop, 30), "--out", "a")
    assert out.count("Unconditional moments") == 3 and "5 more of stoch_simul" in out
    last = pd.read_csv("a/printout/stoch_simul-8/moments.csv", index_col=0)
    assert last["variance"]["x0"] == pytest.approx(1 / (1 - 0.64))
    cli("run", big_model("stoch_simul(order=1);", 30), "--out", "a", "--overwrite")
    assert not Path("a/printout/stoch_simul-8").exists()


def test_no_warning_is_lost(cli):
    commands = "stoch_simul(order=1, irf=0, one_sided_hp_filter=1600) x0;\n" * 12
    _, out, err = cli("run", big_model(commands, 30), "--out", "a")
    warned = [line.removeprefix("warning: ") for line in err.splitlines() if line.startswith("warning: ")]
    assert len(warned) == 12
    assert set(warned) <= set(Path("a/printout/cautions.txt").read_text().splitlines())
    ending = out.partition("To distrust:")[2]
    assert warned[0] in ending and "more. Read them in" in ending
    assert all(text in cli("run", "big.mod", "--full")[1] for text in warned[-1:])


def test_json_is_never_abridged(cli):
    found = json.loads(cli("solve", big_model("", 60), "--json")[1])
    assert len(found["moments"]) == 60 and len(found["irf"]) == 30


def test_commands_are_grouped_and_every_flag_has_a_sentence_with_its_default():
    faults = []
    for name, command in typer.main.get_command(build_app()).commands.items():
        assert command.rich_help_panel, name
        for flag in command.params:
            is_sentence = flag.help[0].isupper() and flag.help.endswith(".")
            if not (is_sentence and (flag.required or "default" in flag.help)):
                faults.append((name, flag.name, flag.help))
    assert faults == []


def test_fix_and_prior_are_the_arguments_of_posterior(cli, nk3):
    out = cli("loglik", "nk3", "--fix", "psi2=0.25", "--prior", "rho_R=beta_pdf,0.7,0.1", "--json")[1]
    posterior = nk3.posterior(fixed={"psi2": 0.25}, priors={"rho_R": "beta_pdf, 0.7, 0.1"})
    assert json.loads(out)["log_density"] == pytest.approx(posterior.log_density())
    assert posterior.log_density() != pytest.approx(nk3.posterior().log_density())
