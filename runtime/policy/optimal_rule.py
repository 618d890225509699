"""Optimal simple rules: the parameter values that minimise a weighted sum of variances."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arguments import among, name_list, named, real_number
from ..base.arrays import Matrix, Vector
from ..base.errors import OptionError, SolutionError, collected_notices, listing, notify, suggest
from ..solving.moments import autocovariances
from ..solving.program import Program
from ..solving.reference import solve_model

_FAR = 100  # times its start


def optimal_rule(
    program: Program, inputs: Vector, parameters: Any, weights: Mapping[Any, float], bounds: Any
) -> tuple[dict[str, float], float]:
    """The values and their loss, by Nelder and Mead's simplex from `inputs`.

    A pair of names among the weights stands for their covariance.
    """
    from scipy.optimize import minimize

    if not (name_list(parameters) and hasattr(weights, "items") and len(weights)):
        cause = "an optimal rule needs parameters to choose and variances to weigh"
        raise OptionError(cause, "Give at least one of each, the weights as a mapping from names to numbers.")
    compiled, inputs = program.compiled, inputs.copy()
    names = among("parameter", parameters, program.parameters)
    slots = [compiled.inputs.index(name) for name in names]
    rows, columns = np.transpose([_positions(program, key) for key, _ in weights.items()])
    sizes = np.array([real_number("a weight", weight) for _, weight in weights.items()])
    limits = read_limits(names, named("the bounds", bounds))

    def loss(point: Vector) -> float:
        inputs[slots] = point
        covariances = autocovariances(solve_model(compiled, inputs), 0)[0, rows, columns]
        if np.isnan(covariances[sizes != 0]).any():
            raise SolutionError("the loss weighs a variable that has a unit root", "Weigh its growth rate instead.")
        return float(np.nan_to_num(covariances) @ sizes)

    def guarded(point: Vector) -> float:
        try:
            return loss(point) / scale
        except SolutionError:
            return 1e12

    start = best = np.clip(inputs[slots], *limits.T)
    scale = abs(loss(start)) or 1.0
    lowest = math.inf
    with collected_notices():
        for _ in range(6):  # a simplex can collapse short of the minimum, and a fresh one goes on
            options = {"xatol": 1e-7, "fatol": 1e-12, "maxfev": 200 * len(names), "adaptive": len(names) > 2}
            found = minimize(guarded, best, method="Nelder-Mead", bounds=limits, options=options)
            gain = lowest - found.fun
            best, lowest = found.x, found.fun
            if gain < 1e-9:
                break
    if far := [name for name, x, x0 in zip(names, best, start, strict=True) if abs(x) > _FAR * max(abs(x0), 1)]:
        notify(f"the loss goes on falling as {listing(far)} grows, so there may be no best rule. Give it bounds")
    return dict(zip(names, best.tolist(), strict=True)), loss(best)


def _positions(program: Program, key: Any) -> list[int]:
    """The row and the column of a variance or a covariance."""
    pair = [key, key] if isinstance(key, str) else name_list(key)
    if len(pair) != 2:
        raise OptionError(f"a weight cannot belong to {key!r}", "Give it the name of a variable, or a pair of names.")
    among("variable", pair, program.variables)
    return [program.variables.index(name) for name in pair]


def read_limits(names: list[str], bounds: dict[str, Any]) -> Matrix:
    """A row for each name, with its least and its greatest value."""
    limits = np.tile([-math.inf, math.inf], (len(names), 1))
    for name, given in bounds.items():
        if name not in names:
            cure = suggest(name, names, f"The parameters that are chosen are {listing(names)}.")
            raise OptionError(f"there are bounds for '{name}', which is not among the parameters to choose", cure)
        ends = np.ravel(np.array(given, dtype=object))
        if len(ends) != 2:
            raise OptionError(f"the bounds of {name} cannot be {given!r}", "Give a lower and an upper one.")
        for side, end in enumerate(ends):
            if end is not None:
                limits[names.index(name), side] = real_number(f"a bound of {name}", end, infinite=True)
    if reversed_ := [name for name, (lower, upper) in zip(names, limits, strict=True) if lower > upper]:
        raise OptionError(f"the lower bound of {listing(reversed_)} lies above the upper", "Give the lower one first.")
    return limits
