"""MATLAB expressions as trees of tuples. Its grammar depends on white space, which lark's lexer cannot follow."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from .tokens import MatlabFault, Token

Node = tuple[Any, ...]

_END = Token("sign", "")
_LEVELS = (
    ("||",),
    ("&&",),
    ("|",),
    ("&",),
    ("<", "<=", ">", ">=", "==", "~=", "!="),
    (":",),
    ("+", "-"),
    ("*", "/", "\\", ".*", "./"),
)


def parse(tokens: list[Token]) -> Node:
    """Short statements are remembered, since loops come back to them. Long ones are data."""
    return (_remembered if len(tokens) < 2000 else _parse)(tuple(tokens))


def _parse(tokens: tuple[Token, ...]) -> Node:
    parser = _Parser(tokens)
    node = parser.expression(False)
    parser.expect("")
    return node


_remembered = lru_cache(maxsize=2048)(_parse)


def leaves(node: Any, kind: str) -> Iterator[str]:
    """Every name, or every piece of text, in a tree."""
    if isinstance(node, tuple) and node[:1] == (kind,):
        yield node[1]
    elif isinstance(node, tuple | list):
        for part in node:
            yield from leaves(part, kind)


class _Parser:
    def __init__(self, tokens: tuple[Token, ...]) -> None:
        self._tokens = [*tokens, _END, _END]
        self._at = 0

    def expect(self, sign: str) -> None:
        if not self._take(sign):
            raise self._fault()

    def expression(self, in_matrix: bool, level: int = 0) -> Node:
        if level == len(_LEVELS):
            return self._unary(in_matrix)
        operands, signs = [self.expression(in_matrix, level + 1)], []
        while self._sign() in _LEVELS[level] and not (in_matrix and self._starts_element()):
            signs.append(self._next().text)
            operands.append(self.expression(in_matrix, level + 1))
        if not signs:
            return operands[0]
        return ("range", operands) if signs[0] == ":" else ("chain", operands, signs)

    def _unary(self, in_matrix: bool, in_exponent: bool = False) -> Node:
        if self._sign() in ("-", "+", "~", "!"):
            return ("unary", self._next().text, self._unary(in_matrix, in_exponent))
        node = self._indexed(in_matrix)
        while not in_exponent and self._sign() in ("^", ".^", "'", ".'"):
            sign = self._next().text
            node = ("transpose", node) if "'" in sign else ("chain", [node, self._unary(in_matrix, True)], [sign])
        return node

    def _indexed(self, in_matrix: bool) -> Node:
        node = self._atom()
        while self._sign() in ("(", "{", ".") and not (in_matrix and self._tokens[self._at].spaced):
            sign = self._next().text
            if sign != ".":
                node = ("index" if sign == "(" else "content", node, self._arguments(")" if sign == "(" else "}"))
            elif self._tokens[self._at].kind == "name":
                node = ("field", node, ("text", self._next().text))
            else:
                node = ("field", node, self._atom())
        return node

    def _atom(self) -> Node:
        token = self._tokens[self._at]
        if token.kind != "sign":
            self._next()
            return (token.kind, _number(token) if token.kind == "number" else token.text)
        if self._take("("):
            node = self.expression(False)
            self.expect(")")
            return node
        if self._take("@"):
            return self._function()
        for opener, closer, kind in (("[", "]", "matrix"), ("{", "}", "cell")):
            if self._take(opener):
                return (kind, self._rows(closer))
        raise self._fault()

    def _function(self) -> Node:
        if self._tokens[self._at].kind == "name":
            return ("handle", self._next().text)
        self.expect("(")
        inputs = []
        while not self._take(")"):
            if self._tokens[self._at].kind != "name" and self._sign() != "~":
                raise self._fault()
            inputs.append(self._next().text)
            self._take(",")
        return ("anonymous", inputs, self.expression(False))

    def _arguments(self, closer: str) -> list[Node]:
        arguments: list[Node] = []
        while not self._take(closer):
            if arguments:
                self.expect(",")
            arguments.append(("all",) if self._take(":") else self.expression(False))
        return arguments

    def _rows(self, closer: str) -> list[list[Node]]:
        rows: list[list[Node]] = [[]]
        while not self._take(closer):
            token, after = self._tokens[self._at : self._at + 2]
            if self._take(";") or self._take("\n"):
                rows.append([])
            elif token.kind == "number" and (after.kind == "number" or after.text in (",", ";", "\n")):
                rows[-1].append(self._atom())  # most of a data script
            elif not self._take(","):
                rows[-1].append(self.expression(True))
        return [row for row in rows if row]

    def _starts_element(self) -> bool:
        """As the sign does in [1 -2], but not in [1 - 2]."""
        token, after = self._tokens[self._at : self._at + 2]
        return token.text in ("+", "-") and token.spaced and not after.spaced

    def _sign(self) -> str | None:
        token = self._tokens[self._at]
        return token.text if token.kind == "sign" else None

    def _next(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _take(self, sign: str) -> bool:
        return self._sign() == sign and bool(self._next())

    def _fault(self) -> MatlabFault:
        found = self._tokens[self._at].text.strip()
        return MatlabFault(f"it cannot be read at '{found[:20]}'" if found else "it ends too early")


def _number(token: Token) -> float:
    return float(token.text.lower().replace("d", "e"))
