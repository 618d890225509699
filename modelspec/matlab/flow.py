"""Following `if`, `for`, `while` and `switch` while a text is read statement by statement."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from . import values
from .tokens import MatlabFault, Token
from .traced import rearranged
from .values import Unknown

State = bool | Unknown
"""Whether statements are reached. Under a condition that we cannot work out, that is unknown."""

_LOOPS = ("for", "parfor", "while")


@dataclass
class _Frame:
    keyword: str
    start: int
    body: int  # where a loop's next pass begins
    state: State = True
    taken: State = False  # an earlier branch, or a loop's exit
    subject: Any = None  # of a switch; a for loop's variable; a while loop's condition
    failure: State = False  # whether an error has been raised under a `try`
    items: list[Any] = field(default_factory=list)


class Flow:
    def __init__(
        self,
        evaluate: Callable[[list[Token], Callable[[Any], Any]], Any],
        assign: Callable[[str, Any], None],
        reached: State = True,
    ) -> None:
        """`evaluate` gives an expression's value, converted, or else an Unknown."""
        self._evaluate, self._assign = evaluate, assign
        self.frames: list[_Frame] = []
        self._reached = reached

    @property
    def state(self) -> State:
        states = [self._reached, *(frame.state for frame in self.frames)]
        return all(states) and next((s for s in states if isinstance(s, Unknown)), True)

    @property
    def earliest(self) -> int | None:
        """The first position that a loop may go back to."""
        return next((frame.start for frame in self.frames if frame.keyword in _LOOPS), None)

    @property
    def is_trying(self) -> bool:
        return any(frame.keyword == "try" for frame in self.frames)

    def may_have_failed(self, unknown: Unknown) -> None:
        """Put in doubt what the `catch` sets."""
        for frame in self.frames:
            if frame.keyword == "try":
                frame.failure = frame.failure or unknown

    def throw(self) -> bool:
        """Go on at the nearest `catch`, and tell whether there is one."""
        trying = [frame for frame in self.frames if frame.keyword == "try"]
        if trying:
            trying[-1].state = False
            trying[-1].failure = True
        return bool(trying)

    def follow(self, tokens: list[Token], start: int, end: int) -> int:
        """Obey a keyword's statement, and return the position to go on from."""
        keyword, rest = tokens[0].text, tokens[1:]
        if keyword in ("if", "switch", "try", "function", *_LOOPS):
            self._open(_Frame(keyword, start, end), rest)
        elif keyword in ("break", "continue"):
            self._leave(keyword)
        elif keyword == "return":
            # One that is in doubt could only stop the file early.
            self._reached = self.state is not True and self._reached
        elif self.frames and keyword.startswith("end"):
            return self._close(end)
        elif self.frames:
            self._branch(self.frames[-1], keyword, rest)
        return end

    def _open(self, frame: _Frame, rest: list[Token]) -> None:
        reached = self.state
        self.frames.append(frame)
        if not reached or frame.keyword == "function":
            frame.state, frame.taken = False, True
        elif frame.keyword == "if":
            self._branch(frame, "elseif", rest)
        elif frame.keyword == "while":
            frame.subject, frame.state = rest, self._evaluate(rest, values.truth)
            frame.taken = frame.state is not True
        elif frame.keyword == "switch":
            frame.subject = self._evaluate(rest, label_of)
        elif frame.keyword != "try":
            rest = rest[1:-1] if rest and rest[0].text == "(" else rest
            frame.subject, items = rest[0].text if rest else "", self._evaluate(rest[2:], columns_of)
            frame.state, frame.items = (items, [items]) if isinstance(items, Unknown) else (bool(items), items)
            if frame.items:
                self._assign(frame.subject, frame.items.pop())

    def _branch(self, frame: _Frame, keyword: str, rest: list[Token]) -> None:
        if keyword == "catch":
            frame.state = frame.failure
            frame.keyword = keyword
            return
        if frame.taken is True:
            frame.state = False
            return
        frame.state = True
        holds: State = True
        if keyword == "elseif":
            holds = self._evaluate(rest, values.truth)
        elif keyword == "case" and isinstance(frame.subject, Unknown):
            holds = frame.subject
        elif keyword == "case":
            holds = self._evaluate(rest, partial(is_among, frame.subject))
        frame.state = holds and (frame.taken or holds)
        frame.taken = frame.taken or holds

    def _leave(self, keyword: str) -> None:
        state, loops = self.state, [frame for frame in self.frames if frame.keyword in _LOOPS]
        if state and loops:
            loops[-1].state = state is not True and state
            if keyword == "break" and loops[-1].taken is not True:
                loops[-1].taken = state

    def _close(self, end: int) -> int:
        frame = self.frames[-1]
        if frame.keyword not in _LOOPS or frame.taken is True:
            frame.state = False
        elif frame.taken:  # an exit that is in doubt puts in doubt all that further passes would set
            frame.state = frame.taken
            if frame.keyword != "while":
                self._assign(frame.subject, frame.taken)
        elif frame.keyword == "while":
            frame.state = True
            frame.state = self._evaluate(frame.subject, values.truth)
        elif frame.items:
            frame.state = True
            self._assign(frame.subject, frame.items.pop())
        else:
            frame.state = False
        if not self.state:
            self.frames.pop()
            return end
        frame.taken = self.state is not True  # one pass in doubt is enough
        return frame.body


def label_of(value: Any) -> str | float:
    return value if isinstance(value, str) else values.scalar(value)


def is_among(subject: str | float, labels: Any) -> bool:
    """Whether a `case` matches."""
    return subject in map(label_of, labels.flat if values.is_cell(labels) else [labels])


def columns_of(value: Any) -> list[Any]:
    """What a `for` takes in turn, last first."""
    if isinstance(value, str | dict):
        raise MatlabFault("it loops over text or a structure")
    count = (1, 1, *np.shape(value))[-1] if np.size(value) else 0
    if isinstance(value, np.ndarray) and value.dtype == float and len(value) == 1:
        return value[0, ::-1].tolist()
    return [rearranged(lambda whole, j=j: np.atleast_2d(whole)[:, j : j + 1], value) for j in reversed(range(count))]
