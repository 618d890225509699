"""What a file says to perfect foresight: its first and last values, its known shocks and its bounds."""

from collections.abc import Iterable, Iterator, Mapping

from ..runtime.base.errors import ModelError
from .model_block import resolve
from .parser import parse
from .source import Source, split_lines
from .spec import KnownPath, ModelSpec
from .steady_blocks import read_initval
from .tree import Assignment, Chain, Expression, Kind, Name, Option, Statement
from .workspace import Workspace


def read_endval(space: Workspace, head: Statement, rows: Iterable[Assignment]) -> None:
    """The values that were in force become the initial ones."""
    space.arguments["before_endval"] = space.settings()
    read_initval(space, head, rows)


def known_levels(paths: Iterable[KnownPath], usual: Mapping[str, float]) -> dict[tuple[str, int], float]:
    """By name and period. A later path overrules an earlier one, or multiplies it."""
    levels: dict[tuple[str, int], float] = {}
    for name, values, multiplies in paths:
        for period, value in values.items():
            levels[name, period] = value * (levels.get((name, period), usual.get(name, 0.0)) if multiplies else 1)
    return levels


def tagged_bounds(spec: ModelSpec) -> Iterator[tuple[int, str, int, Expression]]:
    """For each mcp tag: the equation, the variable, 1 for a floor or -1 for a ceiling, and its level."""
    for index, equation in enumerate(spec.equations):
        if tag := equation.tag("mcp"):
            yield index, *_read_bound(spec, tag)


def _read_bound(spec: ModelSpec, tag: Option) -> tuple[str, int, Expression]:
    text = f"{tag.value};"
    try:
        match parse(Source(split_lines(text, ""), ""), slice(0, len(text)), "factor_row").values:
            case (Chain(first=Name(name=name), rest=((">" | ">=" | "<" | "<=" as sign, level),)),):
                level = resolve(level, Workspace(spec))
                if name in spec.variables and all(s.kind == Kind.PARAMETER for s in spec.symbols(level)):
                    return name, 1 if sign[0] == ">" else -1, level
    except ModelError:
        pass
    cure = "Bound a variable by a number or by parameters, as in mcp='i > 0'."
    raise spec.source.error(tag.at, "cannot read this mcp tag", cure)
