"""Cutting model text into statements. Dynare's end at a semicolon; MATLAB's have a reader of their own."""

import re
from collections.abc import Iterable, Iterator

from .source import Source

_COMMENT = r"(?://|%)[^\n]*|/\*.*?\*/"
_BLANK = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.S)
_STATEMENT = re.compile(rf"""(?:[^;'"$/%]+|{_COMMENT}|'[^'\n]*'|"[^"\n]*"|\$[^$]*\$|/(?!\*)|['"$])*+""", re.S)
_WORD = re.compile(r"[A-Za-z_]\w*", re.A)
_END = re.compile(r"end\b", re.I)


def without_comments(text: str) -> str:
    """Every other character keeps its position."""
    return re.sub(_COMMENT, lambda match: re.sub(".", " ", match[0]), text, flags=re.S)


def last_statement(text: str, keywords: Iterable[str]) -> int:
    """Where the last statement with one of these keywords may begin, or -1."""
    pattern = rf"(?:^|[;,])[ \t]*({'|'.join(keywords)})\b(?!\s*=)"
    return max((match.start(1) for match in re.finditer(pattern, without_comments(text), re.I | re.M)), default=-1)


class Scanner:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.position = 0

    def at_end(self) -> bool:
        """Move to the start of the next statement, and tell whether there is none."""
        self.position = self._skip(_BLANK)
        self._refuse_open_comment(self.position)
        return self.position >= len(self.source.text)

    def word(self) -> str:
        """The word that the next statement starts with, or ""."""
        match = _WORD.match(self.source.text, self.position)
        return match[0] if match else ""

    def is_assignment(self) -> bool:
        return re.compile(rf"\w+(?:\s|{_COMMENT})*+=(?!=)", re.S).match(self.source.text, self.position) is not None

    def statement(self) -> slice:
        """Take the text up to and with the next semicolon."""
        start, end = self.position, self._skip(_STATEMENT)
        self._refuse_open_comment(end)
        if end == len(self.source.text):
            line_end = self.source.text.find("\n", start)
            raise self.source.error(
                end if line_end < 0 else line_end, "this statement never ends", "Close it with a semicolon."
            )
        self.position = end + 1
        return slice(start, self.position)

    def verbatim(self, head: int) -> slice:
        """Take the text up to the first `end;`."""
        start, end = self.position, re.compile(r"(?<![\w.])end\s*;").search(self.source.text, self.position)
        if end is None:
            raise self.source.error(head, "this verbatim block is never closed", "Close it with 'end;'.")
        self.position = end.end()
        return slice(start, end.start())

    def rows(self, keyword: str, head: int) -> Iterator[slice]:
        """The statements of a block, up to its `end;`."""
        while not self.at_end():
            if _END.match(self.source.text, self.position):
                self.position += len("end")
                if not re.compile(rf"(?:\s|{_COMMENT})*+;", re.S).match(self.source.text, self.position):
                    raise self.source.error(self.position, "a ';' is missing here", "Write 'end;'.")
                return
            yield self.statement()
        raise self.source.error(head, f"this {keyword} block is never closed", "Close it with 'end;'.")

    def _skip(self, pattern: re.Pattern[str]) -> int:
        match = pattern.match(self.source.text, self.position)
        return match.end() if match else self.position

    def _refuse_open_comment(self, position: int) -> None:
        if self.source.text.startswith("/*", position):
            raise self.source.error(position, "this comment is never closed", "Close it with '*/'.")
