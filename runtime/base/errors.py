"""The errors and warnings that users can cause."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from .advice import in_users_terms

_PACKAGE = __name__.partition(".")[0]
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected notices", default=None)


@dataclass(frozen=True)
class Place:
    """A position in a text file. `line` and `column` count from 1; `text` is the whole line."""

    file: str
    line: int
    column: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"

    def excerpt(self) -> str:
        """The line, cut to a readable width, with a caret under the column."""
        start = max(0, self.column - 80)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 120])
        return f"    {shown.rstrip()}\n    {' ' * (self.column - 1 - start)}^"


class Error(Exception):
    """The base of every error that a user can cause."""

    def __init__(self, cause: str, cure: str = "", place: Place | None = None) -> None:
        cure = in_users_terms(cure)
        super().__init__(cause, cure, place)
        self.cause = cause
        self.cure = cure
        self.place = place

    def __str__(self) -> str:
        head = self.cause
        if self.place:
            head = f"{self.place}:{self.place.column}: {head}\n{self.place.excerpt()}"
        return f"{head}\n{self.cure}" if self.cure else head


class ModelError(Error):
    """The model file is wrong."""


class UnsupportedError(ModelError):
    """The model file may be good Dynare, but uses something that dsgevar does not do."""


class SolutionError(Error):
    """The model has no unique stable solution, or no likelihood, at these parameter values."""


class DataError(Error):
    """The data cannot be read, or do not fit the model."""


class OptionError(Error, ValueError):
    """An argument or option has a value that cannot be used."""


class RunError(Error):
    """A stored run or another result cannot be read or written."""


class Notice(UserWarning):
    """Something was skipped, assumed or looks doubtful, and the work went on."""


def notify(message: str) -> None:
    """Every warning goes this way. It points at the user's own line, however deep in dsgevar it arises."""
    message, collected = in_users_terms(message), _COLLECTED.get()
    if collected is None:
        warnings.warn(message, Notice, stacklevel=_depth_of_caller())
    elif message not in collected:
        collected.append(message)


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    """Gather this thread's notices in a list, in place of showing them."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def _depth_of_caller() -> int:
    """The level, counted from `notify`, of the frame that called into dsgevar."""
    frame, depth, outermost = inspect.currentframe(), 0, 0
    while frame:
        if str(frame.f_globals.get("__name__")).partition(".")[0] == _PACKAGE:
            outermost = depth
        frame = frame.f_back
        depth += 1
    return outermost + 1


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A sentence that offers the known name nearest to `name`, or `otherwise` if none is near."""
    names = list(known)
    near = [n for n in names if n.lower() == name.lower()] or difflib.get_close_matches(name, names, 1, 0.6)
    return f"Did you mean '{near[0]}'?" if near else otherwise


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, with a count in place of a long tail."""
    items = [str(name) for name in names]
    tail = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + tail
