"""An estimate to and from the files of a stored run."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ..base.errors import OptionError, RunError, listing
from ..base.options import options_of
from ..base.plain_json import json_float
from ..base.version import VERSION
from ..estimation.estimate import Estimate, Outcome
from ..methods.density import Density
from ..methods.method import Method
from ..methods.registry import METHODS
from . import store

# Every run has these entries among its options, whether or not its method does. Format 1 lacks some of them.
_COMMON = {"weight": None, "identification_weight": None, "lags": 0, "start": "", "tau": 0, "minnesota": None}
_OF_FORMAT_1 = {"start": "stationary", "first_row": 1}
_OF_FORMAT_2: dict[str, Any] = {"fixed": {}, "priors": {}}


def method_record(method: Method) -> dict[str, Any]:
    return _COMMON | method.record()


def posterior_record(density: Density) -> dict[str, Any]:
    problem = density.problem
    return {
        "estimation": problem.estimation,
        "method": density.method.name,
        **method_record(density.method),
        "first_row": problem.window.data.first_row,
        "unscored_rows": problem.window.unscored,
        "sample": problem.sample,
        "observations": problem.observations,
        "values": dict(problem.changes),
        "fixed": dict(problem.fixed),
        "priors": dict(problem.own_priors),
    }


def stored_options(run: store.StoredRun) -> dict[str, Any]:
    """What `posterior_record` gave, with the entries that an earlier format lacks."""
    return _COMMON | _OF_FORMAT_1 | _OF_FORMAT_2 | run.record["posterior"]


def stored_method(folder: Path, options: Mapping[str, Any]) -> Method:
    if options["method"] not in METHODS:
        cause = f"the run in {folder} was made by the method '{options['method']}', which is not registered here"
        raise RunError(cause, "Import the module that registers it, or upgrade dsgevar.")
    kind = METHODS[options["method"]]
    given = {field.name: options[field.name] for field in fields(kind) if options.get(field.name) is not None}
    checked = {x.field: x.checked(given[x.field]) for x in options_of(kind) if x.field in given}
    return kind(**(given | checked))


@contextmanager
def describing(folder: Path) -> Iterator[None]:
    """Around the reading of a run's record, in which anything may be missing or of the wrong kind."""
    try:
        yield
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as problem:
        raise store.damaged(folder, f"run.json does not describe it ({problem!r})") from None


def stored_estimate(path: Path, run: store.StoredRun, density: Density) -> Estimate:
    record, names = run.record, list(density.problem.names)
    with describing(path):
        columns = [*(axis.argument for axis in density.method.axes), "log_evidence", "se"]
        outcome = Outcome(
            options=dict(record["options"]),
            log_evidence=json_float(record["log_evidence"]),
            log_evidence_se=json_float(record["log_evidence_se"]),
            mode={name: float(record["mode"][name]) for name in names} if record["mode"] else None,
            details={name: json_float(value) for name, value in record["details"].items()},
            evaluations={name: int(count) for name, count in record["evaluations"].items()},
            doubts=[str(doubt) for doubt in record["doubts"]],
            evidence_curve=[{key: json_float(row[key]) for key in columns} for row in record["evidence_curve"]],
        )
        outcome.options |= {"sampler": str(outcome.options["sampler"]), "seed": int(outcome.options["seed"])}
        estimate = Estimate(density, run.draws, outcome)
        if record["parameters"] != names or estimate.stack(names).ndim != 3:
            raise store.damaged(path, "its draws do not belong to its model")
    _settle_in(estimate, path)
    return estimate


def save_estimate(estimate: Estimate, path: Path, overwrite: bool) -> None:
    """With the other estimates on its curve."""
    others = {other.place[0]: other for other in whole_curve(estimate) if other is not estimate}
    store.write_run(path, _as_stored(estimate), {value: _as_stored(x) for value, x in others.items()}, overwrite)
    _settle_in(estimate, path)
    for value, other in others.items():
        _settle_in(other, store.weight_folder(path, value))


def whole_curve(estimate: Estimate) -> list[Estimate]:
    """The estimates on its evidence curve, or itself if it has none."""
    if not estimate.outcome.evidence_curve:
        return [estimate]
    return [neighbour(estimate, value) for (value,) in estimate.grid]


def neighbour(estimate: Estimate, value: float) -> Estimate:
    """The estimate at another point of its curve. A stored one is read when it is first asked for."""
    if estimate.place[:1] == (value,):
        return estimate
    on_curve = [place[0] for place in estimate.grid] if estimate.outcome.evidence_curve else []
    if value not in on_curve:
        raise OptionError(f"there is no fit at weight {value}", f"The grid has {listing(on_curve) or 'none'}.")
    if value not in estimate.neighbours:
        found = _read_neighbour(estimate, value)
        found.neighbours = estimate.neighbours
        estimate.neighbours.update({estimate.place[0]: estimate, value: found})
    return estimate.neighbours[value]


def _read_neighbour(estimate: Estimate, value: float) -> Estimate:
    assert estimate.folder and estimate.path
    root, named = estimate.folder, estimate.path
    if root.parent.name == store.WEIGHTS and not (root / store.WEIGHTS).exists():
        root = named = root.parent.parent
    folder = root
    if store.weight_folder(root, value).exists():
        folder, named = store.weight_folder(root, value), store.weight_folder(named, value)
    run, axis = store.read_run(folder), estimate.method.axes[0].field
    with describing(folder):
        if json_float(run.record["posterior"][axis]) != value:
            raise store.damaged(root, f"the run at weight {value:g} is missing")
    found = stored_estimate(folder, run, estimate.density.with_options(**{axis: value}))
    found.path = named
    return found


def _settle_in(estimate: Estimate, path: Path) -> None:
    estimate.path = path
    estimate.folder = path.resolve()


def _as_stored(estimate: Estimate) -> store.StoredRun:
    problem, program = estimate.problem, estimate.problem.program
    record = {
        "dsgevar_version": VERSION,
        "model": program.name,
        "parameters": list(problem.names),
        "posterior": posterior_record(estimate.density),
        **asdict(estimate.outcome),
    }
    return store.StoredRun(record, program.text, problem.table.to_csv(), estimate.draws, dict(program.files))
