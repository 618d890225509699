"""Where the command line stores runs, what Ctrl-C says, and wildcards."""

import json
from pathlib import Path

import numpy as np
import pytest

import dsgevar
from dsgevar.cli.wildcards import with_wildcards_expanded
from dsgevar.runtime.runs.checkpoint import Checkpoint
from support.texts import AR1

TWO = AR1 + "estimated_params; rho, beta_pdf, 0.5, 0.2; end; estimation(datafile=d); estimation(datafile=d, nobs=20);"
QUICK = ("--draws", "400")


@pytest.fixture
def two(cli):
    Path("m.mod").write_text(TWO)
    values = np.random.default_rng(1).normal(1, 0.8, 40)
    Path("d.csv").write_text("date,y\n" + "".join(f"{1990 + t // 4}Q{t % 4 + 1},{y}\n" for t, y in enumerate(values)))


def interrupt_in(folder, monkeypatch):
    """Ctrl-C is pressed once, after the first step of the run in this folder."""
    put = Checkpoint.put

    def pressed(self, name, value):
        put(self, name, value)
        if self._folder.parent == Path(folder):
            monkeypatch.setattr(Checkpoint, "put", put)
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "put", pressed)


@pytest.mark.slow
def test_overwriting_spares_an_unrelated_run_beside_the_one_named(cli, two):
    assert cli("estimate", "m.mod", *QUICK, "--no-report", "--out", "a-2")[0] == 0
    unrelated = Path("a-2/run.json").read_bytes()
    for seed in (1, 2):
        status, _, errors = cli("run", "m.mod", *QUICK, "--out", "a", "--overwrite", "--seed", seed)
        assert status == 0
        assert "stored in a-3, and a-2 is left alone" in errors
    assert Path("a-2/run.json").read_bytes() == unrelated
    assert [(fit.seed, fit.posterior.observations) for fit in map(dsgevar.open_run, ("a", "a-3"))] == [(2, 40), (2, 20)]
    assert not Path("a-4").exists()


def test_an_interrupted_run_is_found_again_behind_later_ones(cli, two, monkeypatch):
    command = ("estimate", "m.mod", *QUICK, "--no-report")
    interrupt_in("runs/m", monkeypatch)
    status, _, errors = cli(*command, "--seed", 7)
    assert status == 130
    assert f"Interrupted. The work so far is kept in {Path('runs/m')}." in errors
    assert "--resume" in errors
    assert "unfinished" in cli("report", "runs/m")[2]
    assert cli(*command, "--seed", 7)[0] == cli(*command, "--resume")[0] == 0
    assert dsgevar.open_run("runs/m").draws.equals(dsgevar.open_run("runs/m-2").draws)


@pytest.mark.slow
def test_a_file_is_resumed_at_its_second_estimation(cli, two, monkeypatch):
    interrupt_in("runs/m-2", monkeypatch)
    assert cli("run", "m.mod", *QUICK)[0] == 130
    first = Path("runs/m/run.json").read_bytes()
    assert cli("run", "m.mod", *QUICK, "--resume")[0] == 0
    assert Path("runs/m/run.json").read_bytes() == first
    assert dsgevar.open_run("runs/m-2").posterior.observations == 20
    assert sorted(path.name for path in Path("runs").iterdir()) == ["m", "m-2"]


def test_wildcards(cli, two):
    for name in ("a[1]", "b"):
        assert cli("estimate", "m.m*", *QUICK, "--no-report", "--out", f"runs/{name}")[0] == 0
    assert len(json.loads(cli("compare", "runs/*", "--json")[1])["runs"]) == 2
    assert with_wildcards_expanded(["runs/a[?]"]) == [str(Path("runs/a[1]"))]
    assert with_wildcards_expanded(["--raw", "?.*"]) == ["--raw", "d.csv", "--raw", "m.mod"]
    kept = ["--rule", "R = a*pi", "--out", "runs/*", "absent*"]
    assert with_wildcards_expanded(kept) == kept
