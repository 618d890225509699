"""The macro processor. As in Dynare it runs first and knows nothing of comments."""

import logging
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..runtime.base.errors import ModelError, OptionError, suggest
from ..runtime.base.text import read_text
from .files import is_outside, say_outside
from .macro_expressions import SUBSTITUTION, Evaluator, Function, parse
from .macro_values import MacroFault, from_python, show, truth
from .source import Line, Source, split_lines

MOST_CHARACTERS = 20_000_000
MOST_INCLUDE_DEPTH = 30

_DIRECTIVE = re.compile(r"\s*@#\s*([A-Za-z]*)(.*)", re.S)
_FIRST_LINE_OPTIONS = re.compile(r"\s*(?://|%) *--\+ *options:([^\n]*?)\+--")
_QUOTED_OR_COMMENT = re.compile(
    r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$|/\*(?P<block>(?s:.*?))\*/|(?://|%)(?P<line>.*)"""
)
_OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "echomacrovars", "error", "line")


@dataclass
class _Directive:
    """A directive with the lines under it. The `elseif` and `else` of an `if` are its `others`."""

    line: Line
    keyword: str
    text: str
    body: list["_Directive | Line"] = field(default_factory=list)
    others: list["_Directive"] = field(default_factory=list)


def expand_file(path: Path, defines: Mapping[str, Any] = {}, folders: Sequence[Path] = ()) -> Source:
    return expand_text(read_text(path, ModelError), path, defines, folders)


def expand_text(text: str, path: Path, defines: Mapping[str, Any] = {}, folders: Sequence[Path] = ()) -> Source:
    """`defines` are macro variables, whose text is read as an expression if it is one. `folders` hold includes."""
    options = first[1].replace(",", " ").split() if (first := _FIRST_LINE_OPTIONS.match(text)) else []
    own = {name: value or "1" for name, _, value in (o[2:].partition("=") for o in options if o.startswith("-D"))}
    # The user vouches for the folders that are passed in, but not for those that the file itself names.
    expander = _Expander([path.parent, *folders], [path.parent / o[2:] for o in options if o.startswith("-I")])
    for name, value in (own | dict(defines)).items():
        expander.predefine(name, value)
    expander.expand(text, path, 0)
    return Source(_without_comments(expander.lines, expander.outside), str(path))


