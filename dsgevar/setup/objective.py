"""The planner's objective as numbers."""

from collections.abc import Mapping

import numpy as np

from ..modelspec.arithmetic import apply, evaluate
from ..modelspec.polynomials import gradient, hessian
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import Call, Expression, Name, Symbol
from ..runtime.base.errors import listing
from ..runtime.solving.welfare import Quadratic


def value_at_rest(spec: ModelSpec, expression: Expression, values: Mapping[str, float]) -> float:
    """Given the parameters and the variables, which are the same at all dates."""

    def value_of(node: Name | Symbol) -> float:
        if node.name in spec.locals:
            return evaluate(spec.locals[node.name], value_of, call)
        return values.get(node.name, 0.0)

    def call(node: Call, arguments: list[float]) -> float:
        return arguments[-1] if node.name in ("steady_state", "expectation") else apply(node.name, *arguments)

    return evaluate(expression, value_of, call)


def objective_around(spec: ModelSpec, values: Mapping[str, float]) -> Quadratic:
    """`values` holds the parameters and the steady state."""
    assert spec.objective is not None
    place = {name: i for i, name in enumerate(spec.variables)}
    slopes, curvature = np.zeros(len(place)), np.zeros((len(place), len(place)))
    for symbol, slope in gradient(spec.objective, spec.locals).items():
        slopes[place[symbol.name]] = value_at_rest(spec, slope, values)
    for (first, second), entry in hessian(spec.objective, spec.locals).items():
        curvature[place[first], place[second]] = value_at_rest(spec, entry, values)
    return Quadratic(value_at_rest(spec, spec.objective, values), slopes, curvature)


def check_discretion(spec: ModelSpec, values: Mapping[str, float]) -> None:
    """Under discretion the steady state is the file's. That is an equilibrium if the planner is content there."""
    if not (spec.objective and spec.is_discretionary):
        return
    objective = objective_around(spec, values)
    is_pulled = abs(objective.slopes) > 1e-8 * abs(objective.curvature).max()
    if pulled := [name for name, flag in zip(spec.variables, is_pulled, strict=True) if flag]:
        what = f"discretion with a steady state that misses the objective's target for {listing(pulled)}"
        cure = "Write the objective in deviations from the steady state, which steady_state_model gives or is zero."
        raise spec.source.unsupported(spec.objective.at, what, cure)
