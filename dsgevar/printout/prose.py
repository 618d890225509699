"""Sentences for the terminal."""

import textwrap
from collections.abc import Sequence

WIDTH = 120


def wrapped(text: str) -> str:
    return _filled(text, "", "")


def bullets(sentences: Sequence[str]) -> str:
    return "\n".join(_filled(text if text.endswith((".", "?")) else f"{text}.", "- ", "  ") for text in sentences)


def printable(text: str) -> str:
    """Users' labels may hold control characters, which are blanked."""
    return "\n".join(
        line if line.isprintable() else "".join(c if c.isprintable() else " " for c in line)
        for line in text.split("\n")
    )


def _filled(text: str, first: str, later: str) -> str:
    """Paths and flags are never broken."""
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )
