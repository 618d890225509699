"""The checkpoint of an unfinished run: a folder inside the run's own, held by one process at a time."""

import json
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ..base.advice import in_users_terms
from ..base.errors import RunError, notify
from .archive import from_archive, to_archive
from .folder import CHECKPOINT, HEADER, HOW_TO_RESUME, NOTE, cannot_write, contents, rename

_NOTE_TEXT = f"This is the checkpoint of an unfinished run of dsgevar. {HOW_TO_RESUME}\n"
_SECONDS_BETWEEN_WRITES = 0.5
_SHARE_OF_TIME = 0.03


class Checkpoint:
    """A Store. Each entry is a file, beside which its previous version is kept in case this one is damaged."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._unwritten: dict[str, Any] = {}
        self._turn = threading.RLock()  # on a cluster, the weights of a grid run side by side
        self._due = time.monotonic() + _SECONDS_BETWEEN_WRITES

    @property
    def header(self) -> dict[str, Any] | None:
        """What the run was started with, or None if none has been."""
        try:
            return dict(json.loads((self._folder / HEADER).read_bytes()))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError):
            raise self._damaged(HEADER) from None

    @property
    def has_entries(self) -> bool:
        return any(".npz" in path.name for path in contents(self._folder))

    def start(self, header: dict[str, Any]) -> None:
        for path in (*self._folder.glob("*.npz*"), self._folder / HEADER):
            path.unlink(missing_ok=True)
        self._write(HEADER, json.dumps(header, indent=2).encode())

    def get(self, name: str) -> Any:
        versions = [path for suffix in ("", ".previous") if (path := self._folder / f"{name}.npz{suffix}").exists()]
        for number, path in enumerate(versions):
            with suppress(OSError, ValueError):
                state = from_archive(path.read_bytes())
                if number:
                    notify(f"{versions[0]} is damaged, so the run goes on from the checkpoint before it")
                    rename(path, versions[0])
                return state
        if versions:
            raise self._damaged(versions[0].name)
        return None

    def put(self, name: str, value: Any) -> None:
        with self._turn:
            self._unwritten = {key: x for key, x in self._unwritten.items() if not key.startswith(f"{name}.")}
            self._unwritten[name] = value
            if time.monotonic() >= self._due:
                self.flush()

    def flush(self) -> None:
        began = time.monotonic()
        for name in list(self._unwritten):
            self._write(f"{name}.npz", to_archive(self._unwritten[name]))
            del self._unwritten[name]
            for superseded in self._folder.glob(f"{name}.*.npz*"):
                with suppress(OSError):  # it does no harm if it stays
                    superseded.unlink()
        self._due = time.monotonic() + max(_SECONDS_BETWEEN_WRITES, (time.monotonic() - began) / _SHARE_OF_TIME)

    def _write(self, name: str, content: bytes) -> None:
        path, partial = self._folder / name, self._folder / "partial"
        try:
            with partial.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                rename(path, Path(f"{path}.previous"))
            rename(partial, path)
        except OSError as problem:
            with suppress(OSError):
                partial.unlink()
            cause = f"cannot write a checkpoint in {self._folder.parent}: {problem.strerror or problem}"
            raise RunError(cause, "The last good one is kept. Make room, then go on with --resume.") from None

    def _damaged(self, name: str) -> RunError:
        cure = "Delete that file and --resume, to redo only its part; or start again with --overwrite."
        return RunError(f"the checkpoint {self._folder / name} is damaged", cure)


@contextmanager
def hold_checkpoint(run: Path) -> Iterator[Checkpoint]:
    """An interruption writes all that is not yet written. A checkpoint that holds nothing is removed."""
    folder, existed = run / CHECKPOINT, run.exists()
    with _locked(run):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / NOTE).write_text(_NOTE_TEXT, encoding="utf-8")
        except OSError as problem:
            raise cannot_write(run, problem) from None
        checkpoint = Checkpoint(folder)
        try:
            yield checkpoint
        except KeyboardInterrupt as interruption:
            if folder.exists():  # or else the run has just been stored
                checkpoint.flush()
            if checkpoint.has_entries:
                interruption.add_note(in_users_terms(f"The work so far is kept in {run}. {HOW_TO_RESUME}"))
            raise
        finally:
            if not checkpoint.has_entries:
                shutil.rmtree(folder, ignore_errors=True)
                if not existed and not contents(run):
                    shutil.rmtree(run, ignore_errors=True)


@contextmanager
def _locked(run: Path) -> Iterator[None]:
    """The lock lies beside the run, since Windows cannot rename a folder in which a file is open."""
    place = run.resolve()
    path = place.with_name(f".{place.name}.lock")
    lock = FileLock(path, timeout=0)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise RunError(f"another process is writing the run {run}", "Wait for it, or choose another folder.") from None
    except OSError as problem:
        raise cannot_write(run, problem) from None
    try:
        yield
    finally:
        # Windows deletes no open file. Elsewhere it goes while it is held, so that the next holder's is never deleted.
        if os.name == "nt":
            lock.release()
        with suppress(OSError):
            path.unlink()
        lock.release()
