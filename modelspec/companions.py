"""Files beside the model that Dynare uses without being told to."""

from pathlib import PurePath

from ..runtime.base.errors import UnsupportedError
from .fates.of_statements import FILES
from .spec import ModelSpec


def has_prior_restrictions(spec: ModelSpec) -> bool:
    return _find(spec, "MODEL_prior_restrictions.m") is not None


def refuse_hooks(spec: ModelSpec) -> None:
    for pattern, rule in FILES.items():
        if "/hooks/" in pattern and (name := _find(spec, pattern)):
            cure = "Move its lines into the model file, and remove it."
            raise UnsupportedError(f"dsgevar does not support {rule.reason} ({name})", cure)


def _find(spec: ModelSpec, pattern: str) -> str | None:
    found = spec.files.find(pattern.replace("MODEL", PurePath(spec.source.file).stem))
    return found[0] if found else None
