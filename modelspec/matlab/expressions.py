"""The values of MATLAB expressions, among a set of variables."""

from pathlib import PurePosixPath
from typing import Any

import numpy as np

from ..files import Files
from . import values
from .functions import FUNCTIONS
from .saved import read_saved
from .syntax import Node
from .tokens import MatlabFault
from .values import ALL, NeedsUnknown, Unknown


class Evaluator:
    def __init__(self, files: Files) -> None:
        self.files = files
        self.variables: dict[str, Any] = {}
        self.reads: set[str] = set()
        self.work = 0  # elements computed, so that no file can keep us busy for long
        self._ends: list[float] = []  # what `end` stands for in each open index

    def value(self, node: Node) -> Any:
        """Sizes or arguments that do not fit raise NumPy's own errors."""
        with np.errstate(all="ignore"):
            return self._value(node)

    def read(self, name: str) -> Any:
        """A variable's value, or None."""
        self.reads.add(name)
        return self.variables.get(name)

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name in ("load", "csvread", "dlmread") and (len(arguments) == 1 or name == "load"):
            return self.load(*map(values.text, arguments))[1]
        if name in ("pwd", "cd") and not arguments:
            return _Folder(self.files.current)
        if name not in FUNCTIONS:
            raise MatlabFault(f"'{name}' is not defined, or is a function that dsgevar does not have")
        return FUNCTIONS[name](*arguments)

    def load(self, *words: str) -> tuple[str, Any]:
        """The file's stem, and its content."""
        name, *wanted = (word for word in words if not word.startswith("-"))
        found = self.files.find(name, (".mat", ""))
        if found is None:
            raise MatlabFault(f"there is no file '{name}'")
        content = read_saved(*found)
        if wanted and isinstance(content, dict):
            content = {key: content[key] for key in wanted}
        return PurePosixPath(found[0]).stem, content

    def updated(self, target: Node, new: Any) -> Any:
        """The value of the variable at the root of `target`, after `target = new`."""
        if target[0] == "name":
            return new
        kind, base, part = target
        old = self._existing(base)
        if kind == "field":
            return self.updated(base, {**(old or {}), values.text(self._value(part)): new})
        indices = self._indices(np.empty((0, 0)) if old is None else old, part)
        changed = values.with_elements(old, indices, values.cell([[new]]) if kind == "content" else new)
        self.work += changed.size
        return self.updated(base, changed)

    def _existing(self, node: Node) -> Any:
        if node[0] == "name":
            return _known(self.read(node[1]))
        if node[0] == "field":
            return _known((self._existing(node[1]) or {}).get(self._value(node[2])))
        return self._value(node)

    def _value(self, node: Node) -> Any:
        found = _known(self._compute(node))
        self.work += getattr(found, "size", 1)
        return found

    def _compute(self, node: Node) -> Any:
        match node:
            case ("number" | "text", constant):
                return constant
            case ("all",):
                return ALL
            case ("name", "end") if self._ends:
                return self._ends[-1]
            case ("name", name):
                return self.call(name, []) if (found := self.read(name)) is None else found
            case ("index", ("name", name), arguments) if self.read(name) is None:
                return self.call(name, list(map(self._value, arguments)))
            case ("index" | "content" as kind, base, arguments):
                whole = self._value(base)
                part = values.select(whole, self._indices(whole, arguments))
                return part if kind == "index" else part.item()
            case ("field", base, name):
                structure, key = self._value(base), values.text(self._value(name))
                if not isinstance(structure, dict) or key not in structure:
                    raise MatlabFault(f"the field '{key}' is not known")
                return structure[key]() if callable(structure[key]) else structure[key]
            case ("matrix" | "cell" as kind, rows):
                return (values.join if kind == "matrix" else values.cell)([list(map(self._value, r)) for r in rows])
            case ("range", limits) if len(limits) <= 3:
                return values.span(*map(self._value, limits))
            case ("transpose", operand):
                return _transposed(self._value(operand))
            case ("unary", sign, operand):
                return values.combine(sign if sign in "+-" else "==", 0.0, self._value(operand))
            case ("chain", operands, ["||" | "&&" as sign, *_]):
                return (any if sign == "||" else all)(values.truth(self._value(operand)) for operand in operands)
            case ("chain", [first, *rest], signs):
                total = self._value(first)
                for sign, operand in zip(signs, rest, strict=True):
                    total = values.combine(sign, total, self._value(operand))
                return total
        raise MatlabFault("it cannot be read")

    def _indices(self, whole: Any, arguments: list[Node]) -> list[Any]:
        shape = FUNCTIONS["size"](whole)[0]
        indices = []
        for position, argument in enumerate(arguments):
            self._ends.append(float(shape[position] if len(arguments) > 1 else shape.prod()))
            try:
                indices.append(self._value(argument))
            finally:
                self._ends.pop()
        return indices


class _Folder(str):
    """What `pwd` gives: a path from the model's folder, whatever the current one is later."""


def is_from_model_folder(path: object) -> bool:
    return isinstance(path, _Folder)


def _transposed(value: Any) -> Any:
    return value.T if getattr(value, "dtype", None) == np.dtype(object) else values.matrix(value).conj().T


def _known(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise NeedsUnknown(value)
    return value
