"""The workspace of a call, and the ways through its code: how they part, meet again, and end.

A way that ends in an error, or that cannot be followed, stops the tape there.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

from ...runtime.base.errors import Place
from ...runtime.base.tape import Fault
from ..files import Part
from . import traced, values
from .blocks import Function
from .budget import Budget
from .effects import DYNARE_STRUCTURES
from .paths import Meeting, Path, Turn
from .recorder import Recorder
from .statements import Statements
from .tokens import MatlabFault, Token
from .traced import Traced
from .traced_functions import as_printed
from .values import EMPTY, Unknown

MOST_DEPTH = 20
# Files hand parameters to `eval` as text. The text of a traced number is a name for it, and serves for nothing else.
_PRINTED = "traced_number_"
_KEEPING_TEXT = ("eval", "strcat", "strtrim", "deblank")


class PathEnded(Exception):
    """The way that was being followed goes no farther: it has failed, or will be taken up elsewhere."""


@dataclass
class Calls:
    """What the functions of one call from outside share."""

    base: Statements  # MATLAB's base workspace
    budget: Budget
    is_tracing: bool = False
    globals: dict[str, Any] = field(default_factory=dict)
    first_globals: dict[str, Any] = field(default_factory=dict)
    declared: frozenset[str] = frozenset()  # the model's names, which are surely no functions
    provided: dict[str, Any] = field(default_factory=dict)  # functions that Dynare would have written
    printed: dict[str, Any] = field(default_factory=dict)
    exported: dict[str, Place] = field(default_factory=dict)  # by assignin
    consults_base: bool = False
    turns: frozenset[Turn] = frozenset()
    catchers: list[tuple["Ways", list[Path]]] = field(default_factory=list)
    depth: int = 0
    libraries: dict[tuple[str, bytes], dict[str, Function]] = field(default_factory=dict)
    recorder: Recorder = field(init=False)

    def __post_init__(self) -> None:
        self.recorder = Recorder(Fault(self.base.place, "its loops do not end"))


class Ways(Statements):
    def __init__(self, calls: Calls, place: Place) -> None:
        super().__init__(calls.base.files, calls.budget)
        self.calls = calls
        self.place = place
        self._maybe_unset: set[str] = set()
        self._undefined = ""  # the last name that was called, if it can only be a variable that has not been set

    @property
    def doubt(self) -> str:
        return "whether it is reached depends on the parameters" if self.calls.turns else ""

    @property
    def recorder(self) -> Recorder | None:
        return self.calls.recorder if self.calls.is_tracing else None

    def read(self, name: str) -> Any:
        if name in self.calls.provided and name not in self.variables:
            return self.calls.provided[name]
        if name in self.calls.printed:
            return self.calls.printed[name]
        if name in self.global_names:
            return self.calls.globals.get(name, self.calls.first_globals[name])
        return super().read(name)

    def assign(self, name: str, value: Any) -> None:
        self._maybe_unset.discard(name)
        (self.calls.globals if name in self.global_names else self.variables)[name] = value

    def is_variable(self, name: str) -> bool:
        if name in self._maybe_unset:
            raise MatlabFault(f"whether {name} exists depends on the parameters")
        return super().is_variable(name)

    def declare(self, kind: str, names: list[str]) -> None:
        calls = self.calls
        for name in names:
            if kind == "persistent":  # each call is taken for the first
                self.variables.setdefault(name, EMPTY)
                continue
            self.global_names.add(name)
            self.variables.pop(name, None)
            if name not in calls.first_globals:
                is_shared = name in calls.base.global_names or name in DYNARE_STRUCTURES
                found = calls.base.read(name) if is_shared else None
                calls.first_globals[name] = EMPTY if found is None else found
                calls.consults_base |= is_shared

    def execute(self, tokens: list[Token], part: Part | None = None) -> None:
        for number, sign in zip(tokens, tokens[2:] if self.calls.printed else (), strict=False):
            if number.text in self.calls.printed and "^" in sign.text:  # a minus sign would bind less tightly
                raise MatlabFault("it raises the text of a number to a power")
        super().execute(tokens, part)

    def call(self, name: str, arguments: list[Any]) -> Any:
        self._undefined = name if name in self.calls.declared and not arguments else ""
        if name == "num2str" and isinstance(arguments[0], Traced):
            stand_in = f"{_PRINTED}{len(self.calls.printed)}"
            self.calls.printed[stand_in] = traced.from_terms(self.calls.recorder, as_printed(*arguments))
            return f"({stand_in})"
        if name not in _KEEPING_TEXT and any(isinstance(x, str) and _PRINTED in x for x in arguments):
            raise MatlabFault("it works on the text of a number that depends on the parameters")
        return super().call(name, arguments)

    def stop(self, message: str) -> NoReturn:
        self._throw(f"it raises the error '{message.strip()}'" if message else "it raises an error")

    def _throw(self, cause: str) -> NoReturn:
        if self.calls.catchers:
            frame, caught = self.calls.catchers[-1]
            caught.append(frame.here())
        else:
            self.calls.recorder.fail(Fault(self.place, cause))
        raise PathEnded

    def give_up(self, unknown: Unknown) -> NoReturn:
        self.calls.recorder.fail(Fault(unknown.place, unknown.reason, is_ours=True))
        raise PathEnded

    def on_unknown(self, unknown: Unknown) -> None:
        if self.calls.catchers and self._undefined and unknown.place == self.place:
            self._throw(f"{self._undefined} is not defined")
        if self.calls.catchers:
            self.give_up(unknown)

    def require(self, condition: Any, cause: str) -> None:
        """Raise an error on the way where the condition fails, and go on with the other."""
        holds, fails = self.fork(self.truth_of(condition))
        for path in fails:
            self.resume(path)
            self.survivors(partial(self._throw, cause))
        self.meet(holds)

    def here(self) -> Path:
        calls = self.calls
        return Path(calls.recorder.block, dict(self.variables), dict(calls.globals), calls.turns, self.place)

    def resume(self, path: Path) -> None:
        calls = self.calls
        calls.recorder.block = path.block
        calls.globals = dict(path.globals)
        calls.turns = path.turns
        self.variables = dict(path.variables)

    def meet(self, paths: list[Path], names: set[str] | None = None) -> None:
        """Go on from where these ways meet, with all variables or only those named."""
        if not paths:
            raise PathEnded
        if len(paths) == 1:
            self.resume(paths[0])
            return
        self.budget.spend(len(paths) * 50 * len(self.variables))
        first_globals = self.calls.first_globals
        kept = [{name: x for name, x in path.variables.items() if names is None or name in names} for path in paths]
        paths = [Path(p.block, own, first_globals | p.globals, p.turns) for p, own in zip(paths, kept, strict=True)]
        self.resume(Meeting(self.calls.recorder, paths, self.place).path())
        self._maybe_unset.update(name for name in self.variables if not all(name in own for own in kept))

    def survivors(self, action: Callable[[], object]) -> list[Path]:
        try:
            action()
        except PathEnded:
            return []
        return [self.here()]

    def truth_of(self, value: Any) -> bool | int:
        """A truth value, or else the node of one."""
        if not isinstance(value, Traced):
            return values.truth(value)
        node = traced.truth(value).node
        constant = self.calls.recorder.value_of(node)
        return node if constant is None else bool(constant)

    def fork(self, condition: bool | int) -> tuple[list[Path], list[Path]]:
        """The way on which the condition holds, and that on which it does not. One of them may not exist."""
        here = self.here()
        if not isinstance(condition, bool) and (condition, False) not in here.turns:
            if (condition, True) in here.turns:
                return [here], []
            blocks = zip(self.calls.recorder.branch(condition), (True, False), strict=True)
            yes, no = (Path(block, here.variables, here.globals, here.turns | {(condition, x)}) for block, x in blocks)
            return [yes], [no]
        return ([here], []) if condition is True else ([], [here])
