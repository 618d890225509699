"""Which parameters the observables' distribution can tell apart."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from ..runtime.base.arrays import Vector, indices
from ..runtime.base.errors import ModelError, Notice, listing
from ..runtime.solving.compiled import Block
from ..runtime.solving.identification import identify

if TYPE_CHECKING:
    from ..model import Model
    from ..posterior import Posterior

_OF_THE_FILTER = (Block.TREND, Block.INITIAL, Block.SIZE)


def identification_table(
    model: "Model", inputs: Vector, names: Sequence[str], direct: Sequence[Block] = _OF_THE_FILTER
) -> pd.DataFrame:
    compiled = model._compiled
    if not compiled.observables:
        raise ModelError(f"{model._spec.source.file} has no observables", "List them in a varobs statement.")
    # Neither a DSGE-VAR's weight nor an instrument's parameters are the model's.
    foreign = {name for instrument in model._spec.instruments for name in instrument.parameters}
    names = [name for name in names if name in compiled.inputs and name not in foreign]
    slots = indices(list(map(compiled.inputs.index, names)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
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


def identification_at(posterior: "Posterior", theta: Vector) -> pd.DataFrame:
    direct = [] if posterior.lags else _OF_THE_FILTER[: 2 + posterior._setup.has_regimes]
    return identification_table(posterior.model, posterior._values_at(theta), posterior.names, direct)
