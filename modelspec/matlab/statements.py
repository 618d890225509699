"""MATLAB's plain statements: working out what we can, and marking the results of the rest as unknown."""

import fnmatch
from collections.abc import Callable
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from ...runtime.base.errors import ModelError, Place, UnsupportedError
from ...runtime.base.text import decode
from ..files import WHOLE, Files, Part
from ..source import Source, split_lines
from . import values
from .abridging import CODE, abridged_code
from .budget import CALL, CHARACTER, Budget
from .disk import Disk, Folder
from .effects import (
    DYNARE_STRUCTURES,
    HARMLESS,
    HAS_GLOBALS,
    REACHES_OUT,
    REACHING,
    WRITERS,
    WRITERS_OF_ANY_FILE,
    WRITES,
    code_behind,
)
from .functions import FUNCTIONS
from .saved import EMPTY_MAT
from .solvers import SOLVERS
from .syntax import Node, parse
from .tokens import MatlabFault, Token, skip_blanks, split_assignment, split_targets, take_statement
from .values import Handle, Unknown

# Files carry copies of these for those who lack the toolbox. They mean what ours do, and are hard to work out.
_OFTEN_COPIED = frozenset({*SOLVERS, *"normcdf normpdf norminv logncdf lognpdf logninv".split()})
# `exist` finds these functions, which users take for variables.
_GREEK_FUNCTIONS = ("alpha", "beta", "psi", "i", "j", "zeta", "sigma")
_NO_VALUE = "dsgevar does not know what this call gives"


