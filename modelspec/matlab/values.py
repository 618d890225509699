"""MATLAB's values: matrices, text (str), structures (dict), cells (matrices of objects) and function handles.

A number may stand for a matrix of one element, and a structure's field may be a Python function that gives its value.
No value is ever changed in place.
"""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...runtime.base.errors import Place, UnsupportedError
from .syntax import leaves
from .tokens import MatlabFault

MOST_ELEMENTS = 2_000_000
TRACING_COST = 400  # how many operations on elements take as long as recording one does
ALL = slice(None)
EMPTY = np.empty((0, 0))


@dataclass(frozen=True)
class Unknown:
    """The result of a line that was skipped. It does harm only if the model comes to need it."""

    place: Place
    reason: str

    def refusal(self, name: str) -> UnsupportedError:
        cause = f"'{name}' depends on this MATLAB line, which dsgevar cannot work out: {self.reason}"
        return UnsupportedError(
            cause, "MATLAB is never executed. Write the value out, or load it from a .mat file.", self.place
        )


class NeedsUnknown(Exception):
    def __init__(self, unknown: Unknown) -> None:
        self.unknown = unknown


@dataclass(frozen=True, eq=False)
class Handle:
    """`@name`, or else `@(inputs) formula` with the variables that the formula saw."""

    name: str
    scope: Any  # where it was made, which decides what a name means
    inputs: tuple[str, ...] = ()
    formula: Any = None
    captured: Mapping[str, Any] = field(default_factory=dict)

    def calls(self) -> set[str]:
        """The names of the functions that it may call."""
        if self.formula is None:
            return {self.name}
        inner = (value.calls() for value in self.captured.values() if isinstance(value, Handle))
        return (set(leaves(self.formula, "name")) - {*self.inputs, *self.captured}).union(*inner)


class TextRows(np.ndarray):
    """A column of cells that stands for a matrix of characters too, as Dynare's lists of names did before 4.6."""


def text_rows(rows: Any) -> Any:
    return cell([[row] for row in rows]).reshape(-1, 1).view(TextRows)


