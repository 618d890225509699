"""One statement of text to one node of the syntax tree, or a located syntax error."""

import re
from functools import cache
from typing import Any

from lark import Lark, TextSlice, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from ..runtime.base.errors import ModelError
from .grammars import load_parser
from .scanner import without_comments
from .source import Source
from .tree import (
    Assignment,
    Call,
    Chain,
    Declared,
    Declaring,
    Equation,
    Expression,
    Kind,
    Name,
    Number,
    Option,
    OptionValue,
    Row,
    Statement,
)

MOST_NESTING = 100

_STARTS = """statement left_out trending choosing assignment model_row shocks_row estimated_row own_row trend_row
    initial_row regime_row factor_row weight_row group_row objective planning""".split()
_KINDS = {"|e": Kind.VARIABLE, "|x": Kind.SHOCK, "|p": Kind.PARAMETER}
_SPELLINGS = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "quoted text",
    "SEMICOLON": "';'",
    "COMMA": "','",
    "EQUAL": "'='",
    "LPAR": "'('",
    "RPAR": "')'",
    "RSQB": "']'",
    "TIMES": "an operator",
    "VAR": "'var'",
    "CORR": "'corr'",
    "STDERR": "'stderr'",
}


def _at(token: Token) -> int:
    return token.start_pos or 0


def _float(token: Token) -> float:
    return float(token.lower().replace("d", "e"))


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def number(self, token: Token) -> Number:
        return Number(_at(token), _float(token))

    def name(self, token: Token) -> Name:
        return Name(_at(token), str(token))

    def declaring(self, token: Token, mark: Token) -> Declaring:
        return Declaring(_at(token), str(token), _KINDS[mark.lower()])

    def call(self, token: Token, *arguments: Expression) -> Call:
        return Call(_at(token), str(token), arguments)

    def sign(self, token: Token, operand: Expression) -> Expression:
        if token == "+":
            return operand
        if isinstance(operand, Number):
            return Number(_at(token), -operand.value)
        return Chain(_at(token), Number(_at(token), -1.0), (("*", operand),))

    def expression(self, first: Expression, *rest: Any) -> Chain:
        return Chain(first.at, first, tuple(zip(map(str, rest[::2]), rest[1::2], strict=True)))

    relation = sum = product = power = expression

    def colon(self, *limits: Expression) -> Call:
        return Call(limits[0].at, ":", limits)

    def signed(self, sign: Token | None, token: Token) -> float:
        return -_float(token) if sign == "-" else _float(token)

    def span(self, *limits: float) -> str:
        return ":".join(f"{limit:.15g}" for limit in limits)

    def string(self, token: Token) -> str:
        return str(token)[1:-1]

    def word(self, token: Token) -> str:
        return str(token)

    def values(self, *items: Any) -> tuple[Any, ...]:
        return items

    options = tags = fields = values

    def option(self, token: Token, value: OptionValue) -> Option:
        return Option(_at(token), token.lower(), value)

    def declared(self, token: Token, tex: Token | None, attributes: tuple[Option, ...] | None) -> Declared:
        return Declared(_at(token), str(token), (tex or "").strip("$"), attributes or ())

    def statement(self, token: Token, options: tuple[Option, ...] | None, *names: Declared) -> Statement:
        return Statement(_at(token), token.lower(), options or (), names)

    def left_out(self, token: Token, options: tuple[Option, ...] | None, *arguments: Token) -> Statement:
        return self.statement(token, options)

    def trending(
        self, token: Token, flag: Token | None, key: Token, value: Expression, *names: Declared
    ) -> tuple[Statement, Assignment]:
        options = (self.option(flag, None),) if flag else ()
        return self.statement(token, options, *names), Assignment(_at(key), key.lower(), value)

    def objective(self, token: Token, formula: Expression) -> Expression:
        return formula

    def planning(self, token: Token, *parts: Any) -> tuple[Statement, Expression | None]:
        """The statement, and its planner_discount."""
        options = tuple(part for part in parts if isinstance(part, Option))
        names = [part for part in parts if isinstance(part, Declared)]
        discounts = [part.value for part in parts if isinstance(part, Assignment)]
        return self.statement(token, options, *names), discounts[-1] if discounts else None

    def choosing(self, token: Token, *choices: tuple[Option, ...]) -> tuple[tuple[Option, ...], ...]:
        return choices

    def by_name(self, token: Token) -> tuple[Option]:
        return (Option(_at(token), "name", self.string(token)),)

    def assignment(self, token: Token, value: Expression) -> Assignment:
        return Assignment(_at(token), str(token), value)

    def equation(self, *parts: Any) -> Equation:
        *tags, left, right = parts
        residual = left if right is None else Chain(left.at, left, (("-", right),))
        return Equation(left.at, residual, tuple(tag for group in tags for tag in group))

    def names(self, *tokens: Token) -> tuple[Name, ...]:
        return tuple(self.name(token) for token in tokens)

    def plain(self) -> None:
        return None

    def shocks_row(self, token: Token, names: tuple[Name, ...], *values: Expression | None) -> Row:
        return Row(_at(token), token.lower(), names, tuple(value for value in values if value is not None))

    own_row = shocks_row

    def initial_row(self, names: tuple[Name, ...], *values: Expression) -> Row:
        return Row(names[0].at, "", names, values)

    def weight_row(self, first: Token, second: Token | None, weight: Expression) -> Row:
        return Row(_at(first), "", self.names(first, second or first), (weight,))

    def group_row(self, label: Token, names: tuple[Name, ...]) -> Row:
        return Row(_at(label), label.strip("'\""), names, ())

    def factor_row(self, *values: Expression) -> Row:
        return Row(values[0].at, "", (), values)

    def estimated_row(self, token: Token | None, names: tuple[Name, ...], fields: tuple[Any, ...]) -> Row:
        return Row(_at(token) if token else names[0].at, (token or "").lower(), names, fields)


