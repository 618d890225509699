"""A Fit to and from the files of a stored run."""

import os
import warnings
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

from .. import __version__
from ..fit import Fit, Outcome
from ..model import Model
from ..modelspec.files import Files
from ..modelspec.source import Source, split_lines
from ..narrative.setup import instrument_columns
from ..posterior import Posterior, make_posterior
from ..runtime.base.errors import Notice
from ..runtime.base.plain_json import json_float
from ..runtime.data.dataset import load_data
from ..runtime.runs import store
from .setup import Request, resolve_setup


def save_run(fit: Fit, folder: Path, overwrite: bool) -> None:
    others = {w: fit.at_weight(w) for w in fit._weights if w != fit.posterior.weight}
    store.write_run(folder, _as_stored(fit), {w: _as_stored(other) for w, other in others.items()}, overwrite)
    fit.path = folder
    for weight, other in others.items():
        other.path = store.weight_folder(folder, weight)


def _as_stored(fit: Fit) -> store.StoredRun:
    posterior = fit.posterior
    record = {
        "dsgevar_version": __version__,
        "model": posterior.model.name,
        "parameters": posterior.names,
        "posterior": posterior_record(posterior),
        **asdict(fit._outcome),
    }
    spec = posterior.model._spec
    return store.StoredRun(record, spec.source.text, posterior._table.to_csv(), fit.draws, spec.files.kept)


def posterior_record(posterior: Posterior) -> dict[str, Any]:
    setup = posterior._setup
    return {
        "estimation": setup.estimation,
        "method": setup.method,
        "weight": setup.weight,
        "identification_weight": posterior.identification_weight,
        "lags": setup.lags,
        "start": setup.start,
        "tau": setup.tau,
        "minnesota": setup.minnesota and astuple(setup.minnesota),
        "first_row": setup.window.data.first_row,
        "unscored_rows": setup.window.unscored,
        "sample": posterior.sample,
        "observations": posterior.observations,
        "values": setup.changes,
    }


def open_neighbour(folder: Path, weight: float) -> Fit:
    """The run at another weight of the grid that the run in `folder` belongs to."""
    is_inner = folder.resolve().parent.name == store.WEIGHTS and not (folder / store.WEIGHTS).exists()
    root = folder.resolve().parent.parent if is_inner else folder
    place = store.weight_folder(root, weight)
    fit = open_run(place if place.exists() else root)
    if fit.posterior.weight != weight:
        raise store.damaged(root, f"the run at weight {weight:g} is missing")
    return fit


def open_run(path: str | os.PathLike[str]) -> Fit:
    """Open a folder that `estimate(out=...)` or `Fit.save` wrote."""
    folder = Path(path).expanduser()
    run = store.read_run(folder)
    record = run.record
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)  # they were given when the run was made
            posterior = _stored_posterior(folder, run)
        outcome = Outcome(
            options=dict(record["options"]),
            log_evidence=json_float(record["log_evidence"]),
            log_evidence_se=json_float(record["log_evidence_se"]),
            mode=record["mode"] and {name: float(record["mode"][name]) for name in posterior.names},
            details={name: json_float(value) for name, value in record["details"].items()},
            evaluations={name: int(count) for name, count in record["evaluations"].items()},
            doubts=list(map(str, record["doubts"])),
            evidence_curve=[
                {key: json_float(row[key]) for key in ("weight", "log_evidence", "se")}
                for row in record["evidence_curve"]
            ],
        )
        fit = Fit(posterior, run.draws, outcome)
        if record["parameters"] != posterior.names or fit._theta.ndim != 3:
            raise store.damaged(folder, "its draws do not belong to its model")
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as problem:
        raise store.damaged(folder, f"run.json does not describe it ({problem!r})") from None
    fit.path = folder
    return fit


def _stored_posterior(folder: Path, run: store.StoredRun) -> Posterior:
    file, options = str(folder / store.MODEL), run.record["posterior"]
    model = Model(
        Source(split_lines(run.model_text, file), file), str(run.record["model"]), folder, Files(None, run.files)
    )
    names = [*model.observables, *instrument_columns(model._spec, options["method"])]
    request = Request(
        data=replace(load_data(folder / store.DATA, names), first_row=int(options.get("first_row", 1))),
        stored_start=options.get("start", "stationary"),
        tau=options.get("tau", 0),
        minnesota=options.get("minnesota") or False,
        method=options["method"],
        weight=options["weight"],
        identification_weight=options.get("identification_weight"),
        lags=options["lags"] or None,
        sample=":",
        presample=options["unscored_rows"],
        changes={name: float(value) for name, value in options["values"].items()},
        estimation=options["estimation"],
    )
    posterior = make_posterior(model, resolve_setup(model._spec, folder, request))
    posterior.sample = str(options["sample"])  # undated rows keep the numbers that they had in the user's file
    return posterior