def is_cell(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def field_of(structure: Any, name: str) -> Any:
    if not isinstance(structure, dict) or name not in structure:
        raise MatlabFault(f"the field '{name}' is not known")
    return structure[name]() if callable(structure[name]) else structure[name]


def known(value: Any) -> Any:
    if isinstance(value, Unknown):
        raise NeedsUnknown(value)
    return value


def matrix(value: Any) -> Any:
    if isinstance(value, str | dict | slice | Handle | Unknown) or is_cell(value):
        known(value)
        raise MatlabFault("it computes with something other than numbers")
    return np.atleast_2d(value)


def numbers(value: Any) -> Any:
    """Logical values count as 0 and 1, and complex ones that are real become so."""
    array = matrix(value)
    return array if np.iscomplexobj(array) and array.imag.any() else array.real.astype(float, copy=False)


def scalar(value: Any) -> float:
    array = numbers(value)
    if array.size != 1 or np.iscomplexobj(array):
        raise MatlabFault("it does not give one real number")
    return float(array.item())


def text(value: Any) -> str:
    if is_cell(value) and value.size == 1:
        value = value.item()
    if not isinstance(known(value), str):
        raise MatlabFault("it needs text")
    return value


def truth(value: Any) -> bool:
    if isinstance(value, str):
        return bool(value)
    return bool(matrix(value).size and matrix(value).all())


def bounded(*shape: float) -> tuple[int, ...]:
    if not math.prod(max(side, 1) for side in shape) <= MOST_ELEMENTS:
        raise MatlabFault(f"it makes an array of more than {MOST_ELEMENTS:,} elements")
    return tuple(max(int(side), 0) for side in shape)


def cell(rows: list[list[Any]]) -> Any:
    if len({len(row) for row in rows}) > 1:
        raise MatlabFault("its rows differ in length")
    array = np.empty((len(rows), len(rows[0]) if rows else 0), dtype=object)
    for i, j in np.ndindex(array.shape):
        array[i, j] = rows[i][j]
    return array


def join(rows: list[list[Any]]) -> Any:
    """[a, b; c, d]"""
    items = [item for row in rows for item in row]
    if len(items) == 1 and isinstance(items[0], dict):
        return items[0]
    if any(is_cell(item) and not isinstance(item, TextRows) for item in items):
        rows = [[item if is_cell(item) else cell([[item]]) for item in row if np.size(item)] for row in rows]
    elif any(isinstance(item, str) for item in items):
        bounded(sum(len(text(item)) for item in items if np.size(item)))
        lines = ["".join(text(item) for item in row if np.size(item)) for row in rows if any(map(np.size, row))]
        return lines[0] if len(lines) == 1 else text_rows(lines)
    elif any(isinstance(item, dict | Handle) for item in items):
        raise MatlabFault("it makes an array of structures or functions")
    if len({len(row) for row in rows}) > 1 and all(isinstance(item, float) for item in items):
        odd = next(i for i, row in enumerate(rows) if len(row) != len(rows[0]))
        raise MatlabFault(f"its row {odd + 1} has {len(rows[odd])} numbers, and the first has {len(rows[0])}")
    if rows and all(isinstance(item, float) for item in items):
        return np.array(rows)
    bounded(sum(map(np.size, items)))
    filled = [parts for row in rows if (parts := [np.atleast_2d(item) for item in row if np.size(item)])]
    return np.vstack([np.hstack(row) for row in filled]) if filled else np.empty((0, 0))


def span(*limits: Any) -> Any:
    """As in MATLAB, only the first element of each limit counts, as in 1:size(x)."""
    first, *middle, last = (scalar(numbers(limit).ravel("F")[:1]) for limit in limits)
    step = middle[0] if middle else 1.0
    (count,) = bounded(math.floor((last - first) / step + 1e-10) + 1)
    return first + step * np.arange(count, dtype=float)[None]


def _power(a: Any, b: Any) -> Any:
    return np.power(a + 0j if ((a.real < 0) & (b.real % 1 != 0)).any() else a, b)


_ELEMENTWISE: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    ".*": operator.mul,
    "./": operator.truediv,
    ".^": _power,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "~=": operator.ne,
    "!=": operator.ne,
    "&": np.logical_and,
    "|": np.logical_or,
}


def elementwise(function: Callable[..., Any], *arguments: Any) -> Any:
    arrays = list(map(numbers, arguments))
    bounded(*np.broadcast_shapes(*(array.shape for array in arrays)))
    return function(*arrays)


_OF_NUMBERS: dict[str, Callable[[float, float], Any]] = {
    **{sign: function for sign, function in _ELEMENTWISE.items() if sign not in ("&", "|")},
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    ".^": math.pow,
}


def is_by_element(sign: str, left_size: int, right_size: int) -> bool:
    """Whether *, / or ^ acts on each element, because an operand is one number."""
    return (right_size == 1 and (sign != "^" or left_size == 1)) or (sign == "*" and left_size == 1)


def combine(sign: str, left: Any, right: Any) -> Any:
    if type(left) is float and type(right) is float and sign in _OF_NUMBERS:
        try:
            return _OF_NUMBERS[sign](left, right)
        except (ArithmeticError, ValueError):
            pass  # the result is infinite or complex, which NumPy can give
    if sign in ("==", "~=", "!=") and isinstance(left, str) and isinstance(right, str):
        left, right = (np.array([list(map(ord, side))], dtype=float) for side in (left, right))
    if sign in _ELEMENTWISE:
        return elementwise(_ELEMENTWISE[sign], left, right)
    a, b = numbers(left), numbers(right)
    if sign == "\\":
        return combine("/", b.T, a.T).T
    if is_by_element(sign, a.size, b.size):
        return combine(f".{sign}", a, b)
    if sign == "*":
        bounded(len(a), b.shape[1])
        return a @ b
    if sign == "/":
        bounded(len(a), len(b))
        return (np.linalg.solve(b.T, a.T) if len(b) == len(b.T) else np.linalg.lstsq(b.T, a.T)[0]).T
    if not scalar(b).is_integer() or abs(scalar(b)) > 1e6:
        raise MatlabFault("it raises a matrix to a power that is not a modest whole number")
    return np.linalg.matrix_power(a, int(scalar(b)))


