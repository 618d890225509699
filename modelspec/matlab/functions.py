"""The MATLAB functions that we can work out. Each depends on its arguments alone."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import FUNCTIONS as SCALAR_FUNCTIONS
from ..arithmetic import apply
from .texts import TEXT_FUNCTIONS
from .tokens import MatlabFault
from .values import EMPTY, bounded, cell, elementwise, field_of, is_cell, matrix, numbers, scalar, span, text

Function = Callable[..., Any]


def _shape(*sides: Any) -> tuple[int, ...]:
    flat = [x for side in sides for x in numbers(side).flat] or [1.0]
    if len(flat) > 2:
        raise MatlabFault("it makes an array of more than two dimensions")
    return bounded(flat[0], flat[-1])


def axis_of(array: Any, dimension: Any) -> int:
    return int(len(array) == 1) if dimension is None else int(scalar(dimension)) - 1


def _reduction(function: Function) -> Function:
    return lambda x, dimension=None: function(numbers(x), axis=axis_of(numbers(x), dimension), keepdims=True)


def _along(function: Function) -> Function:
    return lambda x, dimension=None: function(numbers(x), axis=axis_of(numbers(x), dimension))


def _extreme(function: Any) -> Function:
    def extreme(x: Any, y: Any = EMPTY, dimension: Any = None) -> Any:
        return elementwise(function, x, y) if np.size(y) else _reduction(function.reduce)(x, dimension)

    return extreme


def _size(value: Any, dimension: Any = None) -> Any:
    shape = (1, len(value)) if isinstance(value, str) else np.shape(value) or (1, 1)
    shape = (1, *shape)[-2:]
    return np.array([shape], dtype=float) if dimension is None else float(shape[int(scalar(dimension)) - 1])


def _reshape(x: Any, *sides: Any) -> Any:
    shape = [int(side) for given in sides for side in (numbers(given).flat if np.size(given) else [-1])]
    return matrix(x).reshape(shape[0], shape[1] if len(shape) == 2 else 0, order="F")


def _kron(a: Any, b: Any) -> Any:
    bounded(np.size(a), np.size(b))
    return np.kron(numbers(a), numbers(b))


def _diag(x: Any) -> Any:
    if 1 not in numbers(x).shape:
        return numbers(x).diagonal()[:, None]
    bounded(np.size(x), np.size(x))
    return np.diagflat(numbers(x))


def _roots(coefficients: Any) -> Any:
    bounded(np.size(coefficients), np.size(coefficients))
    return np.roots(numbers(coefficients).ravel())[:, None]


def _detrend(x: Any, degree: Any = 1.0) -> Any:
    if len(numbers(x)) == 1 and np.size(x) > 1:
        return _detrend(numbers(x).T, degree).T
    order = {"constant": 0, "linear": 1}[degree] if isinstance(degree, str) else int(scalar(degree))
    powers = np.vander(np.linspace(-1, 1, len(x)), min(order, 20) + 1)
    return x - powers @ np.linalg.lstsq(powers, x)[0]


def _find(x: Any, most: Any = None, side: Any = "first") -> Any:
    found = np.flatnonzero(matrix(x).ravel("F"))[:, None] + 1.0
    if most is not None:
        found = found[-int(scalar(most)) :] if text(side) == "last" else found[: int(scalar(most))]
    return found.T if len(matrix(x)) == 1 else found


def _norm(x: Any, order: Any = 2.0) -> Any:
    kind: Any = {"fro": "fro", "inf": math.inf}[order.lower()] if isinstance(order, str) else scalar(order)
    return np.linalg.norm(numbers(x).ravel() if 1 in numbers(x).shape and kind != "fro" else numbers(x), kind)


def _repmat(x: Any, *sides: Any) -> Any:
    bounded(np.size(x), *_shape(*sides))
    return np.tile(x if is_cell(x) else matrix(x), _shape(*sides))


def _lognpdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return 0.0 if x <= 0 else apply("normpdf", math.log(x), mean, sd) / x


def _structure(*pairs: Any) -> dict[str, Any]:
    if any(is_cell(value) and value.size != 1 for value in pairs[1::2]):
        raise MatlabFault("it makes an array of structures")
    return {text(name): x.item() if is_cell(x) else x for name, x in zip(pairs[::2], pairs[1::2], strict=True)}


def _is_equal(a: Any, b: Any) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return isinstance(a, str) and isinstance(b, str) and a == b
    return bool(np.array_equal(numbers(a), numbers(b)))


def _extreme_and_place(find: Function) -> Function:
    def both(x: Any) -> list[Any]:
        axis = axis_of(numbers(x), None)
        places = find(numbers(x), axis=axis, keepdims=True)
        return [np.take_along_axis(numbers(x), places, axis), places + 1.0]

    return both


def _sorted_and_order(x: Any, direction: Any = "ascend") -> list[Any]:
    axis, sign = axis_of(numbers(x), None), {"ascend": 1, "descend": -1}[text(direction)]
    order = np.argsort(sign * numbers(x).astype(float, casting="safe"), axis, kind="stable")
    return [np.take_along_axis(numbers(x), order, axis), order + 1.0]


def _one_by_one(function: Function) -> Function:
    each = np.vectorize(function, otypes=[float])
    return lambda *xs: function(*xs) if all(type(x) is float for x in xs) else elementwise(each, *xs)


_OF_SCALARS: dict[str, Function] = {
    **{name: partial(apply, name) for name in SCALAR_FUNCTIONS},
    "gamma": math.gamma,
    "gammaln": math.lgamma,
    "lognpdf": _lognpdf,
    "logninv": lambda *arguments: math.exp(apply("norminv", *arguments)),
    "erfinv": lambda x: apply("norminv", (x + 1) / 2) / math.sqrt(2),
}
_ELEMENTWISE: dict[str, Function] = {
    **{name: getattr(np, name) for name in "exp abs sign floor ceil real imag isnan isinf isfinite tanh".split()},
    **{name: getattr(np, name) for name in "conj log1p expm1 hypot".split()},
    **{name: getattr(np.emath, name) for name in ("log", "log2", "log10", "sqrt", "power")},
    **dict.fromkeys(("double", "full"), lambda x: x),
    "fix": np.trunc,
    "round": lambda x: np.copysign(np.floor(abs(x) + 0.5), x),
    "mod": np.mod,
    "rem": np.fmod,
    "atan2": np.arctan2,
    "not": np.logical_not,
    "logical": lambda x: x != 0,
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "nan": math.nan, "NaN": math.nan, "inf": math.inf, "Inf": math.inf}
_FILLS |= {"true": True, "false": False}
# A file that asks what it runs on is told: a recent MATLAB with its toolboxes.
_ANSWERS = {"user_has_matlab_license": True, "matlab_ver_less_than": False, "verLessThan": False, "isoctave": False}


def _by_element(function: Function) -> Function:
    def call(x: Any, *others: Any) -> Any:
        if len(others) >= getattr(function, "nin", math.inf):  # NumPy would write its result into the last
            raise MatlabFault("it gives a function too many arguments")
        return elementwise(function, x, *others) if others else function(numbers(x))

    return call


FUNCTIONS: dict[str, Function] = {
    **{name: _one_by_one(function) for name, function in _OF_SCALARS.items()},
    **{name: _by_element(function) for name, function in _ELEMENTWISE.items()},
    **{name: (lambda *sides, x=x: np.full(_shape(*sides), x)) for name, x in _FILLS.items()},
    **{name: (lambda *_, x=x: x) for name, x in _ANSWERS.items()},
    **{name: _reduction(getattr(np, name)) for name in "sum prod mean median any all nanmean".split()},
    **{name: _along(getattr(np, name)) for name in ("cumsum", "cumprod")},
    # A search always goes on to rounding error, so its options have nothing to say.
    **dict.fromkeys(("optimset", "optimoptions"), lambda *_: {}),
    **TEXT_FUNCTIONS,
    "pi": lambda: math.pi,
    "eps": lambda: math.ulp(1.0),
    "std": lambda x: _reduction(partial(np.std, ddof=1))(x),
    "var": lambda x: _reduction(partial(np.var, ddof=1))(x),
    "inv": lambda x: np.linalg.inv(numbers(x)),
    "det": lambda x: np.linalg.det(numbers(x)),
    "trace": lambda x: np.trace(numbers(x)),
    "norm": _norm,
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "sort": lambda *arguments: _sorted_and_order(*arguments)[0],
    "diff": lambda x: _along(np.diff)(x),
    "eye": lambda *sides: np.eye(_shape(*sides)[0], _shape(*sides)[1]),
    "size": _size,
    "numel": lambda x: float(_size(x).prod()),
    "length": lambda x: float(_size(x).max() * _size(x).all()),
    "isempty": lambda x: not _size(x).all(),
    "isscalar": lambda x: bool(_size(x).prod() == 1),
    "isvector": lambda x: 1 in _size(x),
    "isreal": lambda x: not np.iscomplexobj(numbers(x)),
    "isnumeric": lambda x: np.asarray(x).dtype.kind in "fc",
    "isstruct": lambda x: isinstance(x, dict),
    "isequal": _is_equal,
    "reshape": _reshape,
    "repmat": _repmat,
    "kron": _kron,
    "diag": _diag,
    "tril": lambda x: np.tril(numbers(x)),
    "triu": lambda x: np.triu(numbers(x)),
    "transpose": lambda x: matrix(x).T,
    "flipud": lambda x: matrix(x)[::-1],
    "fliplr": lambda x: matrix(x)[:, ::-1],
    "chol": lambda x: np.linalg.cholesky(numbers(x).T).T,
    "roots": _roots,
    "linspace": lambda a, b, n=100.0: scalar(a) + (scalar(b) - scalar(a)) * span(0.0, scalar(n) - 1) / (scalar(n) - 1),
    "detrend": _detrend,
    "find": _find,
    "deal": lambda x: x,
    "cell": lambda *sides: _repmat(cell([[EMPTY]]), *sides),
    "struct": _structure,
    "fieldnames": lambda structure: cell([[name] for name in structure.keys()]),  # noqa: SIM118 (only a dict will do)
    "isfield": lambda structure, name: isinstance(structure, dict) and text(name) in structure,
    "getfield": lambda structure, name: field_of(structure, text(name)),
    "setfield": lambda structure, name, value: structure | {text(name): value},
}

WITH_SEVERAL_RESULTS: dict[str, Function] = {
    "size": lambda x: _size(x)[0].tolist(),
    "max": _extreme_and_place(np.nanargmax),
    "min": _extreme_and_place(np.nanargmin),
    "sort": _sorted_and_order,
}

ABOUT_CONTAINERS = frozenset({"struct", "setfield", "deal", "optimset", "optimoptions"})
"""These never look at the numbers that they are given."""

LINEAR_ALGEBRA = ("inv", "det", "chol", "norm", "roots")

# The work for each element, where an addition's is 1.
_COSTS = dict.fromkeys((*_OF_SCALARS, *TEXT_FUNCTIONS), 100) | dict.fromkeys(("median", "sort", "detrend"), 15)


def cost(name: str, arguments: list[Any]) -> float:
    """The work that a call will take."""
    sizes = [float(_size(x).prod()) for x in arguments] or [0.0]
    if name == "roots":
        return sizes[0] ** 3 / 5
    if name in LINEAR_ALGEBRA:
        return sizes[0] * (1 + _size(arguments[0]).min() / (10 if name == "norm" else 60))
    if name in ("size", "numel", "length", "isempty"):
        return 0
    if name in _OF_SCALARS and len(arguments) > 1:
        sizes = [math.prod(np.broadcast_shapes(*map(np.shape, arguments)))]
    return _COSTS.get(name, 2) * sum(sizes)
