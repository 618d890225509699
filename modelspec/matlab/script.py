"""Reading MATLAB statements in order: working out what we can, and marking the results of the rest as unknown."""

import itertools
import re
from collections.abc import Callable
from typing import Any

from ...runtime.base.errors import ModelError, Place, UnsupportedError
from ...runtime.base.text import decode
from ..files import Files
from ..source import Source, split_lines
from . import values
from .expressions import Evaluator, is_from_model_folder
from .flow import Flow
from .functions import FUNCTIONS
from .syntax import parse
from .tokens import KEYWORDS, MatlabFault, Token, skip_blanks, take_statement
from .values import NeedsUnknown, Unknown

MOST_STATEMENTS = 100_000
_MOST_WORK = 300_000_000
_MOST_DEPTH = 10

# They show, draw, write or tidy up, and change no value that is used later.
_HARMLESS = frozenset(
    """annotation area assert axes axis bar barh beep box clc clear clearvars clf close colorbar colormap contour
    contourf copyfile csvwrite dbstop delete diary disp display dlmwrite drawnow dyn_latex_table dyn_saveas
    dyntable echo eps2pdf exportgraphics fclose figure fill format fprintf global grid hgsave hist histogram
    hold keyboard legend line linkaxes mesh mkdir more newline orient patch pause pkg plot plot3 print
    printf profile rand randn rmdir rmpath rng save saveas savefig scatter semilogy set set_dynare_seed
    sgtitle shading shg skipline sprintf stairs stem subplot suptitle surf text tic title toc view warning
    who whos writematrix writetable xlabel xlim xline xlswrite xticklabels xticks ylabel ylim yline yticks
    yyaxis zlabel zlim""".split()
)
# Whatever calls one of these may change any variable or parameter.
_REACHING = frozenset("""assignin eval evalc evalin feval run set_param_value set_all_parameters dynare""".split())
_REACHES_OUT = re.compile(
    rf"\b(?:{'|'.join(_REACHING)})\b|\b(?:M_|options_)\.[\w.]+\s*(?:\([^=;\n]*\))?\s*=(?!=)|^[^%\n]*\bglobal\b(?![^%\n]*\bM_)",
    re.M,
)


