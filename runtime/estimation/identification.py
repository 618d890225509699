"""Which parameters the observables' distribution can tell apart."""

from collections.abc import Sequence

import pandas as pd

from ..base.arrays import Vector, indices
from ..base.errors import ModelError, collected_notices, listing
from ..methods.density import Density
from ..solving.compiled import Block
from ..solving.identification import identify
from ..solving.program import Program

_OF_THE_FILTER = (Block.TREND, Block.INITIAL, Block.SIZE)


def identification_table(
    program: Program, inputs: Vector, names: Sequence[str], direct: Sequence[Block] = _OF_THE_FILTER
) -> pd.DataFrame:
    """The blocks `direct` reach the likelihood other than through the solution."""
    compiled = program.compiled
    if not compiled.observables:
        raise ModelError(f"{program.file} has no observables", "List them in a varobs statement.")
    # Neither a DSGE-VAR's weight nor an instrument's parameters are the model's.
    names = [name for name in names if name in compiled.inputs and name not in program.instrument_parameters]
    slots = indices([compiled.inputs.index(name) for name in names])
    with collected_notices():
        strength, idle, groups = identify(compiled, inputs, slots, direct)
    partners = [sorted({j for group in groups if i in group for j in group} - {i}) for i in range(len(names))]
    columns = {
        "value": inputs[slots],
        "identified": [i not in idle and not others for i, others in enumerate(partners)],
        "strength": strength,
        "confounded_with": [", ".join(names[j] for j in others) for others in partners],
    }
    table = pd.DataFrame(columns, pd.Index(names, name="parameter"))
    table.attrs["findings"] = [
        f"{listing(names[i] for i in group[:-1])} and {names[group[-1]]} are not separately identified: a joint change "
        "leaves the likelihood as it is, so only the prior tells them apart. Fix one of them."
        for group in groups
    ]
    if idle:
        without = listing(names[i] for i in idle)
        table.attrs["findings"].append(
            f"The likelihood does not depend on {without}, which is therefore not identified."
        )
    return table


def identification_at(density: Density, theta: Vector) -> pd.DataFrame:
    problem = density.problem
    blocks = density.method.further_blocks(problem)
    return identification_table(problem.program, problem.values_at(theta), problem.names, blocks)
