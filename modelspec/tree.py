"""The syntax tree. `at` is a position in the Source; it plays no part in equality or in `repr`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Union


class Kind(StrEnum):
    VARIABLE = "variable"
    SHOCK = "shock"
    PARAMETER = "parameter"
    LOCAL = "model-local variable"
    DETERMINISTIC = "deterministic exogenous variable"
    TREND = "trend variable"


@dataclass(frozen=True)
class Node:
    at: int = field(compare=False, repr=False)


@dataclass(frozen=True)
class Number(Node):
    value: float


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Declaring(Name):
    """`y|e`, `e|x` or `rho|p`: a name in an equation that declares itself."""

    kind: Kind


@dataclass(frozen=True)
class Symbol(Node):
    """A name in the model block, once it is known what it names. `shift` is its lead, or minus its lag."""

    kind: Kind
    name: str
    shift: int = 0

    def __str__(self) -> str:
        return dated(self.name, self.shift)


@dataclass(frozen=True)
class Call(Node):
    """`name(arguments)`. Until names are resolved this may also be a lead or a lag.

    Beside functions there are `steady_state(x)`, and `expectation(k, x)` for EXPECTATION(k)(x).
    """

    name: str
    arguments: tuple["Expression", ...]


@dataclass(frozen=True)
class Chain(Node):
    """Operands joined from left to right. A flat list keeps long sums from nesting deeply."""

    first: "Expression"
    rest: tuple[tuple[str, "Expression"], ...]


Expression = Union[Number, Name, Symbol, Call, Chain]  # noqa: UP007 (the classes refer to it by name)


def dated(name: str, shift: int) -> str:
    return f"{name}({shift:+d})" if shift else name


def walk(expression: Expression) -> Iterator[Expression]:
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, Call):
            pending.extend(reversed(node.arguments))
        elif isinstance(node, Chain):
            pending.extend(operand for _, operand in reversed(node.rest))
            pending.append(node.first)


def rewrite(node: Expression, change: Callable[[Symbol], Expression]) -> Expression:
    """The expression with each symbol changed."""
    match node:
        case Symbol():
            return change(node)
        case Call():
            return replace(node, arguments=tuple(rewrite(argument, change) for argument in node.arguments))
        case Chain():
            rest = tuple((sign, rewrite(operand, change)) for sign, operand in node.rest)
            return Chain(node.at, rewrite(node.first, change), rest)
    return node


def delayed(node: Expression, periods: int) -> Expression:
    """The expression `periods` earlier. It must hold no model-local variable."""
    return rewrite(node, lambda s: s if s.kind == Kind.PARAMETER else replace(s, shift=s.shift - periods))


OptionValue = Union[float, str, tuple["OptionValue", ...], None]  # noqa: UP007


@dataclass(frozen=True)
class Option(Node):
    """`name` or `name = value`, in a command's parentheses or an equation's tags."""

    name: str
    value: OptionValue
    is_inherited: bool = field(default=False, compare=False, repr=False)


@dataclass(frozen=True)
class Declared(Node):
    name: str
    tex: str
    attributes: tuple[Option, ...]


@dataclass(frozen=True)
class Statement(Node):
    """`keyword(options) names;`: a declaration, a command or the head of a block."""

    keyword: str
    options: tuple[Option, ...]
    names: tuple[Declared, ...]
    consumed: set[str] = field(default_factory=set, compare=False, repr=False)  # the options that have been read


@dataclass(frozen=True)
class Assignment(Node):
    name: str
    value: Expression


@dataclass(frozen=True)
class Equation(Node):
    residual: Expression  # left side minus right side
    tags: tuple[Option, ...]

    def tag(self, name: str) -> Option | None:
        return next((tag for tag in self.tags if tag.name == name), None)


@dataclass(frozen=True)
class Row(Node):
    """A row of a block: `keyword names = values;`, in which any part may be absent."""

    keyword: str
    names: tuple[Name, ...]
    values: tuple[Expression | None, ...]