@cache
def _parser() -> Lark:
    return load_parser("dynare", _STARTS, _Builder())


def parse(source: Source, span: slice, rule: str) -> Any:
    if source.text.count("(", span.start, span.stop) > MOST_NESTING:
        _check_nesting(source, span)
    try:
        return _parser().parse(TextSlice(source.text, span.start, span.stop), start=rule)
    except UnexpectedInput as problem:
        raise _explain(source, span, rule, problem) from None


def _check_nesting(source: Source, span: slice) -> None:
    depth = 0
    for bracket in re.finditer("[()]", without_comments(source.text[span])):
        depth += 1 if bracket[0] == "(" else -1
        if depth > MOST_NESTING:
            cause = f"this statement is nested too deeply: parentheses stop at {MOST_NESTING} levels"
            raise source.error(span.start + bracket.start(), cause, "Split it with # variables.")


def _explain(source: Source, span: slice, rule: str, problem: UnexpectedInput) -> ModelError:
    at = min(max(problem.pos_in_stream or 0, span.start), span.stop - 1)
    token = problem.token if isinstance(problem, UnexpectedToken) else None
    found = str(token) if token else source.text[at]
    before = without_comments(source.text[span.start : at])
    if found == "=" and rule != "statement":
        # The next statement began on this line, so the fault is where the line before ends.
        before = before[: before.rfind("\n") + 1] if "=" in before[: before.rfind("\n") + 1] else before
    end = span.start + len(before.rstrip())
    if end > span.start and "\n" in source.text[end:at] and _is_complete(source.text[span.start : end], rule):
        return source.error(end, "a ';' is missing here", "End every statement and equation with a semicolon.")

    if found == ";" and before.count("(") > before.count(")"):
        cure = "A '(' in this statement is never closed. Add the missing ')'."
    elif found == ")" and before.count("(") <= before.count(")"):
        cure = "This ')' closes nothing. Remove it, or add the missing '('."
    elif found == "^" and "^" in before:
        cure = "Write (a^b)^c or a^(b^c), whichever you mean."
    elif found == "*" and before.endswith("*"):
        cure = "Powers are written a^b."
    elif not found.isascii():
        cure = "Outside comments and labels only ASCII is allowed. Retype this character: it may be a look-alike."
    elif rule != "statement" and re.search(r"[\w)]\s*$", before) and re.match(r"[\w(]", found):
        cure = "Put an operator between the two terms, such as '*' for a product."
    else:
        expected = getattr(problem, "accepts", None) or getattr(problem, "allowed", None) or ()
        cure = f"Expected {' or '.join(text for name, text in _SPELLINGS.items() if name in expected) or 'more'}."
    return source.error(at, f"unexpected '{found}'", cure)


def _is_complete(text: str, rule: str) -> bool:
    try:
        _parser().parse(text + ";", start=rule)
    except UnexpectedInput:
        return False
    return True
