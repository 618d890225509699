"""The statements of a .m file, nested under the `if`, `for` and `function` that govern them."""

from dataclasses import dataclass, field

from ...runtime.base.errors import Place
from ..source import Source
from .tokens import Token, keyword_of, skip_blanks, split_assignment, take_statement
from .values import NeedsUnknown, Unknown

_OPENERS = ("if", "switch", "for", "parfor", "while", "try")
_FOLLOWERS = {"elseif": "if", "else": "if", "case": "switch", "otherwise": "switch", "catch": "try"}


@dataclass(eq=False)
class Statement:
    """The `else` of an `if`, the cases of a `switch` and the `catch` of a `try` are its `others`."""

    keyword: str  # empty for a plain statement
    tokens: list[Token]  # without the keyword
    place: Place
    body: list["Statement"] = field(default_factory=list)
    others: list["Statement"] = field(default_factory=list)

    def walk(self) -> list["Statement"]:
        """It, and all that it governs but the functions that are defined there."""
        inner = (part for part in (*self.body, *self.others) if part.keyword != "function")
        return [self, *(statement for part in inner for statement in part.walk())]


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    inputs: list[str]
    outputs: list[str]
    definition: Statement


def read_statements(source: Source) -> list[Statement]:
    flat, position = [], 0
    while (position := skip_blanks(source.text, position)) < len(source.text):
        tokens, end = take_statement(source.text, position)
        keyword = keyword_of(tokens)
        flat.append(Statement(keyword, tokens[1:] if keyword else tokens, source.place(position)))
        position = max(end, position + 1)
    return _nest(flat)


def functions_among(statements: list[Statement]) -> dict[str, Function]:
    """In the order of the file."""
    found = [_function(statement) for statement in statements if statement.keyword == "function"]
    return {function.name: function for function in found}


def _nest(flat: list[Statement]) -> list[Statement]:
    # Either every function of a file has an `end`, or none has.
    ends = sum(statement.keyword.startswith("end") for statement in flat)
    functions_end = ends > sum(statement.keyword in _OPENERS for statement in flat)
    top: list[Statement] = []
    stack: list[Statement] = []
    for statement in flat:
        keyword = statement.keyword
        if keyword == "function" and not functions_end and len(stack) == 1:
            stack.pop()
        if keyword.startswith("end") and stack:
            stack.pop()
        elif keyword in _FOLLOWERS and stack and stack[-1].keyword == _FOLLOWERS[keyword]:
            stack[-1].others.append(statement)
        elif keyword.startswith("end") or keyword in _FOLLOWERS:
            raise NeedsUnknown(Unknown(statement.place, f"this '{keyword}' belongs to nothing"))
        else:
            ((stack[-1].others or [stack[-1]])[-1].body if stack else top).append(statement)
            if keyword in _OPENERS or keyword == "function":
                stack.append(statement)
    if stack and stack[-1].keyword != "function":
        raise NeedsUnknown(Unknown(stack[-1].place, f"this '{stack[-1].keyword}' is never closed"))
    return top


def _function(definition: Statement) -> Function:
    left, right = split_assignment(definition.tokens) or ([], definition.tokens)
    name, *inputs = [token.text for token in right if token.kind == "name" or token.text == "~"] or [""]
    return Function(name, inputs, [token.text for token in left if token.kind == "name"], definition)
