"""A steady-state function's tape inside compiled code."""

import math

from ..base import roots, tape
from ..base.tape import STATUS, play
from ..native.jit import Callback, routine
from ..native.scratch import Scratch, copied
from ..native.signatures import INTEGER
from ..native.views import view_at
from .model_arrays import unpack_model

for _function in (*roots.ROUTINES, *tape.ROUTINES):
    routine(_function)

PLAYED, REJECTED, UNDEFINED = range(3)


def _play(work: Scratch, address: int, point_at: int) -> int:
    """Write the function's results into the point, unless it rejects the point or gives no finite guess."""
    model = unpack_model(address)
    function = model.function
    point, memory = view_at(point_at, len(model.anchor) + function.n_bound, 1), copied(work, function.memory)
    first_guess = len(model.anchor) - len(model.unknowns)
    for i in range(len(function.inputs)):
        value = point[function.inputs[i]]
        memory[1 + i] = math.exp(value) if function.in_logs and function.inputs[i] >= first_guess else value
    play(function.steps, memory)
    status, first = int(memory[STATUS]), 1 + len(function.inputs)
    if status > 0:
        return REJECTED if function.n_bound or function.rejects[status - 1] else UNDEFINED
    for i in range(len(function.outputs)):
        value = memory[first + i]
        if not function.n_bound:
            value = math.log(value) if function.in_logs else value
            if not math.isfinite(value):
                return UNDEFINED
        point[function.outputs[i]] = value
    return PLAYED


player = Callback(_play, INTEGER(INTEGER, INTEGER, INTEGER))
