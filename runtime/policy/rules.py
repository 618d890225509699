"""What the policy analyses share: a set of rules, applied in turn to one draw of the other parameters."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..base.arrays import Indices, Matrix, Vector, floats, indices
from ..native.jit import routine
from ..native.scratch import Scratch, copied
from ..solving.model_arrays import ModelArrays
from ..solving.native_model import NativeModel


class Rules(NamedTuple):
    model: ModelArrays  # with the form of rule under study
    slots: Indices  # the inputs that a rule sets
    settings: Matrix  # a row of values for each rule; NaN keeps the draw's own


def as_rules(model: NativeModel, changes: Sequence[Mapping[str, float]]) -> Rules:
    """`changes` holds the inputs that each rule sets."""
    changed = set().union(*changes)
    slots = {name: slot for slot, name in enumerate(model.model.inputs) if name in changed}
    table = floats([[each.get(name, math.nan) for name in slots] for each in changes])
    return Rules(model.arrays, indices(list(slots.values())), table)


@routine
def values_under(work: Scratch, rules: Rules, rule: int, draw: Vector) -> Vector:
    """A copy of the draw's inputs, with the values that one rule sets."""
    values = copied(work, draw)
    for i in range(len(rules.slots)):
        if not math.isnan(rules.settings[rule, i]):
            values[rules.slots[i]] = rules.settings[rule, i]
    return values
