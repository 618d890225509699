"""Compiling a model, or taking it from the cache."""

import json
from contextlib import suppress
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..modelspec.spec import ModelSpec
from ..runtime.base.cache import cache_folder, digest, digest_files, write_atomically
from ..runtime.base.errors import ModelError
from ..runtime.solving.compiled import CompiledModel, Entry
from ..runtime.solving.dynamic import DynamicModel
from .inputs import input_names
from .linearity import check_linear


def compile_model(spec: ModelSpec, observes_instruments: bool = False) -> CompiledModel:
    try:
        record = _cached_record(spec, observes_instruments)
    except RecursionError:
        cause = f"{spec.source.file}: an equation is nested too deeply"
        raise ModelError(cause, "Split it with # variables.") from None
    function = spec.steady_function
    guessed = {*spec.guessed, *function.guesses}
    unguessed = tuple(record.variables[i] for i in record.unknowns if record.variables[i] not in guessed)
    if function.tape:
        return replace(record, tape=function.tape, stated_by=function.file)
    return replace(record, unguessed=unguessed)


def compile_dynamics(spec: ModelSpec) -> DynamicModel:
    """The equations as they stand, for perfect foresight."""
    path = cache_folder("records") / f"{_key(spec)}-dynamic.json"
    if fields := _read(path):
        for name in ("terms", "slopes"):
            fields[name] = tuple(map(tuple, fields[name]))
        return DynamicModel(**fields)
    from .dynamic import derive_dynamics

    record = derive_dynamics(spec)
    _write(path, record)
    return record


def _cached_record(spec: ModelSpec, observes_instruments: bool) -> CompiledModel:
    links = [(x.column, x.shocks) for x in spec.instruments if observes_instruments]
    path = cache_folder("records") / f"{digest(_key(spec), repr(links))}.json"
    if fields := _read(path):
        fields["entries"] = tuple(Entry(b, row, column, tuple(inputs)) for b, row, column, inputs in fields["entries"])
        return CompiledModel(**fields)
    check_linear(spec)
    from .symbolic import derive

    record = derive(spec, observes_instruments).record
    _write(path, record)
    return record


def _write(path: Path, record: CompiledModel | DynamicModel) -> None:
    text = json.dumps(asdict(record))
    with suppress(OSError):  # a full disk costs only time
        write_atomically(path, f"{digest(text)}\n{text}")


def _key(spec: ModelSpec) -> str:
    """It holds the equations alone, so new values, priors or comments compile nothing."""
    tape = spec.steady_function.tape
    names = (list(spec.variables), list(spec.shocks), spec.observables, list(spec.deterministic), input_names(spec))
    formulas = (spec.locals, spec.equations, spec.expressions, spec.steady_state_model)
    owners = (list(spec.observation_trends), list(spec.initial_state), spec.regimes, len(spec.prior_factors))
    choices = (spec.widenings, spec.declared_linear, spec.in_logs, spec.unchecked)
    function = tape and (tape.inputs, tape.outputs, tape.needs)
    return digest(_compiler_version(), repr((names, formulas, owners, choices, function)))


@cache
def _compiler_version() -> str:
    root = Path(__file__).parent.parent
    records = [root / "runtime/solving" / name for name in ("compiled.py", "dynamic.py")]
    return digest_files([*root.glob("compiler/*.py"), *root.glob("modelspec/*.py"), *records])


def _read(path: Path) -> dict[str, Any] | None:
    """A record's fields, or None if the file is absent or damaged."""
    try:
        checksum, _, text = path.read_text(encoding="utf-8").partition("\n")
    except (OSError, ValueError):
        return None
    if checksum != digest(text):
        return None
    return {name: tuple(value) if isinstance(value, list) else value for name, value in json.loads(text).items()}
