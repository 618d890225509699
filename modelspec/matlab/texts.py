"""MATLAB's functions of text, with which files build names and statements."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .tokens import MatlabFault
from .values import TextRows, bounded, cell, is_cell, numbers, scalar, text, text_rows

_CONVERSION = re.compile(r"(%%|%[-+ 0#]*\d{0,3}(?:\.\d{1,3})?[a-zA-Z])")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\"}


def sprintf(template: Any, *arguments: Any) -> str:
    """As in MATLAB, the template is used again until the arguments run out."""
    items: list[Any] = []
    for argument in arguments:
        items += [text(argument)] if isinstance(argument, str | TextRows) else numbers(argument).ravel("F").tolist()
    items.reverse()
    parts = _CONVERSION.split(re.sub(r"\\([ntr\\])", lambda match: _ESCAPES[match[1]], text(template)))
    bounded(max(len(items), 1) * len(template) / 10)
    written, had_items = [], bool(items)
    while True:
        left = len(items)
        for position, part in enumerate(parts):
            if position % 2 == 0 or part == "%%":
                written.append(part.replace("%%", "%"))
            elif items:
                written.append(_converted(part, items.pop()))
            elif had_items:
                return "".join(written)
        if len(items) in (0, left):
            return "".join(written)


def _converted(conversion: str, item: str | float) -> str:
    flags, kind = conversion[:-1], conversion[-1]
    if isinstance(item, str):
        if kind != "s":
            raise MatlabFault("it writes text as a number")
        return conversion % item
    if not math.isfinite(item):
        return "NaN" if math.isnan(item) else "Inf" if item > 0 else "-Inf"
    if kind in "diu":
        return f"{flags}d" % item if item.is_integer() else f"{flags}e" % item
    if kind not in "feEgG":
        raise MatlabFault(f"it writes a number with {conversion}")
    return conversion % item


def _num2str(x: Any, form: Any = None) -> str:
    if isinstance(x, str):
        return x
    number = scalar(x)
    if isinstance(form, str):
        return sprintf(form, number).strip()
    if form is not None:
        return sprintf(f"%.{int(scalar(form))}g", number)
    if number.is_integer() or not math.isfinite(number):
        return sprintf("%d", number)
    return sprintf(f"%.{max(math.floor(math.log10(abs(number))) + 5, 5)}g", number)


def _texts(value: Any) -> list[str]:
    return [text(item) for item in value.ravel("F").tolist()] if is_cell(value) else [text(value)]


def _of_each(change: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that takes one text, or a cell of them."""

    def call(value: Any, *others: Any) -> Any:
        if is_cell(value) and (value.size != 1 or not isinstance(value, TextRows)):
            return cell([[change(text(item), *map(text, others)) for item in row] for row in value])
        return change(text(value), *map(text, others))

    return call


def _char(*items: Any) -> Any:
    rows = [row for item in items for row in _texts(item)]
    return rows[0] if len(rows) == 1 else text_rows(rows)


def _strcat(*items: Any) -> Any:
    """Text loses its trailing blanks, unless it is in a cell."""
    in_cells = [is_cell(item) and not isinstance(item, TextRows) for item in items]
    pieces = [
        text(item) if is_in_cell else text(item).rstrip() for item, is_in_cell in zip(items, in_cells, strict=True)
    ]
    return cell([["".join(pieces)]]) if any(in_cells) else "".join(pieces)


def _strrep(whole: str, old: str, new: str) -> str:
    bounded(len(whole) + whole.count(old) * len(new))
    return whole.replace(old, new) if old else whole


def _comparison(key: Callable[..., str | None]) -> Callable[..., Any]:
    def compare(a: Any, b: Any, *more: Any) -> Any:
        def is_same(x: Any, y: Any) -> bool:
            return isinstance(x, str) and isinstance(y, str) and key(x, *more) == key(y, *more) is not None

        a, b = (side if is_cell(side) else cell([[side]]) for side in (a, b))
        bounded(*np.broadcast_shapes(a.shape, b.shape), 10)
        return np.asarray(np.frompyfunc(is_same, 2, 1)(a, b), dtype=bool)

    return compare


def _strmatch(wanted: Any, among: Any, exact: Any = "") -> Any:
    start = text(wanted).rstrip() if exact else text(wanted)
    hits = [name.rstrip() == start if exact else name.startswith(start) for name in _texts(among)]
    return np.flatnonzero(hits)[:, None] + 1.0


def _strfind(whole: str, part: str) -> Any:
    return np.array([[i + 1.0 for i in range(len(whole)) if part and whole.startswith(part, i)]])


def _ismember(wanted: Any, among: Any) -> Any:
    if isinstance(wanted, str) and not is_cell(among):
        raise MatlabFault("it looks for characters among characters")
    if isinstance(wanted, str) or is_cell(wanted):
        names = set(_texts(among))
        return np.array([name in names for name in _texts(wanted)]).reshape(np.shape(wanted) or (1, 1), order="F")
    return np.isin(numbers(wanted), numbers(among))


TEXT_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sprintf": sprintf,
    "num2str": _num2str,
    "int2str": lambda x: str(int(math.copysign(math.floor(abs(scalar(x)) + 0.5), scalar(x)))),
    "str2double": lambda x: float(text(x)),
    "deblank": _of_each(str.rstrip),
    "strtrim": _of_each(str.strip),
    "lower": _of_each(str.lower),
    "upper": _of_each(str.upper),
    "strrep": _of_each(_strrep),
    "strfind": _of_each(_strfind),
    "char": _char,
    "strvcat": _char,
    "cellstr": lambda x: cell([[row.rstrip()] for row in _texts(x)]) if isinstance(x, str | TextRows) else x,
    "strcat": _strcat,
    "strcmp": _comparison(str),
    "strcmpi": _comparison(str.lower),
    "strncmp": _comparison(lambda x, n: x[: int(scalar(n))] if len(x) >= scalar(n) else None),
    "strmatch": _strmatch,
    "contains": lambda whole, part: text(part) in text(whole),
    "startsWith": lambda whole, part: text(whole).startswith(text(part)),
    "endsWith": lambda whole, part: text(whole).endswith(text(part)),
    "ismember": _ismember,
    "ischar": lambda x: isinstance(x, str),
    "iscell": is_cell,
    "filesep": lambda: "/",
    "fullfile": lambda *parts: "/".join(filter(None, map(text, parts))),
}