class Script(Evaluator):
    harmless = _HARMLESS

    def __init__(self, files: Files) -> None:
        super().__init__(files)
        self.flow = Flow(self.condition, self.assign)
        self.skipped: list[Place] = []
        self.place = Place("", 1, 1, "")  # of the statement being read
        self.lost: Unknown | None = None  # a skipped `load`, which may have set any variable
        self._steps = 0
        self._depth = 0

    def run(self, source: Source, start: int = 0, stop: int | None = None) -> None:
        """Read a stretch of text that holds nothing but MATLAB."""
        if self._depth >= _MOST_DEPTH:
            raise self.refusal(f"scripts call each other more than {_MOST_DEPTH} deep")
        outer, reached = self.flow, self.flow.state
        self.flow, self._depth = Flow(self.condition, self.assign, reached), self._depth + 1
        try:
            while (start := skip_blanks(source.text, start)) < (stop or len(source.text)):
                start = self.step(source, start)
        finally:
            self.flow, self._depth = outer, self._depth - 1

    def step(self, source: Source, start: int) -> int:
        """Read one statement, and return the position to go on from."""
        tokens, end = take_statement(source.text, start)
        self.count_step(source.place(start))
        self.reads.clear()
        if tokens and tokens[0].kind == "name" and tokens[0].text in KEYWORDS:
            return self.flow.follow(tokens, start, end)
        if tokens and self.flow.state:
            signs = [token.text if token.kind == "sign" else "" for token in tokens]
            if (split := _outside_brackets(signs, "=")) is None:
                self._obey(tokens)
            else:
                self._set(tokens[:split], tokens[split + 1 :])
        return max(end, start + 1)

    def count_step(self, place: Place) -> None:
        self.place, self._steps = place, self._steps + 1
        if self._steps > MOST_STATEMENTS or self.work > _MOST_WORK:
            raise self.refusal(f"its loops take more than {MOST_STATEMENTS:,} statements or {_MOST_WORK:,} operations")

    def read(self, name: str) -> Any:
        found = super().read(name)
        return self.lost if found is None and name not in FUNCTIONS else found

    def knows(self, name: str) -> bool:
        return self.read(name) is not None or name in FUNCTIONS

    def assign(self, name: str, value: Any) -> None:
        self.variables[name] = self.flow.state if isinstance(self.flow.state, Unknown) else value

    def assign_part(self, target: list[Token], value: Any) -> None:
        if len(target) > 1 and not isinstance(value, Unknown):
            value = self.attempt(lambda: self.updated(parse(target), value))
        self.assign(target[0].text, value)

    def refusal(self, reason: str, hint: str = "") -> ModelError:
        cure = "MATLAB is never executed. Remove the line, or put it inside @#ifndef DSGEVAR ... @#endif."
        return UnsupportedError(
            f"this MATLAB line could change the result: {reason}", f"{hint} {cure}".strip(), self.place
        )

    def unknown_command(self, name: str) -> ModelError:
        return self.refusal(f"'{name}' is not a Dynare statement, and dsgevar cannot tell what it does")

    def attempt(self, compute: Callable[[], Any]) -> Any:
        """The result, or else an Unknown."""
        try:
            return compute()
        except NeedsUnknown as need:
            return need.unknown
        except MatlabFault as fault:
            return Unknown(self.place, str(fault))
        except RecursionError:
            return Unknown(self.place, "it is nested too deeply")
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError):
            return Unknown(self.place, "its sizes, indices or arguments do not fit")

    def command(self, name: str, tokens: list[Token]) -> None:
        """A call whose result is not kept."""
        if name in ("load", "cd", "addpath", "eval", "run", "error"):
            words = self.attempt(lambda: [values.text(self.value(node)) for node in arguments_of(tokens)])
            self._use_words(name, words)
        elif found := self.files.find(name, (".m",)):
            self._call_file(*found)
        else:
            raise self.unknown_command(name)

    def condition(self, tokens: list[Token], convert: Callable[[Any], Any]) -> Any:
        return self._try(tokens, convert)

    def _try(self, tokens: list[Token], convert: Callable[[Any], Any] = lambda value: value) -> Any:
        result = self.attempt(lambda: convert(self.value(parse(tokens))))
        if isinstance(result, Unknown):
            self._refuse_side_effects(tokens)
        return result

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name == "eval" and len(arguments) == 1:
            return self.value(parse(take_statement(values.text(arguments[0]), 0)[0]))
        return super().call(name, arguments)

    def _set(self, left: list[Token], right: list[Token]) -> None:
        if not left or (left[0].kind != "name" and left[0].text != "["):
            raise self.refusal("it cannot be read")
        value = self._try(right)
        if left[0].text == "[":
            value = Unknown(self.place, "it takes several results from a function")
            for previous, token in itertools.pairwise(left):
                if token.kind == "name" and previous.text not in (".", "(", "{"):
                    after = left[left.index(token) + 1 :][:2]
                    self.assign_part([token, *after] if after and after[0].text == "." else [token], value)
        else:
            self.assign_part(left, value)
        if isinstance(value, Unknown):
            self.skipped.append(self.place)

    def _obey(self, tokens: list[Token]) -> None:
        name = tokens[0].text
        if tokens[0].kind == "name" and name not in (*self.harmless, *FUNCTIONS) and name not in self.variables:
            self.command(name, tokens)
        elif name == "!" or (tokens[0].kind == "sign" and name not in "+-([{~*/"):
            raise self.refusal("it is not a Dynare statement, and cannot be read as MATLAB")
        else:
            self._refuse_side_effects(tokens)
            self.skipped.append(self.place)

    def _use_words(self, name: str, words: list[str] | Unknown) -> None:
        certain = self.flow.state is True
        if name == "error" and certain:
            said = "" if isinstance(words, Unknown) else " ".join(words)
            raise ModelError(f"the file stops itself: {said}", "Change the values that lead here.", self.place)
        if name == "load":
            self._load(words)
        elif name in ("error", "addpath"):
            self.files.search_path += words if name == "addpath" and isinstance(words, list) else []
            self.skipped.append(self.place)
        elif isinstance(words, Unknown) or not words or (name == "cd" and not certain):
            raise self.refusal(f"dsgevar cannot work out what {name} is given")
        elif name == "cd":
            self.files.current = words[0] if is_from_model_folder(words[0]) else self.files.resolve(words[0])
        elif name == "eval":
            self.run(
                Source([line._replace(number=self.place.line) for line in split_lines(words[0], self.place.file)], "")
            )
        else:
            self.command(words[0].removesuffix(".m"), [])

    def _load(self, words: list[str] | Unknown) -> None:
        loaded = words if isinstance(words, Unknown) else self.attempt(lambda: self.load(*words))
        if isinstance(loaded, Unknown):
            self.lost = loaded
            self.skipped.append(self.place)
            stem, content = "", {name: loaded for name, old in self.variables.items() if not is_from_model_folder(old)}
        else:
            stem, content = loaded
        for name, value in (content if isinstance(content, dict) else {stem: content}).items():
            self.assign_part([Token("name", name)], value)

    def _call_file(self, file: str, content: bytes) -> None:
        text = decode(content)
        if not text.startswith("function", skip_blanks(text, 0)):
            self.run(Source(split_lines(text, file), file))
        elif _REACHES_OUT.search(text):
            raise self.refusal(f"the function in {file} may set parameters or options")
        else:
            self.skipped.append(self.place)

    def _refuse_side_effects(self, tokens: list[Token]) -> None:
        """What is skipped must be unable to change anything but its own results."""
        for previous, token in zip([Token("sign", ""), *tokens], tokens, strict=False):
            name = token.text
            if token.kind != "name" or previous.text == "." or name in self.variables or name in FUNCTIONS:
                continue
            if name in _REACHING - {"eval"}:
                raise self.refusal(f"it calls {name}")
            if (found := self.files.find(name, (".m",))) and _REACHES_OUT.search(decode(found[1])):
                raise self.refusal(f"the function in {found[0]} may set parameters or options")


def arguments_of(tokens: list[Token]) -> list[Any]:
    node = parse(tokens)
    return list(node[2]) if node[0] == "index" else []


def _outside_brackets(signs: list[str], wanted: str) -> int | None:
    depth = 0
    for position, sign in enumerate(signs):
        depth += (sign in ("(", "[", "{")) - (sign in (")", "]", "}"))
        if sign == wanted and not depth:
            return position
    return None
