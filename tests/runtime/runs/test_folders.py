"""Runs' folders as they fare on laptops: looked into, synchronised, converted, and held open."""

import json
import os
import shutil
from pathlib import Path

import psutil
import pytest
import xarray as xr

import dsgevar
from dsgevar.runtime.runs import folder as folders
from dsgevar.runtime.runs.checkpoint import hold_checkpoint
from dsgevar.runtime.runs.folder import check_destination
from dsgevar.runtime.runs.places import default_folder, later_folder
from dsgevar.runtime.runs.store import StoredRun, read_run, write_run

FILES = {"unix.m": b"a = 1;\nb = 2;\n", "dos.m": b"c = 1;\r\nd = 2;\r\n", "both.m": b"e = 1;\r\nf = 2;\n"}


def stored(folder, model="m", estimation=0, overwrite=False):
    record = {"model": model, "posterior": {"estimation": estimation}}
    run = StoredRun(record, "var y;\nvarexo e;\n", "row,y\n1,2.0\n", xr.DataTree(xr.Dataset({"x": 1.0})), FILES)
    write_run(folder, run, {2.0: run}, overwrite)
    return folder


def interrupt(folder, estimation=0):
    with pytest.raises(KeyboardInterrupt) as stop, hold_checkpoint(folder) as checkpoint:
        checkpoint.start({"estimation": estimation})
        checkpoint.put("step", [1])
        raise KeyboardInterrupt
    return stop.value


@pytest.fixture
def as_on_windows(monkeypatch):
    """Nothing can be renamed or deleted while this process has a file in it open."""
    moved = []

    def guarded(action):
        def act(path, *arguments, **options):
            moved.append(Path(path).name)
            held = [file.path for file in psutil.Process().open_files() if Path(file.path).is_relative_to(path)]
            assert not held
            return action(path, *arguments, **options)

        return act

    for module, name in ((os, "replace"), (os, "rename"), (shutil, "rmtree")):
        monkeypatch.setattr(module, name, guarded(getattr(module, name)))
    return moved


@pytest.mark.filterwarnings("ignore::dsgevar.Notice")
@pytest.mark.slow
def test_no_file_is_open_when_a_run_is_put_in_place(nk3, tmp_path, as_on_windows):
    posterior, run = nk3.posterior(method="var", weight=1, lags=1), tmp_path / "run"
    posterior.estimate(draws=400, seed=1, out=run, progress=False)
    opened = dsgevar.open_run(run)
    posterior.estimate(draws=400, seed=2, out=run, overwrite=True, progress=False)
    assert as_on_windows.count("run") == 2
    assert (opened.seed, dsgevar.open_run(run).seed) == (1, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_folder_that_is_held_open_is_waited_for_and_then_left(tmp_path, monkeypatch):
    run, replace, refusals = stored(tmp_path / "run"), os.replace, [2]

    def held(path, target):
        if Path(path).name == "run" and refusals[0]:
            refusals[0] -= 1
            raise PermissionError(13, "Access is denied")
        replace(path, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(folders, "_PAUSES", (0, 0, 0))
    assert read_run(stored(run, "second", overwrite=True)).record["model"] == "second"
    refusals[0] = 100
    with pytest.raises(dsgevar.RunError, match=r"(?s)has a file in it open.*safe in .*run-2"):
        stored(run, "third", overwrite=True)
    assert [read_run(tmp_path / name).record["model"] for name in ("run", "run-2")] == ["second", "third"]


@pytest.mark.parametrize("litter", [".DS_Store", "Thumbs.db", "desktop.ini", "._step.npz"])
def test_what_a_file_manager_leaves_changes_nothing(tmp_path, litter):
    run = tmp_path / "run"
    run.mkdir()
    (run / litter).write_bytes(b"\0")
    check_destination(run, False)
    interrupt(run)
    (run / "checkpoint" / litter).write_bytes(b"\0")
    check_destination(run, False)
    with hold_checkpoint(run) as checkpoint:
        assert checkpoint.get("step") == [1]
        stored(run)
    for inner in (run, run / "files", run / "weights"):
        (inner / litter).write_bytes(b"\0")
    assert read_run(stored(run, overwrite=True)).files == FILES
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_a_folder_of_the_user_s_that_is_named_checkpoint_is_not_ours(tmp_path):
    (tmp_path / "run" / "checkpoint").mkdir(parents=True)
    (tmp_path / "run" / "checkpoint" / "network.npz").write_bytes(b"mine")
    with pytest.raises(dsgevar.RunError, match="not a stored run"):
        check_destination(tmp_path / "run", True)


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_a_run_opens_after_its_line_ends_are_converted(tmp_path, end):
    before = read_run(stored(tmp_path / "run"))
    for path in (tmp_path / "run").rglob("*"):
        if path.is_file() and path.suffix != ".nc":
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", end))
    after = read_run(tmp_path / "run")
    assert (after.model_text, after.data_text) == (before.model_text, before.data_text)
    assert after.files == FILES | {"both.m": b"e = 1;" + end + b"f = 2;" + end}
    kept = tmp_path / "run" / "files" / json.loads((tmp_path / "run" / "run.json").read_text())["files"]["both.m"]
    kept.write_bytes(kept.read_bytes().replace(b"1", b"3"))
    with pytest.raises(dsgevar.RunError, match="has changed"):
        read_run(tmp_path / "run")


def test_an_interrupted_run_says_how_to_go_on(tmp_path):
    assert "resume" in interrupt(tmp_path / "run").__notes__[0]
    with pytest.raises(dsgevar.RunError, match=r"(?s)unfinished: it has only a checkpoint.*resume"):
        dsgevar.open_run(tmp_path / "run")


def test_resuming_finds_the_unfinished_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert default_folder("m", True) == Path("runs/m")
    stored(Path("runs/m"))
    stored(Path("runs/m-10"))
    stored(Path("runs/m-11"), model="m-11")
    assert default_folder("m", True) == Path("runs/m-10")
    interrupt(Path("runs/m-3"), estimation=1)
    assert default_folder("m", True) == default_folder("m", True, 1) == Path("runs/m-3")
    assert default_folder("m", True, 0) == Path("runs/m-10")
    assert default_folder("m", False) == default_folder("m", True, 2) == Path("runs/m-2")


def test_a_later_estimation_takes_no_other_run_s_folder(tmp_path):
    first = tmp_path / "run"
    assert later_folder(first, "m", 1, True) == tmp_path / "run-2"
    stored(tmp_path / "run-2")
    stored(tmp_path / "run-3", "other", estimation=1)
    assert later_folder(first, "m", 1, True) == tmp_path / "run-4"
    stored(tmp_path / "run-4", estimation=1)
    assert later_folder(first, "m", 1, True) == tmp_path / "run-4"
    assert later_folder(first, "m", 1, False) == tmp_path / "run-5"
