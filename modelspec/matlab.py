"""Lines that Dynare would hand to MATLAB. None is ever executed."""

import re

from ..runtime.errors import ModelError, suggest
from .parser import parse
from .scanner import Scanner
from .workspace import Workspace

_HOUSEKEEPING = re.compile(
    r"(?:\s*(?:clc|close(?: +all)?|tic|toc|format(?: +\w+)*|warning +o(?:n|ff)|more +o(?:n|ff))\s*(?:[;,]|$))+"
)


def read_matlab(space: Workspace, scanner: Scanner, keywords: list[str]) -> None:
    """Take a scalar assignment, skip housekeeping, and refuse the rest: it might change a result."""
    start, word = scanner.position, scanner.word()
    if scanner.is_assignment():
        try:
            assignment = parse(space.source, scanner.statement(), "assignment")
            space.scalars[word] = space.evaluate(assignment.value)
            space.scalar_places[word] = start
            space.record_origin(word, assignment.value)
            return
        except ModelError:
            scanner.position = start
    text = re.split(r"%|//", space.source.text[scanner.line()])[0].strip()
    if _HOUSEKEEPING.fullmatch(text):
        space.spec.skipped.append((start, text.rstrip(";")))
        return
    cure = "MATLAB is never executed, and this line might change the result. Remove it, or put it inside "
    cure += "@#ifndef DSGEVAR ... @#endif."
    near = suggest(word, [*keywords, *space.spec.parameters]) if len(word) > 2 else ""
    raise space.source.unsupported(start, "this line, which is not a Dynare statement", f"{near} {cure}".strip())
