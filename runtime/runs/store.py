"""The files of a stored run. docs/runs.md describes the format."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from ..base.errors import RunError
from ..base.plain_json import plain_json
from .folder import CHECKPOINT, HOW_TO_RESUME, MANIFEST, is_unfinished, write_folder

FORMAT_VERSION = 3

MODEL, DATA, DRAWS = "model.mod", "data.csv", "draws.nc"
FILES, WEIGHTS, POLICY, REPORT = "files", "weights", "policy.json", "report.html"
PRINTOUT = "printout"  # the tables that commands have printed, as CSV
_PAGES = [f"{name}.html" for name in ("smooth", "decompose", "forecast", "predictive", "score", "identify")]
_OWN_NAMES = frozenset({MANIFEST, MODEL, DATA, DRAWS, FILES, WEIGHTS, POLICY, REPORT, CHECKPOINT, PRINTOUT, *_PAGES})


@dataclass(frozen=True)
class StoredRun:
    record: dict[str, Any]  # options and results
    model_text: str
    data_text: str
    draws: xr.DataTree
    files: dict[str, bytes]  # those that the model file reads, by the names that it gives them


def weight_folder(folder: Path, weight: float) -> Path:
    return folder / WEIGHTS / f"{weight:.12g}"


def write_run(folder: Path, run: StoredRun, others: Mapping[float, StoredRun], overwrite: bool) -> None:
    """`others` are the runs at the other weights of a grid."""

    def write(partial: Path) -> None:
        _write_files(partial, run)
        for weight, other in others.items():
            weight_folder(partial, weight).mkdir(parents=True)
            _write_files(weight_folder(partial, weight), other)

    write_folder(folder, write, overwrite, _OWN_NAMES)


def _write_files(folder: Path, run: StoredRun) -> None:
    (folder / MODEL).write_bytes(run.model_text.encode())
    (folder / DATA).write_bytes(run.data_text.encode())
    run.draws.to_netcdf(folder / DRAWS, engine="h5netcdf")
    manifest = {"format_version": FORMAT_VERSION, **plain_json(run.record)}
    manifest["sha256"] = {name: _checksum(folder / name) for name in (MODEL, DATA, DRAWS)}
    manifest["files"] = {name: hashlib.sha256(content).hexdigest() for name, content in run.files.items()}
    manifest["files_as_text"] = {name: _text_checksum(content) for name, content in run.files.items()}
    for name, content in run.files.items():
        (folder / FILES).mkdir(exist_ok=True)
        (folder / FILES / manifest["files"][name]).write_bytes(content)
    (folder / MANIFEST).write_bytes(json.dumps(manifest, indent=2, allow_nan=False).encode() + b"\n")


def read_run(folder: Path) -> StoredRun:
    if not (folder / MANIFEST).is_file():
        if is_unfinished(folder):
            raise RunError(f"the run in {folder} is unfinished: it has only a checkpoint", HOW_TO_RESUME)
        raise RunError(
            f"{folder} is not a stored run: it has no {MANIFEST}", "Name a folder that `estimate --out` wrote."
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
        as_text = record.get("files_as_text", {})
        files = {name: _kept_file(folder, each, as_text.get(name)) for name, each in record.get("files", {}).items()}
        with xr.open_datatree(folder / DRAWS, engine="h5netcdf") as tree:
            draws = tree.load()
        model_text, data_text = ((folder / name).read_text(encoding="utf-8") for name in (MODEL, DATA))
    except OSError as problem:
        raise damaged(folder, str(problem)) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as problem:
        raise damaged(folder, f"{MANIFEST} cannot be read ({problem!r})") from None
    return StoredRun(record, model_text, data_text, draws, files)


def _kept_file(folder: Path, checksum: str, text_checksum: str | None) -> bytes:
    """Version control and file transfers may have changed its line ends, and they are then changed back."""
    content = (folder / FILES / bytes.fromhex(checksum).hex()).read_bytes()
    plain = content.replace(b"\r\n", b"\n")
    for original in (content, plain, plain.replace(b"\n", b"\r\n")):
        if hashlib.sha256(original).hexdigest() == checksum:
            return original
    if b"\0" not in content and _text_checksum(content) == text_checksum:  # it had line ends of both kinds
        return content
    raise damaged(folder, f"{FILES}/{checksum} has changed since it was written")


def _text_checksum(content: bytes) -> str:
    return hashlib.sha256(re.sub(rb"\r+\n", b"\n", content)).hexdigest()


def damaged(folder: Path, reason: str) -> RunError:
    return RunError(f"the run in {folder} is damaged: {reason}", "Restore it from a copy, or estimate again.")


def _checksum(path: Path) -> str:
    if path.suffix != ".nc":  # version control may change the line ends of text
        return _text_checksum(path.read_bytes())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
