"""The files of a stored run. docs/runs.md describes the format."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from ..errors import RunError
from ..plain_json import plain_json
from .folder import MANIFEST, write_folder

FORMAT_VERSION = 1

MODEL, DATA, DRAWS = "model.mod", "data.csv", "draws.nc"
_OWN_NAMES = frozenset({MANIFEST, MODEL, DATA, DRAWS})


@dataclass(frozen=True)
class StoredRun:
    record: dict[str, Any]  # options and results
    model_text: str
    data_text: str
    draws: xr.DataTree


def write_run(folder: Path, run: StoredRun, overwrite: bool) -> None:
    def write(partial: Path) -> None:
        (partial / MODEL).write_bytes(run.model_text.encode())
        (partial / DATA).write_bytes(run.data_text.encode())
        run.draws.to_netcdf(partial / DRAWS, engine="h5netcdf")
        manifest = {"format_version": FORMAT_VERSION, **plain_json(run.record)}
        manifest["sha256"] = {name: _checksum(partial / name) for name in (MODEL, DATA, DRAWS)}
        (partial / MANIFEST).write_bytes(json.dumps(manifest, indent=2, allow_nan=False).encode() + b"\n")

    write_folder(folder, write, overwrite, _OWN_NAMES)


def read_run(folder: Path) -> StoredRun:
    if not (folder / MANIFEST).is_file():
        raise RunError(
            f"{folder} is not a stored run: it has no {MANIFEST}",
            "Name a folder that `estimate --out` wrote.",
        )
    try:
        record = json.loads((folder / MANIFEST).read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise RunError(
                f"{folder} has format version {record['format_version']}, and dsgevar reads up to {FORMAT_VERSION}",
                "Upgrade dsgevar.",
            )
        for name in (MODEL, DATA, DRAWS):
            if _checksum(folder / name) != record["sha256"][name]:
                raise damaged(folder, f"{name} has changed since it was written")
        with xr.open_datatree(folder / DRAWS, engine="h5netcdf") as tree:
            draws = tree.load()
        model_text, data_text = ((folder / name).read_text(encoding="utf-8") for name in (MODEL, DATA))
    except OSError as problem:
        raise damaged(folder, str(problem)) from None
    except (ValueError, KeyError, TypeError, RecursionError) as problem:
        raise damaged(folder, f"{MANIFEST} cannot be read ({problem!r})") from None
    return StoredRun(record, model_text, data_text, draws)


def damaged(folder: Path, reason: str) -> RunError:
    return RunError(f"the run in {folder} is damaged: {reason}", "Restore it from a copy, or estimate again.")


def _checksum(path: Path) -> str:
    if path.suffix != ".nc":  # version control may change the line ends of text
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
