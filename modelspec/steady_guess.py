"""The steady state that the file itself gives."""

from collections.abc import Mapping

from ..runtime.errors import suggest
from .arithmetic import evaluate
from .spec import ModelSpec
from .tree import Name, Symbol


def stated_steady_state(spec: ModelSpec, parameters: Mapping[str, float]) -> dict[str, float]:
    """The variables that `steady_state_model` sets."""
    known = dict.fromkeys(spec.shocks, 0.0) | dict(parameters)

    def value_of(node: Name | Symbol) -> float:
        if node.name not in known:
            cure = suggest(node.name, known, "Set it on an earlier line of the block.")
            raise spec.source.error(node.at, f"'{node.name}' has no value here", cure)
        return known[node.name]

    for row in spec.steady_state_model:
        known[row.name] = evaluate(row.value, value_of, spec.source)
    return {name: known[name] for name in spec.variables if name in known}
