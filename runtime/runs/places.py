"""Which folder a run goes to when the user has named none, or has named one for several."""

import json
import os
import re
from pathlib import Path

from .folder import CHECKPOINT, HEADER, MANIFEST, contents, free_name, is_unfinished, is_unused


def default_folder(model: str, resume: bool, estimation: int | None = None, after: Path | None = None) -> Path:
    """A new folder under `runs`; or, to resume, the model's latest unfinished run, or else its last.

    `estimation` limits the search to the runs of one of the file's estimation commands, and `after` to those
    that were begun after the run of the command before.
    """
    first = Path("runs", model)
    if not resume:
        return free_name(first)
    found = [first, *_numbered(first)]
    if after in found:
        found = found[found.index(after) + 1 :]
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
        if is_unused(folder) and _estimation_in(folder, model) in (None, estimation):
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
