"""Putting a whole folder in place at once, so that a reader never meets half a run."""

import os
import shutil
import time
import uuid
from collections.abc import Callable
from pathlib import Path

from ..base.errors import RunError

MANIFEST, CHECKPOINT = "run.json", "checkpoint"
HEADER, NOTE = "started.json", "unfinished.txt"  # in the checkpoint
HOW_TO_RESUME = "To go on, run it again in the same way, with --resume."
_FORMER_LOCK = "lock"
_LITTER = frozenset({".ds_store", ".localized", "icon\r", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory"})
_PAUSES = (0.05, 0.1, 0.25, 0.5, 1.0)  # seconds


def check_destination(folder: Path, overwrite: bool) -> None:
    """Called before the work starts, so that no result is computed only to be refused."""
    try:
        if folder.exists() and not is_unused(folder):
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


def contents(folder: Path) -> list[Path]:
    """What a folder holds, but for the files that Finder, Explorer and the like leave wherever they look."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return [path for path in paths if path.name.lower() not in _LITTER and not path.name.startswith("._")]


def is_unfinished(folder: Path) -> bool:
    """Whether the folder has a checkpoint of ours, and not just a folder of that name."""
    return any((folder / CHECKPOINT / name).exists() for name in (NOTE, HEADER, _FORMER_LOCK))


def is_unused(folder: Path) -> bool:
    checkpoint = folder / CHECKPOINT
    is_ours = checkpoint.is_dir() and (is_unfinished(folder) or not contents(checkpoint))
    return folder.is_dir() and contents(folder) == ([checkpoint] if is_ours else [])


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
    if (overwrite and (folder / MANIFEST).is_file()) or is_unused(folder):
        try:
            rename(folder, old)
        except PermissionError:
            cause = f"{folder} cannot be replaced, perhaps because another program has a file in it open"
            raise _stored_aside(partial, folder, cause) from None
    try:
        if folder.exists():
            folder.rmdir()  # fails unless it is empty
        rename(partial, folder)
    except OSError:
        if old.exists():
            rename(old, folder)
            raise
        raise _stored_aside(partial, folder, f"{folder} was taken while this run was being made") from None
    if old.exists():
        for path in contents(old):
            if path.name not in own_names:
                rename(path, folder / path.name)
        shutil.rmtree(old, ignore_errors=True)


def _stored_aside(partial: Path, folder: Path, cause: str) -> RunError:
    spare = free_name(folder)
    rename(partial, spare)
    return RunError(cause, f"This run is safe in {spare}.")


def rename(path: Path, target: Path) -> None:
    """Windows refuses for as long as a virus scanner or a backup holds a new file open, so it is asked again."""
    for pause in _PAUSES:
        try:
            os.replace(path, target)
            return
        except PermissionError:
            time.sleep(pause)
    os.replace(path, target)


def _sibling(folder: Path, purpose: str) -> Path:
    return folder.with_name(f".{folder.name}.{purpose}-{uuid.uuid4().hex[:8]}")


def cannot_write(folder: Path, problem: OSError) -> RunError:
    return RunError(
        f"cannot write {folder}: {problem.strerror or problem}", "Check the path, permissions and free space."
    )
