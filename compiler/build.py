"""Compiling a model, or taking it from the cache."""

import json
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from ..modelspec.spec import ModelSpec
from ..runtime.base.cache import cache_folder, digest, digest_files, write_atomically
from ..runtime.base.errors import ModelError
from ..runtime.solving.compiled import CompiledModel, Entry
from .inputs import input_names
from .linearity import check_linear


def compile_model(spec: ModelSpec) -> CompiledModel:
    """The cache is keyed by the equations alone, so new values, priors or comments compile nothing."""
    try:
        names = (list(spec.variables), list(spec.shocks), spec.observables, input_names(spec))
        formulas = (
            spec.locals,
            spec.equations,
            spec.expressions,
            list(spec.observation_trends),
            spec.steady_state_model,
        )
        choices: tuple[Any, ...] = (
            spec.widenings,
            spec.declared_linear,
            spec.in_logs,
            spec.unchecked,
            list(spec.deterministic),
        )
        choices += (list(spec.initial_state), spec.regimes, len(spec.prior_factors))
        key = digest(_compiler_version(), repr((names, formulas, choices)))
        path = cache_folder("records") / f"{key}.json"
        if record := _read(path):
            return record
        check_linear(spec)
        from .symbolic import derive

        record = derive(spec).record
    except RecursionError:
        raise ModelError(
            f"{spec.source.file}: an equation is nested too deeply", "Split it with # variables."
        ) from None
    text = json.dumps(asdict(record))
    with suppress(OSError):  # a full disk costs only time
        write_atomically(path, f"{digest(text)}\n{text}")
    return record


@cache
def _compiler_version() -> str:
    root = Path(__file__).parent.parent
    return digest_files(
        [*root.glob("compiler/*.py"), *root.glob("modelspec/*.py"), root / "runtime/solving/compiled.py"]
    )


def _read(path: Path) -> CompiledModel | None:
    """None if the file is absent or damaged."""
    try:
        checksum, _, text = path.read_text(encoding="utf-8").partition("\n")
    except (OSError, ValueError):
        return None
    if checksum != digest(text):
        return None
    fields: dict[str, Any] = {
        name: tuple(value) if isinstance(value, list) else value for name, value in json.loads(text).items()
    }
    fields["entries"] = tuple(Entry(b, row, column, tuple(inputs)) for b, row, column, inputs in fields["entries"])
    return CompiledModel(**fields)
