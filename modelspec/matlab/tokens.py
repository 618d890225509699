"""Cutting MATLAB text into statements, and those into tokens."""

import re
from typing import NamedTuple

KEYWORDS = frozenset(
    """if elseif else end endif for parfor endfor while endwhile switch case otherwise endswitch try catch
    end_try_catch break continue return function endfunction""".split()
)
_DECLARING = ("global", "persistent")

# Dynare's own comments are comments here too.
_COMMENT = r"(?m:^[ \t]*%\{[ \t]*$)(?s:.*?)(?m:^[ \t]*%\}[ \t]*$)|(?:%|//)[^\n]*|/\*(?s:.*?)\*/"
_BETWEEN = re.compile(rf"(?:{_COMMENT}|#[^\n]*|[\s;,])*+")
_GAP = re.compile(rf"(?:{_COMMENT}|\.\.\.[^\n]*\n?|[^\S\n])*+")
_TOKEN = re.compile(
    r"(?P<number>(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[eEdD][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)"
    r"|(?P<sign>\.[*/^']|[<>=~!]=|&&|\|\||.|\n)",
    re.A,
)
_TEXT = re.compile(r"'(?:[^'\n]|'')*+'|\"(?:[^\"\n]|\"\")*+\"")
_COMMAND = re.compile(r"([A-Za-z_]\w*)[ \t]+(?=[\w'\"]|\.(?!\.\.|[*/^] )|[-\\][A-Za-z]|/\w)((?:'[^'\n]*'|[^;,%\n])*+)")


class MatlabFault(Exception):
    """Why a statement has no value that we can work out."""


class UndefinedName(MatlabFault):
    """A name that is no variable, and no function that we know."""

    def __init__(self, name: str) -> None:
        super().__init__(f"'{name}' is not defined, or is a function that dsgevar does not have")
        self.name = name


class Token(NamedTuple):
    kind: str  # number, name, text or sign
    text: str
    spaced: bool = False  # after white space, which separates the elements of a matrix


def skip_blanks(text: str, position: int) -> int:
    match = _BETWEEN.match(text, position)
    return match.end() if match else position


def take_statement(text: str, start: int) -> tuple[list[Token], int]:
    """The tokens up to the next separator outside brackets, and the position of that separator.

    A command such as `load file` is given as `load('file')`. A bracket that never closes ends with its line.
    """
    command = _COMMAND.match(text, start)
    if command and command[1] not in (*KEYWORDS, *_DECLARING):
        words = re.findall(r"'([^']*)'|(\S+)", re.split(r"\s//", command[2])[0])
        arguments = [token for word in words for token in (Token("sign", ","), Token("text", "".join(word)))][1:]
        return [Token("name", command[1]), Token("sign", "("), *arguments, Token("sign", ")")], command.end()

    tokens: list[Token] = []
    brackets: list[str] = []
    position, first_break = start, (0, len(text))
    while True:
        gap = _GAP.match(text, position)
        spaced, position = bool(gap and gap[0]), gap.end() if gap else position
        match = _TOKEN.match(text, position)
        if match is None:
            return (tokens[: first_break[0] or None], first_break[1]) if brackets else (tokens, position)
        kind, word = match.lastgroup or "", match[0]
        if word in (";", ",", "\n") and (not brackets or (word == "\n" and brackets[-1] == "(")):
            return tokens, position
        if kind == "name" and tokens and not brackets and tokens[0].text in KEYWORDS and _ends_value(tokens[-1]):
            return tokens, position  # as in `if x y = 1; end`
        is_transpose = word == "'" and tokens and _ends_value(tokens[-1]) and not (spaced and brackets[-1:] != ["("])
        if word in "'\"" and not is_transpose and (quoted := _TEXT.match(text, position)):
            tokens.append(Token("text", quoted[0][1:-1].replace(2 * word, word), spaced))
            position = quoted.end()
            continue
        if word in "([{":
            brackets.append(word)
        elif word in ")]}" and brackets:
            brackets.pop()
        elif word == "\n" and not first_break[0]:
            first_break = (len(tokens), position)
        tokens.append(Token(kind, word, spaced))
        position = match.end()
        if len(tokens) == 1 and word in ("else", "try", "otherwise"):
            return tokens, position


def keyword_of(tokens: list[Token]) -> str:
    """The keyword that a statement begins with, or ""."""
    return tokens[0].text if tokens and tokens[0].kind == "name" and tokens[0].text in KEYWORDS else ""


def split_assignment(tokens: list[Token]) -> tuple[list[Token], list[Token]] | None:
    """The two sides of the first `=` outside brackets. Octave's `x += y` and `x++` are written out."""
    signs, depth = [token.text if token.kind == "sign" else "" for token in tokens], 0
    for position, sign in enumerate(signs):
        depth += (sign in ("(", "[", "{")) - (sign in (")", "]", "}"))
        if sign == "=" and not depth:
            left, right = tokens[:position], tokens[position + 1 :]
            if position > 1 and signs[position - 1] in ("+", "-", "*", "/", "^"):
                return left[:-1], [*left, Token("sign", "("), *right, Token("sign", ")")]
            return left, right
    if len(tokens) > 2 and signs[-2:] in (["+", "+"], ["-", "-"]):
        return tokens[:-2], [*tokens[:-1], Token("number", "1")]
    return None


def split_targets(tokens: list[Token]) -> list[list[Token]]:
    """The parts of `[a, b.c(1) ~]`."""
    targets: list[list[Token]] = [[]]
    depth = 0
    for token in tokens[1:-1]:
        sign = token.text if token.kind == "sign" else ""
        if not depth and (sign == "," or (token.spaced and (token.kind == "name" or sign == "~"))):
            targets.append([])
        if depth or sign not in (",", "\n"):
            targets[-1].append(token)
        depth += (sign in ("(", "[", "{")) - (sign in (")", "]", "}"))
    return [target for target in targets if target]


def _ends_value(token: Token) -> bool:
    if token.kind == "name":
        return token.text not in KEYWORDS or token.text == "end"
    return token.kind != "sign" or token.text in (")", "]", "}", "'", ".'")
