"""Optimal simple rules: the parameter values that minimise a weighted sum of variances."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..modelspec.spec import Settings
from ..runtime.base.arguments import among, named, real_number
from ..runtime.base.arrays import Vector
from ..runtime.base.errors import Notice, OptionError, SolutionError, listing, notify
from ..runtime.solving.moments import autocovariances
from ..runtime.solving.reference import solve_model
from ..setup.values import flag_stale_values

if TYPE_CHECKING:
    from ..model import Model

_FAR = 100  # times its start


def optimal_rule(
    model: "Model",
    settings: Settings,
    changes: Mapping[str, float],
    parameters: Sequence[str],
    weights: Mapping[Any, float],
    bounds: Mapping[str, Any] | None,
) -> tuple[dict[str, float], float]:
    """The values and their loss. A pair of names among the weights stands for their covariance."""
    from scipy.optimize import minimize

    if not (parameters and weights):
        raise OptionError(
            "an optimal rule needs parameters to choose and variances to weigh", "Give at least one of each."
        )
    compiled, names = model._compiled, among("parameter", parameters, list(model.parameters))
    pairs = [
        [among("variable", x, model.variables)[0] for x in ((key, key) if isinstance(key, str) else key)]
        for key in weights
    ]
    rows, columns = np.transpose([list(map(model.variables.index, pair)) for pair in pairs])
    sizes = np.array([real_number("a weight", weight) for weight in weights.values()])
    limits = np.array([named("the bounds", bounds).get(name, (-math.inf, math.inf)) for name in names], dtype=float)
    flag_stale_values(compiled, settings, names)
    inputs, slots = model._inputs(settings, changes), list(map(compiled.inputs.index, names))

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
    scale, lowest = abs(loss(start)) or 1.0, math.inf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        for _ in range(6):  # a simplex can collapse short of the minimum, and a fresh one goes on
            options = {"xatol": 1e-7, "fatol": 1e-12, "maxfev": 200 * len(names), "adaptive": len(names) > 2}
            found = minimize(guarded, best, method="Nelder-Mead", bounds=limits, options=options)
            best, gain, lowest = found.x, lowest - found.fun, found.fun
            if gain < 1e-9:
                break
    if far := [name for name, x, x0 in zip(names, best, start, strict=True) if abs(x) > _FAR * max(abs(x0), 1)]:
        notify(f"the loss goes on falling as {listing(far)} grows, so there may be no best rule. Give it bounds")
    return dict(zip(names, best.tolist(), strict=True)), loss(best)