def _positions(index: Any, length: int) -> Any:
    if index is ALL:
        return np.arange(length)
    flat = matrix(index).ravel("F")
    if flat.dtype == bool:
        return np.flatnonzero(flat)
    if not ((flat >= 1) & (flat <= MOST_ELEMENTS) & (flat % 1 == 0)).all():
        raise MatlabFault("an index is not a positive whole number")
    return flat.astype(int) - 1


def select(value: Any, indices: list[Any]) -> Any:
    """value(i) or value(i, j)"""
    if isinstance(value, str):
        return "".join(select(np.array([list(value)], dtype=object), indices).flat)
    if isinstance(value, dict):
        return select(cell([[value]]), indices).item()
    array = np.atleast_2d(value)
    if not indices:
        return array
    if len(indices) == 2:
        rows, columns = map(_positions, indices, array.shape)
        bounded(len(rows), len(columns))
        return array[np.ix_(rows, columns)]
    (index,) = indices
    chosen = array.ravel("F")[_positions(index, array.size)]
    if (
        index is not ALL
        and matrix(index).dtype != bool
        and (1 not in array.shape or array.size == 1 or 1 not in matrix(index).shape)
    ):
        return chosen.reshape(matrix(index).shape, order="F")
    return chosen[None] if len(array) == 1 and index is not ALL else chosen[:, None]


def with_elements(old: Any, indices: list[Any], new: Any) -> Any:
    """A copy of `old` after old(i) = new or old(i, j) = new, grown as needed."""
    if isinstance(old, str | dict | Handle) or isinstance(new, str | dict | Handle):
        raise MatlabFault("it changes text or a structure in part")
    array, part = np.atleast_2d(EMPTY if old is None else old), np.atleast_2d(new)
    if part.shape == (0, 0):
        return _without(array, indices)
    if len(indices) == 1:
        at = _positions(indices[0], array.size)
        if 1 in array.shape or not array.size:
            return with_elements(array, [at + 1.0, 1.0] if len(array) > 1 else [1.0, at + 1.0], part)
        flat = array.flatten("F").astype(np.result_type(array, part))
        flat[at] = part.ravel("F")
        return flat.reshape(array.shape, order="F")
    rows, columns = map(_positions, indices, array.shape if array.size else part.shape)
    shape = bounded(*(max(side, at.max(initial=-1) + 1) for side, at in zip(array.shape, (rows, columns), strict=True)))
    grown = np.zeros(shape, np.result_type(array, part))
    if is_cell(grown):
        grown.fill(EMPTY)
    grown[: len(array), : array.shape[1]] = array
    grown[np.ix_(rows, columns)] = part.reshape(len(rows), len(columns)) if part.size > 1 and 1 in part.shape else part
    return grown


def _without(array: Any, indices: list[Any]) -> Any:
    """After array(i) = [], array(i, :) = [] or array(:, j) = []."""
    if len(indices) == 1:
        rest = np.delete(array.ravel("F"), _positions(indices[0], array.size))
        return rest[:, None] if array.shape[1] == 1 and len(array) > 1 else rest[None]
    rows, columns = indices
    if rows is not ALL and columns is not ALL:
        raise MatlabFault("it deletes neither whole rows nor whole columns")
    axis = 0 if columns is ALL else 1
    return np.delete(array, _positions(indices[axis], array.shape[axis]), axis)