class Statements(Disk):
    """The subclasses supply the flow of control."""

    def __init__(self, files: Files, budget: Budget) -> None:
        super().__init__(files, budget)
        self.skipped: list[Place] = []
        self.lost: Unknown | None = None  # a skipped `load`, which may have set any variable
        self.global_names: set[str] = set()
        self.cleared: dict[str, Any] = {}

    def run(self, source: Source) -> None:
        """Read a script, or the text that `eval` is given."""
        raise NotImplementedError

    def stop(self, message: str) -> None:
        """MATLAB's `error`."""
        raise NotImplementedError

    def tracks_files(self, name: str) -> bool:
        """Whether what goes into this variable counts as needed only once the variable is."""
        return False

    def on_unknown(self, unknown: Unknown) -> None:
        """A statement could not be worked out, and for all we know it raises an error in MATLAB."""
        self.skipped.append(self.place)

    def execute(self, tokens: list[Token], part: Part | None = None) -> None:
        """`part` is the statement itself, if a stored run may leave it out."""
        if sides := split_assignment(tokens):
            self._set(*sides, part)
        else:
            self._obey(tokens)

    def read(self, name: str) -> Any:
        found = super().read(name)
        if found is not None or name in FUNCTIONS or name in SOLVERS:
            return found
        # MATLAB would stop at a variable that has been cleared. Its last value is what the author had in mind.
        return self.lost or self.cleared.get(name)

    def knows(self, name: str) -> bool:
        return self.read(name) is not None or name in FUNCTIONS

    def assign(self, name: str, value: Any) -> None:
        self.variables[name] = value

    def assign_part(self, target: list[Token], value: Any) -> None:
        name = target[0].text
        self.cleared.pop(name, None)
        is_field = len(target) == 3 and target[1].text == "."  # the other fields stay known
        if len(target) > 1 and (is_field or not isinstance(value, Unknown)):
            value = self.attempt(lambda: self.updated(parse(target), value))
        self.assign(name, value)

    def refusal(self, reason: str, hint: str = "") -> ModelError:
        cure = "MATLAB is never executed. Remove the line, or put it inside @#ifndef DSGEVAR ... @#endif."
        return UnsupportedError(
            f"this MATLAB line could change the result: {reason}", f"{hint} {cure}".strip(), self.place
        )

    def unknown_command(self, name: str) -> ModelError:
        return self.refusal(f"'{name}' is not a Dynare statement, and dsgevar cannot tell what it does")

    def try_value(self, tokens: list[Token], convert: Callable[[Any], Any] = lambda value: value) -> Any:
        """The expression's value, converted, or else an Unknown."""
        result = self.attempt(lambda: convert(self.value(parse(tokens))))
        if isinstance(result, Unknown):
            self.refuse_side_effects(tokens)
        return result

    def has_function(self, name: str) -> bool:
        """Whether the user's own code gives the name its meaning."""
        if name in _OFTEN_COPIED:
            return False
        found = self.files.look_at(name, (".m",))
        if found and (name in FUNCTIONS or name in HARMLESS):
            self.files.need([(found[0], WHOLE)])
        return found is not None

    def call_by_name(self, name: str, nodes: list[Node], count: int) -> list[Any]:
        if self.has_function(name) or name in SOLVERS:
            return self.apply(Handle(name, self), self.lazy_arguments(nodes), count)
        if name == "feval":
            function, *arguments = self.lazy_arguments(nodes)
            return self.apply(self.as_function(function), arguments, count)
        if name in WRITERS:
            self.write(name, self.lazy_arguments(nodes))
            self.files.need_now([])
            return [Unknown(self.place, _NO_VALUE)] * max(count, 1)
        return super().call_by_name(name, nodes, count)

    def as_function(self, value: Any) -> Handle:
        return value if isinstance(value, Handle) else Handle(values.text(value), self)

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "eval" and len(arguments) == 1:
            code = values.text(arguments[0])
            self.budget.spend(CALL + CHARACTER * len(code))
            tokens = take_statement(code, 0)[0]
            return values.known(self.try_value(tokens))
        if name == "exist":
            return self._exist(*map(values.text, arguments))
        if name == "str2func":
            code = values.text(*arguments)
            return self.value(parse(take_statement(code, 0)[0])) if code.startswith("@") else Handle(code, self)
        return super().call(name, arguments)

    def is_variable(self, name: str) -> bool:
        if isinstance(found := self.read(name), Unknown):
            raise MatlabFault(f"whether {name} exists is not known")
        return found is not None and name not in self.cleared

    def _exist(self, name: str, kind: str = "") -> float:
        if kind in ("", "var") and name.isidentifier() and self.is_variable(name):
            return 1.0
        if kind in ("", "file", "dir") and (found := self.files.kind_of(name, ("",) if kind == "dir" else ("", ".m"))):
            return 7.0 if found == "folder" else 0.0 if kind == "dir" else 2.0
        if kind in ("var", "dir") or not name.isidentifier() or name == "OCTAVE_VERSION":
            return 0.0
        if kind == "file" and name in SOLVERS:
            return 2.0
        if kind or name in (*FUNCTIONS, *SOLVERS, *HARMLESS, *_GREEK_FUNCTIONS):
            raise MatlabFault(f"what exist says of '{name}' depends on the functions that MATLAB has")
        return 0.0

    def _set(self, left: list[Token], right: list[Token], part: Part | None) -> None:
        if not left or (left[0].kind != "name" and left[0].text != "["):
            raise self.refusal("it cannot be read")
        targets = split_targets(left) if left[0].text == "[" else [left]
        with self.files.provisionally() as parts:
            self.files.need([part] if part else [])
            if len(targets) == 1:
                found = [self.try_value(right)]
            elif isinstance(found := self.attempt(lambda: self.results(parse(right), len(targets))), Unknown):
                self.refuse_side_effects(right)
                found = [found] * len(targets)
            found += [Unknown(self.place, "it takes more results than the function gives")] * len(targets)
            pairs = [(target, x) for target, x in zip(targets, found, strict=False) if target[0].kind == "name"]
            for target, value in pairs:
                self.assign_part(target, value)
        for target, value in pairs:
            if self.tracks_files(target[0].text):
                self.loaded_from[target[0].text] = frozenset(parts)
            else:
                self.files.need(parts)
            if isinstance(value, Unknown):
                self.on_unknown(value)

    def _obey(self, tokens: list[Token]) -> None:
        name = tokens[0].text
        if tokens[0].kind == "name" and name not in self.variables and name not in self.global_names:
            self.command(name, tokens)
        elif name == "!" or (tokens[0].kind == "sign" and name not in "+-([{~*/"):
            raise self.refusal("it is not a Dynare statement, and cannot be read as MATLAB")
        else:
            self.call_for_effects(tokens)

    def command(self, name: str, tokens: list[Token]) -> None:
        """A call whose result is not kept."""
        if name in ("global", "persistent"):
            self.declare(name, [token.text for token in tokens[1:] if token.kind == "name"])
        elif name in ("clear", "clearvars"):
            self._clear(self.words_of(tokens))
        elif name in ("load", "cd", "addpath", "rmpath", "eval", "run", "error"):
            self._use_words(name, self.words_of(tokens[:3] + tokens[-1:] if _has_text_first(name, tokens) else tokens))
        elif name in WRITERS:
            arguments = self.attempt(lambda: self.lazy_arguments(arguments_of(tokens)))
            self.write(name, [arguments] * 2 if isinstance(arguments, Unknown) else arguments)
            self.refuse_side_effects(tokens[1:])
        elif self.has_function(name):
            self._call_own(name, tokens)
        elif name in HARMLESS or name in FUNCTIONS or name in SOLVERS or name in self.cleared or name == "exist":
            self.call_for_effects(tokens)
        elif len(tokens) == 1 and self.files.has_withheld:  # it shows a variable that a stored run has not kept
            self.skipped.append(self.place)
        else:
            raise self.unknown_command(name)

    def declare(self, kind: str, names: list[str]) -> None:
        self.global_names.update(names)

    def words_of(self, tokens: list[Token]) -> list[str] | Unknown:
        return self.attempt(lambda: [values.text(word) for word in self.arguments(arguments_of(tokens))])

    def call_for_effects(self, tokens: list[Token]) -> None:
        """A statement whose value is at most shown."""
        self.refuse_side_effects(tokens)
        self.skipped.append(self.place)

    def _call_own(self, name: str, tokens: list[Token]) -> None:
        found = self.files.look_at(name, (".m",))
        text = decode(found[1]) if found else "function"
        if found and not text.startswith("function", skip_blanks(text, 0)):
            self.need_code(found[0], text, is_script=True)
            self.attempt(lambda: self.budget.spend(CALL + 10 * len(text)))
            self.run(Source(split_lines(text, found[0]), found[0]))
        else:
            self.call_own_function(name, tokens)

    def need_code(self, file: str, text: str, is_script: bool) -> None:
        if file in self.files.outside:
            self.files.abridge(file, partial(abridged_code, text, is_script and self.tracks_files("")))
        self.files.need([(file, CODE if file in self.files.outside else WHOLE)])

    def call_own_function(self, name: str, tokens: list[Token]) -> None:
        """As a statement. One that can do nothing but show results is not worked out."""
        if found := self.files.look_at(name, (".m",)):
            self.files.keep_abridged(found[0], b"function omitted\n")
        patterns = (REACHES_OUT, HAS_GLOBALS, WRITES)
        if any(pattern.search(code) for _, code in code_behind(self.files, name) for pattern in patterns):
            outcome = self.attempt(lambda: self.results(parse(tokens), 0))
            if not isinstance(outcome, Unknown):
                return
        self.refuse_side_effects(tokens)
        self.skipped.append(self.place)

    def _clear(self, words: list[str] | Unknown) -> None:
        if isinstance(words, Unknown):
            raise self.refusal("dsgevar cannot work out what it clears")
        chosen, spared = words, []
        if "-except" in words:
            chosen, spared = words[: words.index("-except")], words[words.index("-except") + 1 :]
        patterns = [word for word in chosen if not word.startswith("-") and word not in ("all", "variables")] or ["*"]
        for name in list(self.variables):
            is_chosen, is_spared = (any(map(partial(fnmatch.fnmatchcase, name), x)) for x in (patterns, spared))
            if is_chosen and not is_spared and name not in DYNARE_STRUCTURES:
                self.clear_variable(name)
        self.skipped.append(self.place)

    def clear_variable(self, name: str) -> None:
        self.cleared[name] = self.variables.pop(name)

    def _use_words(self, name: str, words: list[str] | Unknown) -> None:
        if name == "error":
            self.stop("" if isinstance(words, Unknown) else " ".join(words))
        elif name == "load":
            self._load(words)
        elif name in ("addpath", "rmpath"):
            self._change_path(name, [] if isinstance(words, Unknown) else words)
        elif isinstance(words, Unknown) or not words or (name == "cd" and self.doubt):
            reason = f": {words.reason}" if isinstance(words, Unknown) else ""
            raise self.refusal(f"dsgevar cannot work out what {name} is given{reason}")
        elif name == "cd":
            self.files.current = words[0] if isinstance(words[0], Folder) else self.files.resolve(words[0])
        elif name == "eval":
            code = words[0] if len(words) == 1 else f"try\n{words[0]}\ncatch\n{words[1]}\nend"
            self.attempt(lambda: self.budget.spend(CALL + CHARACTER * len(code)))
            lines = [line._replace(number=self.place.line) for line in split_lines(code, self.place.file)]
            self.run(Source(lines if not self.budget.is_spent else [], ""))
        else:
            script = words[0].removesuffix(".m")
            self.command(script, [Token("name", script)])

    def _change_path(self, name: str, words: list[str]) -> None:
        folders = [word for word in words if not word.startswith("-")]
        others = [folder for folder in self.files.search_path if folder not in folders]
        if name == "rmpath":
            self.files.search_path = others
        else:
            self.files.search_path = others + folders if "-end" in words else folders + others
        self.skipped.append(self.place)

    def _load(self, words: list[str] | Unknown) -> None:
        with self.files.provisionally() as of_file:
            loaded = words if isinstance(words, Unknown) else self.attempt(lambda: self.load(*words))
        if isinstance(loaded, Unknown):
            self.files.need(of_file)
            self.lost = loaded
            self.on_unknown(loaded)
            for name in [name for name, old in self.variables.items() if not isinstance(old, Folder)]:
                if name not in DYNARE_STRUCTURES:
                    self.assign_part([Token("name", name)], loaded)
            return
        key, content = loaded
        self.files.keep_abridged(key, EMPTY_MAT if isinstance(content, dict) else b"NaN\n")
        if not isinstance(content, dict):
            content = {PurePosixPath(key).stem: content}
        for name in content:
            with self.files.provisionally() as parts:
                self.assign_part([Token("name", name)], values.field_of(content, name))
            self.loaded_from[name] = frozenset(parts | of_file)
            if name in DYNARE_STRUCTURES or name in self.global_names:
                self.files.need(self.loaded_from[name])

    def refuse_side_effects(self, tokens: list[Token]) -> None:
        """What is skipped must be unable to change anything but its own results."""
        for previous, token in zip([Token("sign", ""), *tokens], tokens, strict=False):
            name = token.text
            if token.kind != "name":
                continue
            if name in WRITERS_OF_ANY_FILE or (name == "save" and previous.text == "."):
                self.files.note_unnamed_write(self.place)
            if previous.text == "." or name in FUNCTIONS:
                continue
            if name in self.variables:
                if isinstance(handle := self.variables[name], Handle):
                    self.refuse_side_effects([Token("name", word) for word in handle.calls() - self.variables.keys()])
            elif name in REACHING - {"eval"}:
                raise self.refusal(f"it calls {name}")
            else:
                self._refuse_effects_of(name)

    def _refuse_effects_of(self, name: str) -> None:
        for file, code in code_behind(self.files, name):
            # A stored run was read in full once. If a call fails now, that is for lack of a value that nothing needs.
            if REACHES_OUT.search(code) and not self.files.has_withheld:
                raise self.refusal(f"the function in {file} may set parameters or options")
            if WRITES.search(code):
                self.files.note_unnamed_write(self.place)
            for shared in self.global_names.intersection(" ".join(HAS_GLOBALS.findall(code)).split()):
                if shared not in DYNARE_STRUCTURES:
                    self.files.need([(file, WHOLE)])
                    self.assign(shared, Unknown(self.place, f"the function in {file} may set the global {shared}"))


def arguments_of(tokens: list[Token]) -> list[Any]:
    node = parse(tokens)
    return list(node[2]) if node[0] == "index" else []


def _has_text_first(name: str, tokens: list[Token]) -> bool:
    """An error's message matters, and the numbers that go into it do not."""
    return name == "error" and len(tokens) > 4 and tokens[2].kind == "text" and tokens[3].text == ","
