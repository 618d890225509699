"""The name under which a loss weighs the change of a variable: `diff(x)`, as Dynare writes it."""

import re

_CHANGE = re.compile(r"diff\((\w+)\)")


def change_name(variable: str) -> str:
    return f"diff({variable})"


def variable_of(name: str) -> str:
    """The variable behind a weight's name, which is its own or that of its change."""
    change = _CHANGE.fullmatch(name)
    return change[1] if change else name
