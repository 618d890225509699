"""Reading a recipe's text into a tree. Nothing in it is ever run as Python."""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import lark

from ..runtime.base.errors import DataError, Place, suggest
from ..runtime.base.text import read_text
from ..runtime.data.frequency import STEPS

_GRAMMAR = r"""
    ?line: NAME "=" sum                      -> define
         | "read" FILE (","? FILE)*          -> read
         | "keep" NAME (","? NAME)*          -> keep
         | "sample" span                     -> sample
         | "frequency" NAME                  -> frequency
    ?sum: product | sum SIGN product         -> operation
    ?product: signed | product TIMES signed  -> operation
    ?signed: power | SIGN signed
    ?power: atom | atom POWER signed         -> operation
    ?atom: NUMBER | NAME | "(" sum ")" | NAME "(" argument ("," argument)* ")" -> call
    ?argument: value | NAME "=" value        -> option
    ?value: sum | span
    ?span: SPAN

    SPAN.2: /(\d{4}([QM]\d\d?)?)? *: *(\d{4}([QM]\d\d?)?)?|\d{4}[QM]\d\d?/i
    NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/i
    NAME: /[A-Za-z_][A-Za-z0-9_]*/
    FILE: /"[^"]+"|'[^']+'/
    SIGN: "+" | "-"
    TIMES: "*" | "/"
    POWER.2: "^" | "**"
    %ignore /\s+/
"""
_MOST_OPERATORS = 100
_FORMS = 'A line is NAME = FORMULA, read "FILE", keep NAMES, sample FIRST:LAST or frequency quarterly.'
# What word processors and web pages make of typed characters.
_LOOK_ALIKES = str.maketrans("\u201c\u201d\u2018\u2019\u2212\u2013\u200b\ufeff", "\"\"''--  ")


@dataclass(frozen=True)
class Word:
    """A number, a name, or a span of dates."""

    kind: str  # NUMBER, NAME or SPAN
    text: str
    at: Place


@dataclass(frozen=True)
class Call:
    """A function or an operator, with what it is given."""

    name: str
    arguments: tuple["Word | Call", ...]
    at: Place
    options: dict[str, "Word | Call"] = field(default_factory=dict)


@dataclass
class Recipe:
    path: Path
    files: list[Path] = field(default_factory=list)
    formulas: dict[str, Word | Call] = field(default_factory=dict)
    kept: list[Word] = field(default_factory=list)
    sample: Word | None = None
    frequency: str = ""
    names: set[str] = field(default_factory=set)  # every name that a formula or `keep` uses


def read_recipe(path: Path) -> Recipe:
    recipe = Recipe(path)
    for number, text in enumerate(read_text(path, DataError).split("\n"), 1):
        line = _Line(recipe, Place(str(path), number, 1, text))
        if code := _without_comment(text.translate(_LOOK_ALIKES)):
            line.add(line.parse(code))
    if not recipe.kept:
        raise DataError(f"{path} does not say which series to keep", "Add a line such as: keep infl, ffr")
    recipe.frequency = recipe.frequency or "quarterly"
    return recipe


def _without_comment(text: str) -> str:
    """Dynare's semicolons and comments are allowed too, but not where they could be read as arithmetic."""
    pieces = re.finditer(r""""[^"]*"|'[^']*'|(#|(?:^|;)\s*(?://|%))""", text)
    return text[: next((piece.start() for piece in pieces if piece[1]), len(text))].rstrip().rstrip(";").rstrip()


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start="line", parser="lalr")


@dataclass(frozen=True)
class _Line:
    recipe: Recipe
    place: Place

    def parse(self, code: str) -> Any:
        # Formulas are walked by recursion, and each level takes an operator or a bracket.
        if "=" in code and len(re.findall(r"[-+*/^(]", code)) > _MOST_OPERATORS:
            raise DataError("the formula is too long", "Split it, and give its parts names.", self.place)
        try:
            return _parser().parse(code)
        except lark.UnexpectedInput as fault:
            ended = isinstance(fault, lark.UnexpectedToken) and fault.token.type == "$END"
            column = len(code) + 1 if ended else fault.column
            cause = "the line ends too soon" if ended else f"cannot read '{code[column - 1 :].split()[0][:30]}' here"
            raise DataError(cause, _FORMS, replace(self.place, column=column)) from None

    def add(self, line: Any) -> None:
        recipe, first = self.recipe, line.children[0]
        match line.data:
            case "define":
                self._once(first in recipe.formulas, f"{first} is defined twice", first)
                recipe.formulas[str(first)] = self._formula(line.children[1])
            case "read":
                recipe.files += [recipe.path.parent / Path(file[1:-1]).expanduser() for file in line.children]
            case "keep":
                for name in line.children:
                    self._once(name in [word.text for word in recipe.kept], f"{name} is kept twice", name)
                    recipe.kept.append(self._word(name))
            case "sample":
                self._once(recipe.sample is not None, "the sample is given twice", first)
                recipe.sample = self._word(first)
            case "frequency":
                self._once(bool(recipe.frequency), "the frequency is given twice", first)
                if first.lower() not in STEPS:
                    cure = suggest(first, STEPS, f"Choose from {', '.join(STEPS)}.")
                    raise DataError(f"there is no frequency '{first}'", cure, self._at(first))
                recipe.frequency = first.lower()

    def _formula(self, node: Any) -> Word | Call:
        if isinstance(node, lark.Token):
            return self._word(node)
        if node.data == "operation":
            left, sign, right = node.children
            return Call(sign.replace("**", "^"), (self._formula(left), self._formula(right)), self._at(sign))
        head, *rest = node.children
        if node.data == "signed":
            return Call(str(head), (Word("NUMBER", "0", self._at(head)), self._formula(rest[0])), self._at(head))
        arguments, options = [], dict[str, Word | Call]()
        for part in rest:
            if getattr(part, "data", "") == "option":
                name, value = part.children
                self._once(name in options, f"{name} is given twice", name)
                options[str(name)] = self._formula(value)
            else:
                arguments.append(self._formula(part))
        return Call(str(head), tuple(arguments), self._at(head), options)

    def _word(self, token: lark.Token) -> Word:
        if token.type == "NAME":
            self.recipe.names.add(str(token))
        return Word(token.type, str(token), self._at(token))

    def _once(self, is_repeated: bool, cause: str, token: lark.Token) -> None:
        if is_repeated:
            raise DataError(cause, "Remove or rename one of the two.", self._at(token))

    def _at(self, token: lark.Token) -> Place:
        return replace(self.place, column=token.column or 1)
