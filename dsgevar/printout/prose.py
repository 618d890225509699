"""The sentences that a command ends with."""

import textwrap
from collections.abc import Sequence

_WIDTH = 116


def paragraphs(findings: Sequence[str], cautions: Sequence[str]) -> str:
    """What was found, and then what to distrust, between blank lines."""
    lines = ["", *(textwrap.fill(sentence, _WIDTH) for sentence in findings)]
    if cautions:
        lines += ["", "To distrust:"]
        lines += [textwrap.fill(text, _WIDTH, initial_indent="- ", subsequent_indent="  ") for text in cautions]
    return "\n".join([*lines, ""])
