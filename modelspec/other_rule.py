"""A model with its policy rule replaced by another equation."""

from collections.abc import Iterable
from dataclasses import replace

from ..runtime.base.errors import ModelError
from .model_block import read_model
from .parser import parse
from .spec import ModelSpec
from .tree import Declared, Equation, Name, Statement, walk
from .workspace import Workspace


def with_rule(spec: ModelSpec, text: str, may_be_new: Iterable[str]) -> ModelSpec:
    """Those of `may_be_new` that the equation holds, and the model lacks, become parameters."""
    if spec.rule is None:
        raise ModelError(
            f"{spec.source.file} tags no policy rule that another could replace",
            "Put [policy_rule='NAME'] before the rule, where NAME is the observable that it sets.",
        )
    source = spec.source.followed_by(text.strip().rstrip(";") + ";", "the new rule")
    equation = parse(source, slice(len(spec.source.text) + 1, len(source.text)), "model_row")
    if not isinstance(equation, Equation):
        raise source.error(equation.at, "the new rule is not an equation", "Write it as in the model block.")

    changed = replace(spec, source=source, parameters=dict(spec.parameters), equations=[])
    space, used = Workspace(changed), {node.name for node in walk(equation.residual) if isinstance(node, Name)}
    for name in may_be_new:
        if name in used and not space.kind(name):
            changed.parameters[name] = Declared(equation.at, name, "", ())
    index = spec.rule[0]
    read_model(space, Statement(equation.at, "model", (), ()), [replace(equation, tags=spec.equations[index].tags)])
    changed.equations = [*spec.equations[:index], *changed.equations, *spec.equations[index + 1 :]]
    return changed
