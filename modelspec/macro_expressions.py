"""Parsing and evaluating expressions of the macro language."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from lark import Lark, Token, Tree, UnexpectedInput

from ..runtime.base.errors import notify, suggest
from . import macro_values as values
from .grammars import load_parser
from .macro_values import MacroFault

Syntax = Tree[Token]
Scope = dict[str, Any]

SUBSTITUTION = re.compile(r'@\{((?:[^}"]|"[^"]*")*+)(\}?)')
_MOST_STEPS = 2_000_000


@dataclass(frozen=True)
class Function:
    parameters: list[str]
    body: Syntax


@cache
def _parser() -> Lark:
    return load_parser("macro", ["expression", "definition", "loop"])


@lru_cache(maxsize=4096)
def parse(text: str, rule: str = "expression") -> Any:
    try:
        return _parser().parse(text, start=rule)
    except UnexpectedInput:
        raise MacroFault(f"cannot read the macro {rule} '{text.strip()[:60]}'") from None


class Evaluator:
    """Holds the macro variables, and counts work so that no file can keep it busy for long."""

    def __init__(self, variables: Scope) -> None:
        self.variables = variables
        self._steps = 0

    def count_step(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise MacroFault(f"macro expansion takes more than {_MOST_STEPS:,} steps")

    def define(self, text: str) -> None:
        name, parameters, body = parse(text, "definition").children
        if parameters is not None and body is not None:
            self.variables[str(name)] = Function([str(p) for p in parameters.children], body)
        else:
            self.variables[str(name)] = 1.0 if body is None else self.value(body, {})

    def substitute(self, match: re.Match[str], scope: Scope) -> str:
        """The text for one `@{...}`."""
        if not match[2]:
            raise MacroFault("this '@{' is never closed")
        return values.show(self.value(parse(match[1]), scope))

    def iterations(self, loop: Any, scope: Scope) -> Iterator[tuple[Scope, Any]]:
        """The bindings and the item for each pass of `pattern in items when condition`."""
        pattern, source, condition = loop.children
        items = self.value(source, scope)
        if not isinstance(items, list):
            raise MacroFault("a loop needs an array or a range after 'in'")
        for item in items:
            self.count_step()
            if isinstance(pattern, Token):
                bound = {str(pattern): item}
            elif isinstance(item, tuple) and len(item) == len(pattern.children):
                bound = dict(zip(map(str, pattern.children), item, strict=True))
            else:
                raise MacroFault(f"{values.show(item)[:40]} is not a tuple of {len(pattern.children)}")
            if condition is None or values.truth(self.value(condition, scope | bound)):
                yield bound, item

    def value(self, node: Any, scope: Scope) -> Any:
        self.count_step()
        parts = node.children
        match node.data:
            case "number":
                return float(parts[0])
            case "string":
                return values.weighed(SUBSTITUTION.sub(lambda match: self.substitute(match, scope), parts[0][1:-1]))
            case "cast":
                return values.cast(parts[0].strip("() "), self.value(parts[1], scope))
            case "name":
                return self._look_up(str(parts[0]), scope)
            case "call":
                return self._call(str(parts[0]), parts[1], scope)
            case "array":
                if parts[0] and [item.data for item in parts[0].children] == ["range"]:
                    notify("since Dynare 4.6, the macro value [a:b] is an array that holds one range; a:b is the range")
                return self._items(parts[0], scope)
            case "tuple":
                return values.weighed((self.value(parts[0], scope), *self._items(parts[1], scope)))
            case "indexed":
                return values.index(self.value(parts[0], scope), self._items(parts[1], scope))
            case "range":
                return values.span(*(self.value(part, scope) for part in parts))
            case "comprehension":
                passes = self.iterations(parts[1], scope)
                return values.weighed([self.value(parts[0], scope | bound) for bound, _ in passes])
            case "selection":
                return [item for _, item in self.iterations(_as_loop(*parts), scope)]
            case "member":
                item, among = (self.value(part, scope) for part in parts)
                if not isinstance(among, list | tuple):
                    raise MacroFault("'in' needs an array or a tuple on its right")
                return item in among
            case "unary":
                operand = self.value(parts[1], scope)
                return not values.truth(operand) if parts[0] == "!" else values.combine(parts[0], 0.0, operand)
            case "expression" | "both":
                conditions = (values.truth(self.value(part, scope)) for part in parts[::2])
                return any(conditions) if node.data == "expression" else all(conditions)
        result = self.value(parts[0], scope)
        for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
            result = values.combine(str(sign), result, self.value(operand, scope))
        return result

    def _items(self, items: Any, scope: Scope) -> list[Any]:
        return [] if items is None else values.weighed([self.value(item, scope) for item in items.children])

    def _look_up(self, name: str, scope: Scope) -> Any:
        if name.lower() in ("true", "false"):
            return name.lower() == "true"
        value = scope.get(name, self.variables.get(name))
        if value is None or isinstance(value, Function):
            raise MacroFault(
                f"the macro variable '{name}' is not defined",
                suggest(name, self.variables, f"Set it with @#define, or with -D {name}=VALUE."),
            )
        return value

    def _call(self, name: str, items: Any, scope: Scope) -> Any:
        if name == "defined" and items and items.children[0].data == "name":
            return items.children[0].children[0] in self.variables
        arguments, function = self._items(items, scope), self.variables.get(name)
        if not isinstance(function, Function):
            return values.call(name, arguments)
        if len(arguments) != len(function.parameters):
            raise MacroFault(f"{name} takes {len(function.parameters)} arguments, not {len(arguments)}")
        return self.value(function.body, dict(zip(function.parameters, arguments, strict=True)))


def _as_loop(membership: Any, condition: Any) -> Any:
    """`[x in items when condition]` is first parsed as a test of membership."""
    if membership.data == "member":
        target, source = membership.children
        names = [target] if target.data == "name" else [target.children[0], *_rest_of_tuple(target)]
        if all(isinstance(name, Tree) and name.data == "name" for name in names):
            tokens = [name.children[0] for name in names]
            return Tree("loop", [tokens[0] if target.data == "name" else Tree("parameters", tokens), source, condition])
    raise MacroFault("a selection is written [name in array when condition]")


def _rest_of_tuple(node: Any) -> list[Any]:
    return list(node.children[1].children) if node.data == "tuple" and node.children[1] else [None]
