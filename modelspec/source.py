"""Expanded model text that remembers the file and line each part came from."""

import bisect
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ..runtime.base.errors import ModelError, Place, UnsupportedError


class Line(NamedTuple):
    file: str
    number: int
    text: str

    def place(self, column: int = 1) -> Place:
        return Place(self.file, self.number, column, self.text)


def split_lines(text: str, file: str) -> list[Line]:
    return [Line(file, number, line) for number, line in enumerate(text.split("\n"), 1)]


class Source:
    """Positions are offsets into `text`."""

    def __init__(self, lines: Sequence[Line], file: str) -> None:
        self.file = file
        self.text = "\n".join(line.text for line in lines)
        self._lines = list(lines) or [Line(file, 1, "")]
        self._starts = [0, *itertools.accumulate(len(line.text) + 1 for line in self._lines[:-1])]

    def followed_by(self, text: str, origin: str) -> "Source":
        return Source([*self._lines, *split_lines(text, origin)], self.file)

    def place(self, position: int) -> Place:
        index = bisect.bisect_right(self._starts, position) - 1
        return self._lines[index].place(position - self._starts[index] + 1)

    def error(self, position: int, cause: str, cure: str) -> ModelError:
        return ModelError(cause, cure, self.place(position))

    def unsupported(self, position: int, what: str, cure: str) -> UnsupportedError:
        return UnsupportedError(f"dsgevar does not support {what}", cure, self.place(position))
