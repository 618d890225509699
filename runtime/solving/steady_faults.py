"""Saying why a model has no steady state."""

import numpy as np

from ..base.arrays import Vector
from ..base.errors import SolutionError, UnsupportedError, listing
from .compiled import Block, CompiledModel
from .steady import unsolved_equations


def check_steady_function(model: CompiledModel, values: Vector, coefficients: Vector) -> None:
    """A parameter without a value is the likelier cause, and is left for the caller to name."""
    if not model.tape or np.isfinite(coefficients).all():
        return
    if np.isnan(values[[i for i in model.needed_inputs if i < model.guesses.start]]).any():
        return
    _, fault = model.play(values)
    if fault and fault.is_ours:
        cause = f"these parameter values lead to a line that dsgevar cannot trace: {fault.cause}"
        raise UnsupportedError(cause, "MATLAB is never executed. Rewrite that line.", fault.place)
    if fault:
        cause = f"{model.stated_by} gives no steady state at these parameter values: {fault.cause}"
        raise SolutionError(cause, "Change the values, or the starting point of the function's search.", fault.place)
    if np.isnan(values[model.guesses]).any():
        raise SolutionError(f"{model.stated_by} gives no steady state at these parameter values", "Change the values.")


def check_steady_state(model: CompiledModel, coefficients: Vector) -> None:
    levels = model.matrix(Block.LEVEL, coefficients)[:, 0]
    if undefined := [model.variables[i] for i in np.flatnonzero(~np.isfinite(levels))]:
        cure = "It divides by zero, or takes a root or logarithm out of range. Check these lines and the parameters."
        raise SolutionError(f"{model.stated_by} gives no finite, real value to {listing(undefined)}", cure)
    if not (model.is_checked and (unsolved := unsolved_equations(model, coefficients))):
        return
    residuals = model.matrix(Block.RESIDUAL, coefficients)[:, 0]
    worst = listing((f"{model.equations[i]} ({_miss(residuals[i])})" for i in unsolved), 5)
    if model.is_stated:
        cause = f"{model.stated_by} does not solve {worst}"
        if model.unknowns:
            cause += f", whatever the values of {listing(model.variables[i] for i in model.unknowns)}"
        what = "function" if model.stated_by.endswith(".m") else "block"
        raise SolutionError(cause, f"Correct the {what} or the equations. `resid;` shows every residual.")
    cure = "Give better guesses in initval, or formulas in steady_state_model. A model that grows has no steady state."
    if model.unguessed:
        cure = f"A likely cause is missing guesses: initval gives none, or zero, for {listing(model.unguessed)}. {cure}"
    raise SolutionError(f"no steady state was found: the nearest point leaves {worst}", cure)


def _miss(residual: float) -> str:
    return f"off by {residual:.3g}" if np.isfinite(residual) else "undefined there"
