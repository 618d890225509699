"""The tables of a printout as CSV files in a run."""

import shutil
from pathlib import Path

from ..runtime.runs.folder import check_replaceable, write_file
from ..runtime.runs.store import PRINTOUT
from ..tables import as_csv
from .printout import Printout


def write_tables(out: Printout, run: Path, command: str) -> Path | None:
    """They replace those of the last such command on this run. Returns their folder, if there are any."""
    folder = run / PRINTOUT / command
    shutil.rmtree(folder, ignore_errors=True)
    write_csv_files(out, folder, overwrite=True)
    return folder if out.frames else None


def write_csv_files(out: Printout, folder: Path, overwrite: bool) -> None:
    for name in out.frames:
        check_replaceable(folder / f"{name}.csv", overwrite)
    for name, frame in out.frames.items():
        write_file(folder / f"{name}.csv", as_csv(frame).encode())


def clear_tables(run: Path) -> None:
    shutil.rmtree(run / PRINTOUT, ignore_errors=True)
