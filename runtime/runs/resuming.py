"""An estimation that is stored in a folder, and can go on from its checkpoint if it is still the same estimation."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.cache import digest
from ..base.errors import RunError, listing, notify
from ..base.parallel import Workers
from ..base.plain_json import plain_json
from ..base.version import VERSION
from ..estimation.estimate import EVIDENCE_MAP, Estimate, place_of
from ..estimation.estimator import estimate_grid
from ..estimation.sampling import Sampling
from ..methods.density import Density
from ..samplers.journal import Journal
from .checkpoint import Checkpoint, hold_checkpoint
from .folder import MANIFEST, check_destination
from .records import describing, posterior_record, save_estimate, stored_estimate, stored_options
from .store import StoredRun, read_run

# Raise it whenever a sampler's records or the names of its entries change.
_CHECKPOINT_FORMAT = {"checkpoint format": 2}


def estimate_in_folder(
    densities: list[Density],
    sampling: Sampling,
    workers: Workers,
    folder: Path,
    *,
    is_seeded: bool,
    overwrite: bool,
    resume: bool,
) -> Estimate:
    """Unless the caller has chosen the seed, a run that goes on keeps the one that it began with."""
    check_destination(folder, overwrite or resume)
    with hold_checkpoint(folder) as checkpoint:
        started = None if overwrite and not resume else checkpoint.header
        if resume and started is None and (folder / MANIFEST).exists():
            return _finished(folder, densities, sampling, is_seeded)
        if started and not is_seeded:
            sampling = replace(sampling, seed=started.get("seed", sampling.seed))
        wanted = _CHECKPOINT_FORMAT | _fingerprint(densities, sampling)
        _begin(checkpoint, folder, started, wanted, resume, densities[0].problem.program.name)
        best = estimate_grid(densities, sampling, workers, Journal(checkpoint))
        try:
            save_estimate(best, folder, overwrite or resume)
        except RunError:
            checkpoint.flush()
            raise
    return best


def _begin(
    checkpoint: Checkpoint, run: Path, started: dict[str, Any] | None, wanted: dict[str, Any], resume: bool, name: str
) -> None:
    if started is None or not (resume or checkpoint.has_entries):
        if resume:
            notify(f"{run} has no checkpoint, so the run starts from the beginning")
        checkpoint.start(wanted | {"name": name})
    elif _differences(started, _CHECKPOINT_FORMAT):
        cause = f"{run} holds an unfinished run of another version of dsgevar, whose checkpoint this one cannot read"
        raise RunError(cause, "Finish it with that version, or start again with --overwrite alone.")
    elif changed := _differences(started, wanted):
        cure = "Resume it as it was started, choose another folder, or start again with --overwrite alone."
        raise RunError(f"{run} holds an unfinished run, and these have changed since: {changed}", cure)
    elif not resume:
        notify(f"{run} holds the same run unfinished, so it goes on from its checkpoint")


def _finished(folder: Path, densities: list[Density], sampling: Sampling, is_seeded: bool) -> Estimate:
    run, axes = read_run(folder), densities[0].method.axes
    with describing(folder):
        options = stored_options(run)
        if not is_seeded:
            sampling = replace(sampling, seed=run.record["options"]["seed"])
        found = {
            **options,
            **_of_inputs(run.model_text, run.files, run.data_text),
            **{axis.field: _stored_axis(run, axis.argument) or [options.get(axis.field)] for axis in axes},
            **run.record["options"],
        }
    if changed := _differences(_plain(found), _fingerprint(densities, sampling)):
        cause = f"{folder} holds a finished run, and these have changed since: {changed}"
        raise RunError(cause, "Choose another folder, or start again with --overwrite alone.")
    notify(f"the run in {folder} is already finished")
    place = _plain([options[axis.field] for axis in axes])
    return stored_estimate(folder, run, next(x for x in densities if _plain(place_of(x.method)) == place))


def _stored_axis(run: StoredRun, name: str) -> list[Any]:
    """Its value at each point of the run's grid, if there was one."""
    if EVIDENCE_MAP in run.draws and name in run.draws[EVIDENCE_MAP]:
        return run.draws[EVIDENCE_MAP].to_dataset()[name].values.tolist()
    return [row.get(name) for row in run.record["evidence_curve"]]


def _fingerprint(densities: list[Density], sampling: Sampling) -> dict[str, Any]:
    """All that the draws depend on."""
    problem, method = densities[0].problem, densities[0].method
    record = posterior_record(densities[0])
    if "start" not in method.record():
        del record["start"]  # earlier releases stored one for methods that have no use for it
    record = _of_inputs(problem.program.text, problem.program.files, problem.table.to_csv()) | record
    for number, axis in enumerate(method.axes):
        record[axis.field] = [place_of(density.method)[number] for density in densities]
    return _plain(record | sampling.record())


def _of_inputs(model: str, files: Mapping[str, bytes], data: str) -> dict[str, str]:
    contents = (content.hex() for _, content in sorted(files.items()))
    return {"dsgevar version": VERSION, "model": digest(model, *contents), "data": digest(data)}


def _plain(value: Any) -> Any:
    """As it would be read back from JSON."""
    return json.loads(json.dumps(plain_json(value)))


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    return listing(name.replace("_", " ") for name in new if old.get(name) != new[name])
