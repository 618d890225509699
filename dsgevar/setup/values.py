"""The vector of inputs to a compiled model, from the file's values and a user's changes."""

import math
from collections.abc import Mapping

from ..modelspec.spec import ModelSpec, Settings
from ..runtime.base.arrays import Vector, floats
from ..runtime.base.names import level_name, pair_names
from ..runtime.solving.compiled import CompiledModel


def input_values(spec: ModelSpec, compiled: CompiledModel, settings: Settings, changes: Mapping[str, float]) -> Vector:
    """A parameter that was never set is NaN. A shock size that was never set is zero."""
    values = dict(settings.values)
    for names in map(pair_names, spec.pairs):
        if any(name in changes for name in names):
            values |= dict.fromkeys(names, 0.0)
    values |= {level_name(name): guess for name, guess in settings.guesses.items()} | dict(changes)
    return floats([values.get(name, math.nan if name in spec.parameters else 0.0) for name in compiled.inputs])
