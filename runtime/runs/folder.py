"""Putting a whole folder in place at once, so that a reader never meets half a run."""

import os
import shutil
import uuid
from collections.abc import Callable
from pathlib import Path

from ..base.errors import RunError

MANIFEST, CHECKPOINT = "run.json", "checkpoint"


def check_destination(folder: Path, overwrite: bool) -> None:
    """Called before the work starts, so that no result is computed only to be refused."""
    try:
        if folder.exists() and not _is_unused(folder):
            if not (folder / MANIFEST).is_file():
                raise RunError(f"{folder} exists and is not a stored run", "Choose a new or empty folder.")
            if not overwrite:
                raise RunError(
                    f"{folder} already holds a run", "Choose another folder, or replace it with --overwrite."
                )
        if Path.cwd().is_relative_to(folder.resolve()):
            raise RunError(f"a run cannot replace the working folder, {folder}", "Name a folder inside it.")
        probe = _sibling(folder.resolve(), "partial")
        probe.mkdir(parents=True)
        probe.rmdir()
    except OSError as problem:
        raise cannot_write(folder, problem) from None


def _is_unused(folder: Path) -> bool:
    is_checkpoint = (folder / CHECKPOINT / "lock").exists() or not any((folder / CHECKPOINT).glob("*"))
    return folder.is_dir() and all(
        path.name == CHECKPOINT and path.is_dir() and is_checkpoint for path in folder.iterdir()
    )


def check_replaceable(file: Path, overwrite: bool) -> None:
    if os.path.lexists(file) and not overwrite:
        raise RunError(f"{file} exists", "Choose another name, or replace it with --overwrite.")


def free_name(folder: Path) -> Path:
    """`folder`, or the first of `folder-2`, `folder-3`, ... that does not exist."""
    candidate, number = folder, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = folder.with_name(f"{folder.name}-{number}")
    return candidate


def default_folder(model: str, resume: bool) -> Path:
    """A new folder under `runs`; or, to resume, the model's last."""
    first = Path("runs", model)
    free = free_name(first)
    number = int(free.name.removeprefix(first.name).lstrip("-") or 0)
    return free if not resume else first if number <= 2 else first.with_name(f"{first.name}-{number - 1}")


def write_file(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as problem:
        raise cannot_write(path, problem) from None


def write_folder(folder: Path, write: Callable[[Path], None], overwrite: bool, own_names: frozenset[str]) -> None:
    """Fill a hidden sibling, then rename it. Overwriting keeps whatever the user has put beside `own_names`."""
    folder = folder.resolve()
    partial = _sibling(folder, "partial")
    try:
        partial.mkdir(parents=True)
        write(partial)
        for path in filter(Path.is_file, partial.rglob("*")):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        _put_in_place(partial, folder, overwrite, own_names)
    except OSError as problem:
        raise cannot_write(folder, problem) from None
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def _put_in_place(partial: Path, folder: Path, overwrite: bool, own_names: frozenset[str]) -> None:
    old = _sibling(folder, "replaced")
    if (overwrite and (folder / MANIFEST).is_file()) or _is_unused(folder):
        folder.rename(old)
    try:
        if folder.exists():
            folder.rmdir()  # fails unless it is empty
        partial.rename(folder)
    except OSError:
        if old.exists():
            old.rename(folder)
            raise
        spare = partial.rename(free_name(folder))
        raise RunError(f"{folder} was taken while this run was being made", f"This run is safe in {spare}.") from None
    if old.exists():
        for path in old.iterdir():
            if path.name not in own_names:
                path.rename(folder / path.name)
        shutil.rmtree(old)


def _sibling(folder: Path, purpose: str) -> Path:
    return folder.with_name(f".{folder.name}.{purpose}-{uuid.uuid4().hex[:8]}")


def cannot_write(folder: Path, problem: OSError) -> RunError:
    return RunError(
        f"cannot write {folder}: {problem.strerror or problem}", "Check the path, permissions and free space."
    )
