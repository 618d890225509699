"""Whether an estimation goes on from a checkpoint, and that it is then the same estimation."""

import json
from pathlib import Path
from typing import Any

from .. import __version__
from ..posterior import Posterior
from ..runtime.base.cache import digest
from ..runtime.base.errors import RunError, listing, notify
from ..runtime.base.plain_json import plain_json
from ..runtime.runs.checkpoint import Checkpoint
from .storage import posterior_record


def fingerprint(posterior: Posterior, options: dict[str, Any], weights: list[Any]) -> dict[str, Any]:
    """All that the draws depend on."""
    spec = posterior.model._spec
    files = (content.hex() for _, content in sorted(spec.files.kept.items()))
    record = {
        "dsgevar version": __version__,
        "model": digest(spec.source.text, *files),
        "data": digest(posterior._table.to_csv()),
        **posterior_record(posterior),
        "weight": weights,
        "identification_weight": None,  # it is among the weights
        **{name: value for name, value in options.items() if value is not None},
    }
    return dict(json.loads(json.dumps(plain_json(record))))


def differences(old: dict[str, Any], new: dict[str, Any]) -> str:
    return listing(name.replace("_", " ") for name in {**old, **new} if old.get(name) != new.get(name))


def begin(checkpoint: Checkpoint, run: Path, wanted: dict[str, Any], resume: bool, overwrite: bool) -> None:
    started = None if overwrite and not resume else checkpoint.header
    if started is None or not (resume or checkpoint.has_entries):
        if resume:
            notify(f"{run} has no checkpoint, so the run starts from the beginning")
        checkpoint.start(wanted)
    elif changed := differences(started, wanted):
        cure = "Resume it as it was started, choose another folder, or start again with --overwrite alone."
        raise RunError(f"{run} holds an unfinished run, and these have changed since: {changed}", cure)
    elif not resume:
        notify(f"{run} holds the same run unfinished, so it goes on from its checkpoint")