class _Expander:
    def __init__(self, trusted: list[Path], others: list[Path]) -> None:
        self.lines: list[Line] = []
        self.outside: set[str] = set()  # the included files that lie outside the trusted folders
        self._trusted = trusted
        self._size = 0
        self._folders = [*trusted, *others]
        self._evaluator = Evaluator({"DSGEVAR": True})

    def predefine(self, name: str, value: Any) -> None:
        if not (name.isascii() and name.isidentifier()):
            raise OptionError(f"'{name}' cannot be the name of a macro variable", "Write -D NAME=VALUE.")
        try:
            self._evaluator.variables[name] = self._value(value) if isinstance(value, str) else from_python(value)
        except (MacroFault, RecursionError):
            if not isinstance(value, str):
                cure = "Give a number, a truth value, text, or a list of them."
                raise OptionError(f"the macro variable {name} cannot be {value!r:.40}", cure) from None
            self._evaluator.variables[name] = value  # the shell has taken its quotes

    def expand(self, text: str, path: Path, depth: int) -> None:
        self._grow(len(text) // 10, Line(str(path), 1, ""))
        self._run(_nest(split_lines(text, str(path))), depth)

    def _run(self, items: list[_Directive | Line], depth: int) -> None:
        for item in items:
            if isinstance(item, Line):
                self._emit(item)
            else:
                with _located(item.line, item.line.text.index("@") + 1):
                    self._obey(item, depth)

    def _emit(self, line: Line) -> None:
        def substitute(match: re.Match[str]) -> str:
            with _located(line, match.start() + 1):
                text = self._evaluator.substitute(match, {})
            self._grow(len(text), line)
            return text

        self._grow(len(line.text) + 20, line)
        self.lines.append(line._replace(text=SUBSTITUTION.sub(substitute, line.text)))

    def _grow(self, characters: int, line: Line) -> None:
        self._size += characters
        if self._size > MOST_CHARACTERS:
            cause = f"the model expands to more than {MOST_CHARACTERS:,} characters"
            raise ModelError(cause, "Check the file, and the ranges of its @#for loops.", line.place())

    def _value(self, text: str) -> Any:
        return self._evaluator.value(parse(text), {})

    def _obey(self, directive: _Directive, depth: int) -> None:
        self._evaluator.count_step()
        match directive.keyword:
            case "define":
                self._evaluator.define(directive.text)
            case "for":
                for bound, _ in self._evaluator.iterations(parse(directive.text, "loop"), {}):
                    self._evaluator.variables.update(bound)
                    self._run(directive.body, depth)
            case "if" | "ifdef" | "ifndef":
                self._run(next((b.body for b in (directive, *directive.others) if self._holds(b)), []), depth)
            case "include":
                if depth >= MOST_INCLUDE_DEPTH:
                    raise MacroFault(f"files include each other more than {MOST_INCLUDE_DEPTH} deep")
                path = self._find(show(self._value(directive.text)), directive.line)
                if str(path) not in self.outside and is_outside(path, self._trusted):
                    self.outside.add(str(path))
                    say_outside(show(self._value(directive.text)), path)
                self.expand(read_text(path, ModelError), path, depth + 1)
            case "includepath":
                self._folders.append(self._folders[0] / show(self._value(directive.text)))
            case "echo":
                logging.getLogger("dsgevar").warning(
                    "%s: %s", directive.line.place(), show(self._value(directive.text))
                )
            case "echomacrovars":
                defined = (
                    f"{name} = {show(x)}"
                    for name, x in self._evaluator.variables.items()
                    if not isinstance(x, Function)
                )
                logging.getLogger("dsgevar").warning("%s: %s", directive.line.place(), ", ".join(defined))
            case "error":
                cause = f"the file stops itself: {show(self._value(directive.text))}"
                raise ModelError(cause, "Change the macro variables that lead here.", directive.line.place())

    def _holds(self, branch: _Directive) -> bool:
        with _located(branch.line, branch.line.text.index("@") + 1):
            if branch.keyword in ("ifdef", "ifndef"):
                name = parse(branch.text)
                if name.data != "name":
                    raise MacroFault(f"@#{branch.keyword} takes one name")
                return (name.children[0] in self._evaluator.variables) == (branch.keyword == "ifdef")
            return branch.keyword == "else" or truth(self._value(branch.text))

    def _find(self, name: str, line: Line) -> Path:
        folders = [*self._folders, Path(line.file).parent]
        for folder in folders:
            path = folder / name.replace("\\", "/")
            if os.path.isfile(path):
                return path
        looked = ", ".join(dict.fromkeys(map(str, folders)))
        raise ModelError(
            f"there is no file '{name}' to include", f"Looked in: {looked}. Name other folders with -I.", line.place()
        )


def _without_comments(lines: list[Line], files: set[str]) -> list[Line]:
    """A stored run keeps the expanded text. Of the lines from these files, it has no need of what is in a comment."""
    if not files:
        return lines
    text = "\n".join(line.text for line in lines)
    bare = _QUOTED_OR_COMMENT.sub(_blanked, text).split("\n")
    if len(bare) != len(lines):  # a substitution has brought in a line break
        return lines
    return [x._replace(text=new.rstrip()) if x.file in files else x for x, new in zip(lines, bare, strict=True)]


def _blanked(match: re.Match[str]) -> str:
    """The marks that open and close a comment stay, as does every position."""
    group = "block" if match["block"] is not None else "line" if match["line"] is not None else ""
    if not group or match[0].rstrip() in ("%{", "%}"):
        return match[0]
    start, end = (position - match.start() for position in match.span(group))
    return match[0][:start] + re.sub(".", " ", match[group]) + match[0][end:]


@contextmanager
def _located(line: Line, column: int) -> Iterator[None]:
    try:
        yield
    except MacroFault as fault:
        raise ModelError(str(fault), fault.cure, line.place(column)) from None
    except RecursionError:
        raise ModelError("macros are nested too deeply", "Look for endless recursion.", line.place(column)) from None


def _nest(lines: list[Line]) -> list[_Directive | Line]:
    """Put the lines under the `if` and `for` that govern them."""
    root = _Directive(Line("", 0, ""), "", "")
    stack, remaining = [root], iter(lines)
    for line in remaining:
        body = (stack[-1].others or [stack[-1]])[-1].body
        match = _DIRECTIVE.match(line.text)
        if not match:
            body.append(line)
            continue
        keyword, text = match[1].lower(), match[2]
        while text.rstrip().endswith("\\\\"):
            text = text.rstrip()[:-2] + next(remaining, Line("", 0, "")).text
        directive, closer = _Directive(line, keyword, text), _OPENERS.get(stack[-1].keyword)
        if keyword in _SIMPLE or keyword in _OPENERS:
            body.append(directive)
            stack += [directive] if keyword in _OPENERS else []
        elif keyword == closer:
            stack.pop()
        elif (
            keyword in ("elseif", "else") and closer == "endif" and "else" not in [b.keyword for b in stack[-1].others]
        ):
            stack[-1].others.append(directive)
        else:
            raise _misplaced(directive, closer)
    if len(stack) > 1:
        keyword = stack[-1].keyword
        raise ModelError(f"this @#{keyword} is never closed", f"Add @#{_OPENERS[keyword]}.", stack[-1].line.place())
    return root.body


def _misplaced(directive: _Directive, closer: str | None) -> ModelError:
    place = directive.line.place(directive.line.text.index("@") + 1)
    followers = ("elseif", "else", "endif", "endfor")
    if directive.keyword in followers:
        cure = f"Expected @#{closer} first." if closer else "Remove it, or add the directive that opens it."
        return ModelError(f"this @#{directive.keyword} belongs to nothing", cure, place)
    cure = suggest(directive.keyword, [*_SIMPLE, *_OPENERS, *followers], "Remove it.")
    return ModelError(f"there is no macro directive @#{directive.keyword}", cure, place)
