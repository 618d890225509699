"""Instruments as further observables of a model, for its likelihood under full information.

    instrument = sum over its shocks of loading * shock / sd(shock) + noise * (an independent standard normal).

The sum is an auxiliary variable, and the noise its measurement error, so the model's inputs stay as they are.
"""

import sympy

from ..modelspec.spec import ModelSpec
from ..runtime.base.names import stderr_name
from ..runtime.solving.compiled import Block
from .derivatives import Derivatives
from .first_order import System


def add_instruments(system: System, spec: ModelSpec, derivatives: Derivatives) -> list[str]:
    """Returns the names of the new variables."""
    inputs, shocks = derivatives.inputs, list(spec.shocks)
    names = [f"instrument {instrument.column}" for instrument in spec.instruments]
    for number, (name, instrument) in enumerate(zip(names, spec.instruments, strict=True)):
        row = system.variables[name] = len(system.variables)
        system.equations.append(f"the {name}")
        system.stands_for.append(-1)
        system.put(Block.CURRENT, row, row, sympy.S.One, name)
        for shock, loading in zip(instrument.shocks, instrument.loadings, strict=True):
            per_unit = inputs[loading] / sympy.Abs(inputs[stderr_name(shock)], evaluate=False)
            system.put(Block.SHOCK, row, shocks.index(shock), -per_unit, f"{name}: {shock}")
        place = len(spec.observables) + number
        system.put(Block.ERROR_COVARIANCE, place, place, inputs[instrument.noise] ** 2, f"noise of {name}")
    return names
