"""What the policy analyses share: a set of rules, applied in turn to one draw of the other parameters."""

import math
from typing import NamedTuple

from ..base.arrays import Indices, Matrix, Vector
from ..native.jit import routine
from ..native.scratch import Scratch, copied
from ..solving.model_arrays import ModelArrays


class Rules(NamedTuple):
    model: ModelArrays  # with the form of rule under study
    slots: Indices  # the inputs that a rule sets
    settings: Matrix  # a row of values for each rule; NaN keeps the draw's own


@routine
def values_under(work: Scratch, rules: Rules, rule: int, draw: Vector) -> Vector:
    """A copy of the draw's inputs, with the values that one rule sets."""
    values = copied(work, draw)
    for i in range(len(rules.slots)):
        if not math.isnan(rules.settings[rule, i]):
            values[rules.slots[i]] = rules.settings[rule, i]
    return values
