"""Putting a whole folder in place at once, so that a reader never meets half a run."""

import json
import os
import re
import shutil
import time
import uuid
from collections.abc import Callable
from pathlib import Path

from ..base.errors import RunError

MANIFEST, CHECKPOINT = "run.json", "checkpoint"
HEADER, NOTE = "started.json", "unfinished.txt"  # in the checkpoint
HOW_TO_RESUME = "To go on, give the same command with --resume."
_FORMER_LOCK = "lock"
_LITTER = frozenset({".ds_store", ".localized", "icon\r", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory"})
_PAUSES = (0.05, 0.1, 0.25, 0.5, 1.0)  # seconds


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


def contents(folder: Path) -> list[Path]:
    """What a folder holds, but for the files that Finder, Explorer and the like leave wherever they look."""
    paths = folder.iterdir() if folder.is_dir() else ()
    return [path for path in paths if path.name.lower() not in _LITTER and not path.name.startswith("._")]


def is_unfinished(folder: Path) -> bool:
    """Whether the folder has a checkpoint of ours, and not just a folder of that name."""
    return any((folder / CHECKPOINT / name).exists() for name in (NOTE, HEADER, _FORMER_LOCK))


def _is_unused(folder: Path) -> bool:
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


def default_folder(model: str, resume: bool, estimation: int | None = None) -> Path:
    """A new folder under `runs`; or, to resume, the model's latest unfinished run, or else its last.

    `estimation` limits the search to the runs of one of the file's estimation commands.
    """
    first = Path("runs", model)
    if not resume:
        return free_name(first)
    found = [first, *_numbered(first)]
    own = [
        folder for folder in found if (held := _estimation_in(folder, model)) is not None and estimation in (None, held)
    ]
    if unfinished := [folder for folder in own if is_unfinished(folder)]:
        return max(unfinished, key=lambda folder: (folder / CHECKPOINT).stat().st_mtime)
    return own[-1] if own else free_name(first)


def later_folder(first: Path, model: str, estimation: int, may_reuse: bool) -> Path:
    """Where a file's later estimation is stored if its first is in `first`: in `first-2`, `first-3` and so on.

    With `may_reuse`, a folder that holds the same estimation of the same model will do. Any other is passed over.
    """
    if may_reuse:
        for folder in _numbered(first):
            if _estimation_in(folder, model) == estimation:
                return folder
    number = estimation + 1
    while os.path.lexists(folder := first.with_name(f"{first.name}-{number}")):
        if _is_unused(folder) and _estimation_in(folder, model) in (None, estimation):
            break
        number += 1
    return folder


def _numbered(first: Path) -> list[Path]:
    """Those of `first-2`, `first-3`, ... that exist, in order."""
    pattern = re.compile(rf"{re.escape(first.name)}-([0-9]+)")
    numbers = {int(found[1]): path for path in contents(first.parent) if (found := pattern.fullmatch(path.name))}
    return [numbers[number] for number in sorted(numbers)]


def _estimation_in(folder: Path, model: str) -> int | None:
    """Which of the model's estimation commands a finished or unfinished run is of. None for any other folder."""
    try:
        if (folder / MANIFEST).exists():
            record = json.loads((folder / MANIFEST).read_bytes())
            return int(record["posterior"]["estimation"]) if record["model"] == model else None
        header = json.loads((folder / CHECKPOINT / HEADER).read_bytes())
        return int(header["estimation"]) if header.get("name", model) == model else None
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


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
