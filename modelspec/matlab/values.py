"""MATLAB's values: matrices, text (str), structures (dict) and cells (matrices of objects)."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime.base.errors import Place, UnsupportedError
from .tokens import MatlabFault

MOST_ELEMENTS = 2_000_000
ALL = slice(None)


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


def matrix(value: Any) -> Any:
    if isinstance(value, str | dict | slice) or getattr(value, "dtype", None) == np.dtype(object):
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
    if isinstance(value, np.ndarray) and value.dtype == object and value.size == 1:
        value = value.item()
    if not isinstance(value, str):
        raise MatlabFault("it needs text")
    return value


def truth(value: Any) -> bool:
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
    if any(isinstance(item, str) for item in items):
        bounded(sum(len(text(item)) for item in items))
        return "".join(map(text, items)) if len(rows) == 1 else cell([["".join(map(text, row))] for row in rows])
    if len({len(row) for row in rows}) > 1 and all(isinstance(item, float) for item in items):
        odd = next(i for i, row in enumerate(rows) if len(row) != len(rows[0]))
        raise MatlabFault(f"its row {odd + 1} has {len(rows[odd])} numbers, and the first has {len(rows[0])}")
    if rows and all(isinstance(item, float) for item in items):
        return np.array(rows)
    bounded(sum(map(np.size, items)))
    filled = [parts for row in rows if (parts := [np.atleast_2d(item) for item in row if np.size(item)])]
    return np.vstack([np.hstack(row) for row in filled]) if filled else np.empty((0, 0))


def span(*limits: Any) -> Any:
    first, last, step = scalar(limits[0]), scalar(limits[-1]), scalar(limits[1]) if len(limits) == 3 else 1.0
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


def combine(sign: str, left: Any, right: Any) -> Any:
    if sign in _ELEMENTWISE:
        return elementwise(_ELEMENTWISE[sign], left, right)
    a, b = numbers(left), numbers(right)
    if sign == "\\":
        return combine("/", b.T, a.T).T
    if (b.size == 1 and (sign != "^" or a.size == 1)) or (sign == "*" and a.size == 1):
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
    array = np.atleast_2d(value)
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
    array, part = np.atleast_2d(np.empty((0, 0)) if old is None else old), np.atleast_2d(new)
    if isinstance(old, str | dict) or isinstance(new, str | dict) or not part.size:
        raise MatlabFault("it deletes elements, or changes text or a structure in part")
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
    grown[: len(array), : array.shape[1]] = array
    grown[np.ix_(rows, columns)] = part.reshape(len(rows), len(columns)) if part.size > 1 and 1 in part.shape else part
    return grown
