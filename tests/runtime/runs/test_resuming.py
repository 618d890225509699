"""An interrupted run goes on to the draws of an unbroken one."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest

import dsgevar
from dsgevar.runtime.runs import checkpoint
from dsgevar.runtime.runs.archive import from_archive, to_archive
from support.narrative import TOY, toy_posterior

pytestmark = pytest.mark.filterwarnings("ignore::dsgevar.Notice")

QUIET = {"draws": 400, "progress": False}


@pytest.fixture
def posterior(nk3):
    return nk3.posterior(method="var", weight=1, lags=1)


@contextmanager
def interrupted(after=10**9):
    """Write at every step, and press Ctrl-C after so many. Yields the names of the steps."""
    steps, put = [], checkpoint.Checkpoint.put

    def counted(self, name, value):
        if len(steps) == after:
            raise KeyboardInterrupt
        steps.append(name)
        self._due = 0
        put(self, name, value)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checkpoint.Checkpoint, "put", counted)
        yield steps


def stop(posterior, folder, after, **options):
    with interrupted(after), pytest.raises(KeyboardInterrupt):
        posterior.estimate(out=folder, **QUIET, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"weights": [1, 3]},
        {"sampler": "quick", "weights": [1, 3]},
        {"sampler": "rwm", "chains": 1},
        {"sampler": "random-blocks", "chains": 1, "thin": 10},
        {"sampler": "mode", "weights": [1, 3]},
        {"identification_weights": [1, 3], "chains": 1, "thin": 10},
    ],
    ids=str,
)
def test_a_resumed_run_equals_an_unbroken_one(posterior, load_text, tmp_path, options):
    if "identification_weights" in options:
        posterior = toy_posterior(load_text(TOY))
    with interrupted() as steps:
        whole = posterior.estimate(seed=5, out=tmp_path / "whole", **QUIET, **options)
    quarter, run = max(len(steps) // 4, 1), tmp_path / "run"
    stop(posterior, run, quarter, seed=5, **options)
    stop(posterior, run, 2 * quarter, resume=True, **options)
    with interrupted() as rest:
        resumed = posterior.estimate(out=run, resume=True, **QUIET, **options)
    assert rest == steps[3 * quarter :]
    assert resumed.draws.equals(whole.draws)
    assert (resumed.evaluations, resumed.log_evidence) == (whole.evaluations, whole.log_evidence)
    assert not (run / "checkpoint").exists()
    assert posterior.estimate(out=run, resume=True, **QUIET, **options).draws.equals(whole.draws)


@pytest.mark.slow
def test_a_killed_process_frees_its_run(posterior, tmp_path, cli):
    arguments = "estimate nk3 --method var --weight 1 --lags 1 --draws 30000 --seed 2 --no-report --out run".split()
    posterior.log_density()  # so that the other process has nothing to compile
    with subprocess.Popen([sys.executable, "-m", "dsgevar", *arguments, "--workers", "1"], cwd=tmp_path) as process:
        while process.poll() is None and not list(tmp_path.glob("run/checkpoint/*.npz")):
            time.sleep(0.005)
        process.send_signal(getattr(signal, "SIGSTOP", signal.SIGTERM))
        status, _, errors = cli(*arguments, "--resume")
        process.kill()
    assert status == 1 and "another process is writing" in errors
    assert cli(*arguments, "--resume")[0] == 0
    assert dsgevar.open_run("run").draws.equals(posterior.estimate(30000, 2, progress=False).draws)


def test_resuming_is_refused_after_a_change(nk3, posterior, tmp_path):
    stop(posterior, tmp_path / "run", 2, seed=1)
    changed = {
        "seed": (posterior, {"seed": 2}),
        "data": (nk3.posterior(method="var", weight=1, lags=1, sample="1990Q1:2000Q1"), {}),
        "values": (nk3.posterior(method="var", weight=1, lags=1, values={"tau": 3}), {}),
    }
    for name, (other, options) in changed.items():
        with pytest.raises(dsgevar.RunError, match=f"changed since: {name}"):
            other.estimate(out=tmp_path / "run", resume=True, **QUIET, **options)
    assert posterior.estimate(seed=2, out=tmp_path / "run", overwrite=True, **QUIET).seed == 2


@pytest.mark.slow
def test_a_full_disk_or_a_damaged_file_leaves_the_last_good_checkpoint(posterior, tmp_path, monkeypatch):
    run = tmp_path / "run"
    stop(posterior, run, 3, seed=1)
    (last,) = run.glob("checkpoint/*tempering.npz")
    good = last.read_bytes()

    def fill_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, interrupted(), pytest.raises(dsgevar.RunError, match="No space left"):
        patch.setattr(os, "fsync", fill_disk)
        posterior.estimate(out=run, resume=True, **QUIET)
    assert last.read_bytes() == good

    last.write_bytes(good[:5000] + b"0" * 50 + good[5050:])
    with pytest.warns(dsgevar.Notice, match="tempering.npz is damaged"):
        stop(posterior, run, 0, resume=True)
    last.write_bytes(b"")
    with pytest.raises(dsgevar.RunError, match=r"tempering\.npz is damaged"):
        posterior.estimate(out=run, resume=True, **QUIET)
    last.unlink()
    assert posterior.estimate(out=run, resume=True, **QUIET).draws.equals(posterior.estimate(seed=1, **QUIET).draws)


def test_a_checkpoint_can_name_no_class_but_a_samplers_record():
    from dsgevar.runtime.base.errors import Place

    assert from_archive(to_archive({"a": [(np.inf, None, "b")]})) == {"a": [(np.inf, None, "b")]}
    with pytest.raises(ValueError, match="not a sampler's record"):
        from_archive(to_archive(Place("f", 1, 1, "")))


def test_a_checkpoint_of_an_earlier_release_is_refused(posterior, tmp_path):
    stop(posterior, tmp_path / "run", 3, seed=5)
    header = tmp_path / "run" / "checkpoint" / "started.json"
    header.write_text(header.read_text().replace('"checkpoint format": 2,', ""))
    with pytest.raises(dsgevar.RunError, match="another version of dsgevar"):
        posterior.estimate(out=tmp_path / "run", resume=True, **QUIET)
