"""Wildcards in arguments. The shells of Windows leave them to the program."""

import glob
import os

_WRITTEN_TO = ("--out", "--export")
_REPEATABLE = ("--raw", "-I", "--include-path")


def with_wildcards_expanded(arguments: list[str]) -> list[str]:
    """A word with * or ? becomes the paths that it matches, if there are any. An equation or a setting stays."""
    expanded: list[str] = []
    for before, word in zip(["", *arguments], arguments, strict=False):
        matches = [] if before in _WRITTEN_TO else _matches(word)
        first, *others = matches or [word]
        expanded.append(first)
        for path in others:
            expanded += [before, path] if before in _REPEATABLE else [path]
    return expanded


def _matches(word: str) -> list[str]:
    if not {"*", "?"} & set(word) or "=" in word or word.startswith("-") or os.path.lexists(word):
        return []
    return sorted(glob.glob(os.path.expanduser(word).replace("[", "[[]")))
