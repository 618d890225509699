"""A model's own variables in the terms that models are compared in."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..runtime.base.errors import suggest
from .model_block import resolve
from .parser import parse
from .spec import ModelSpec
from .tree import Assignment, Expression, Kind, Statement
from .workspace import Workspace

COMMON_VARIABLES = ("interest", "inflationq", "outputgap", "output")


def read_common_variables(space: Workspace, head: Statement, rows: Iterable[Assignment]) -> None:
    for row in rows:
        space.spec.common_variables[row.name] = _formula(space, row)


def with_common_variables(spec: ModelSpec, formulas: Mapping[str, str]) -> ModelSpec:
    """With these rows added to its `common_variables` block."""
    for name, text in formulas.items():
        source = spec.source.followed_by(f"{name} = {text.strip().rstrip(';')};", "the mapping")
        row = parse(source, slice(len(spec.source.text) + 1, len(source.text)), "assignment")
        spec = replace(spec, source=source, common_variables=dict(spec.common_variables))
        spec.common_variables[row.name] = _formula(Workspace(spec), row)
    return spec


def _formula(space: Workspace, row: Assignment) -> Expression:
    if row.name not in COMMON_VARIABLES:
        cure = f"They are {', '.join(COMMON_VARIABLES)}. Four-quarter inflation follows from inflationq."
        cure = f"{suggest(row.name, COMMON_VARIABLES)} {cure}".strip()
        raise space.source.error(row.at, f"'{row.name}' is not one of the common variables that a model defines", cure)
    formula = resolve(row.value, space)
    if not any(symbol.kind == Kind.VARIABLE for symbol in space.spec.symbols(formula)):
        raise space.source.error(row.at, f"{row.name} is given no variable", "Write it in the model's own variables.")
    return formula
