"""The copies of files that a stored run keeps: enough to read the model again, and no more."""

from typing import Any

from .effects import HARMLESS
from .saved import WITHHELD, write_mat
from .tokens import keyword_of, skip_blanks, split_assignment, take_statement

CODE = "code"
"""The part of a .m file that is all of it but comments, and assignments that are parts of their own."""


def statement_part(start: int) -> str:
    return f"statement at {start}"


def abridged_mat(saved: dict[str, Any], needed: set[str]) -> bytes:
    names_only = [name for name in saved if name not in needed] if WITHHELD in needed else []
    return write_mat({name: value for name, value in saved.items() if name in needed}, names_only)


def abridged_code(text: str, is_script: bool, needed: set[str]) -> bytes:
    """Every statement keeps its line. In a script, one that gives a value of no use gives an empty one instead."""
    pieces, done = [], 0
    while (start := skip_blanks(text, done)) < len(text):
        tokens, end = take_statement(text, start)
        end = max(end, start + 1)
        code = text[start:end]
        if is_script and tokens and tokens[0].kind == "name" and not keyword_of(tokens):
            if not split_assignment(tokens):
                code = "disp" if tokens[0].text in HARMLESS - {"rng", "set_dynare_seed"} else code
            elif statement_part(start) not in needed:
                code = f"{tokens[0].text} = []"
        if "'" not in code and '"' not in code:
            code = "\n".join(line.partition("%")[0] for line in code.split("\n"))
        pieces.append("\n" * text.count("\n", done, start) + code + ";")
        pieces.append("\n" * (text.count("\n", start, end) - code.count("\n")))
        done = end
    return "".join(pieces).encode()
