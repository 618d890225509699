"""The sentences that a command ends with."""

import textwrap
from collections.abc import Sequence

_WIDTH = 116


def paragraphs(findings: Sequence[str], cautions: Sequence[str]) -> str:
    """What was found, and then what to distrust, between blank lines."""
    lines = ["", *map(wrapped, findings)]
    if cautions:
        lines += ["", "To distrust:", bullets(cautions)]
    return "\n".join([*lines, ""])


def wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def bullets(sentences: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ") for text in sentences)
