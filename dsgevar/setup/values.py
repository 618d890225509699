"""The vector of inputs to a compiled model, from the file's values and a user's changes."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

from ..modelspec.spec import WEIGHT, ModelSpec, Settings, level_name, pair_names, stderr_name
from ..runtime.base.arguments import named, real_number
from ..runtime.base.arrays import Vector, floats
from ..runtime.base.errors import OptionError, listing, notify, suggest
from ..runtime.solving.compiled import Block, CompiledModel


def input_name(spec: ModelSpec, name: str) -> str:
    """A parameter, `stderr e` (also `stderr_e`, `SE_e` or `e`), `corr e, u` or `cov e, u`."""
    if name in spec.parameters or name == WEIGHT:
        return name
    spellings: dict[str, str] = {}
    for shock in (*spec.shocks, *spec.observables):
        spellings |= dict.fromkeys((f"stderr_{shock}", f"SE_{shock}"), stderr_name(shock))
    spellings |= {shock: stderr_name(shock) for shock in spec.shocks}
    for a, b in spec.pairs:
        for kind, full in zip(("cov", "corr"), pair_names((a, b)), strict=True):
            spellings |= dict.fromkeys((f"{kind}_{a}_{b}", f"{kind}_{b}_{a}"), full)
    if found := spellings.get(re.sub(r"[\s,]+", "_", name.strip())):
        return found
    known = [*spec.parameters, *dict.fromkeys(spellings.values())]
    raise OptionError(f"the model has no parameter '{name}'", suggest(name, known, f"It has {listing(known, 30)}."))


def read_changes(spec: ModelSpec, changes: Any) -> dict[str, float]:
    return {
        input_name(spec, name): real_number(name, value, infinite=name == WEIGHT)
        for name, value in named("the parameter values", changes).items()
    }


def input_values(spec: ModelSpec, compiled: CompiledModel, settings: Settings, changes: Mapping[str, float]) -> Vector:
    """A parameter that was never set is NaN. A shock size that was never set is zero."""
    values = dict(settings.values)
    for names in map(pair_names, spec.pairs):
        if any(name in changes for name in names):
            values |= dict.fromkeys(names, 0.0)
    values |= {level_name(name): guess for name, guess in settings.guesses.items()} | dict(changes)
    return floats([values.get(name, math.nan if name in spec.parameters else 0.0) for name in compiled.inputs])


def flag_stale_values(compiled: CompiledModel, settings: Settings, changed: Collection[str]) -> None:
    """As in Dynare, an assignment is evaluated once. That surprises people, so say where it matters."""
    stated = (compiled.inputs[i] for i in compiled.select(Block.PARAMETER)[1])
    if overruled := [name for name in stated if name in changed and name not in compiled.used_inputs]:
        notify(f"steady_state_model sets {listing(overruled)}, so another value for it changes nothing")
    stale = [
        f"{name} (from {listing(sorted(origins.intersection(changed)))})"
        for name, origins in settings.made_from.items()
        if name in compiled.used_inputs and name not in changed and origins.intersection(changed)
    ]
    if stale:
        notify(
            f"as in Dynare, these values were computed once and do not follow the parameters that change here: "
            f"{listing(stale)}. To make one follow, define it as a # variable in the model block."
        )
