"""The MATLAB functions that we can work out. Each depends on its arguments alone."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..arithmetic import FUNCTIONS as SCALAR_FUNCTIONS
from ..arithmetic import apply
from .tokens import MatlabFault
from .values import bounded, elementwise, matrix, numbers, scalar, span, text

Function = Callable[..., Any]


def _shape(*sides: Any) -> tuple[int, ...]:
    flat = [x for side in sides for x in numbers(side).flat] or [1.0]
    if len(flat) > 2:
        raise MatlabFault("it makes an array of more than two dimensions")
    return bounded(flat[0], flat[-1])


def _axis(array: Any, dimension: Any) -> int:
    return int(len(array) == 1) if dimension is None else int(scalar(dimension)) - 1


def _reduction(function: Function) -> Function:
    return lambda x, dimension=None: function(numbers(x), axis=_axis(numbers(x), dimension), keepdims=True)


def _along(function: Function) -> Function:
    return lambda x, dimension=None: function(numbers(x), axis=_axis(numbers(x), dimension))


def _extreme(function: Any) -> Function:
    return lambda x, y=None: _reduction(function.reduce)(x) if y is None else elementwise(function, x, y)


def _size(value: Any, dimension: Any = None) -> Any:
    shape = (1, len(value)) if isinstance(value, str) else np.atleast_2d(value).shape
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


def _find(x: Any) -> Any:
    found = np.flatnonzero(matrix(x).ravel("F"))[:, None] + 1.0
    return found.T if len(matrix(x)) == 1 else found


def _same_text(a: Any, b: Any) -> Any:
    return np.atleast_2d(np.asarray(a, dtype=object) == np.asarray(b, dtype=object))


def _match_text(wanted: Any, among: Any, exact: Any = "") -> Any:
    names = [text(name).rstrip() for name in np.ravel(among).tolist()]
    return _find(np.array([[name == text(wanted) if exact else name.startswith(text(wanted))] for name in names]))


def _whole_as_text(x: Any) -> str:
    if not scalar(x).is_integer():
        raise MatlabFault("it writes a fraction as text")
    return str(int(scalar(x)))


def _of_scalars(name: str) -> Function:
    return partial(elementwise, np.vectorize(partial(apply, name), otypes=[float]))


_ELEMENTWISE: dict[str, Function] = {
    **{name: getattr(np, name) for name in "exp abs sign floor ceil real imag isnan isinf isfinite tanh".split()},
    **{name: getattr(np.emath, name) for name in ("log", "log2", "log10", "sqrt")},
    "fix": np.trunc,
    "round": lambda x: np.copysign(np.floor(abs(x) + 0.5), x),
    "mod": lambda a, b: np.mod(a, b),
    "rem": lambda a, b: np.fmod(a, b),
    "double": lambda x: x,
    "gamma": np.vectorize(math.gamma, otypes=[float]),
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "nan": math.nan, "NaN": math.nan, "inf": math.inf, "Inf": math.inf}
_CONSTANTS = {"pi": math.pi, "eps": math.ulp(1.0), "true": True, "false": False, "isoctave": False, "filesep": "/"}

FUNCTIONS: dict[str, Function] = {
    **{name: _of_scalars(name) for name in SCALAR_FUNCTIONS},
    **{
        name: (lambda x, *y, f=f: f(numbers(x)) if not y else elementwise(f, x, *y)) for name, f in _ELEMENTWISE.items()
    },
    **{name: (lambda *sides, x=x: np.full(_shape(*sides), x)) for name, x in _FILLS.items()},
    **{name: partial(lambda x: x, x) for name, x in _CONSTANTS.items()},
    **{name: _reduction(getattr(np, name)) for name in "sum prod mean median any all nanmean".split()},
    **{name: _along(getattr(np, name)) for name in ("cumsum", "cumprod")},
    "std": lambda x: _reduction(partial(np.std, ddof=1))(x),
    "var": lambda x: _reduction(partial(np.var, ddof=1))(x),
    "inv": lambda x: np.linalg.inv(numbers(x)),
    "det": lambda x: np.linalg.det(numbers(x)),
    **dict.fromkeys(("deblank", "strtrim", "char"), lambda x: text(x).strip()),
    **dict.fromkeys(("num2str", "int2str"), _whole_as_text),
    "max": _extreme(np.fmax),
    "min": _extreme(np.fmin),
    "diff": lambda x: _along(np.diff)(x),
    "eye": lambda *sides: np.eye(_shape(*sides)[0], _shape(*sides)[1]),
    "size": _size,
    "numel": lambda x: float(_size(x).prod()),
    "length": lambda x: float(_size(x).max() * _size(x).all()),
    "isempty": lambda x: not _size(x).all(),
    "reshape": _reshape,
    "repmat": lambda x, *sides: _kron(np.ones(_shape(*sides)), x),
    "kron": _kron,
    "diag": _diag,
    "transpose": lambda x: matrix(x).T,
    "flipud": lambda x: matrix(x)[::-1],
    "chol": lambda x: np.linalg.cholesky(numbers(x).T).T,
    "roots": _roots,
    "linspace": lambda a, b, n=100.0: scalar(a) + (scalar(b) - scalar(a)) * span(0.0, scalar(n) - 1) / (scalar(n) - 1),
    "detrend": _detrend,
    "find": _find,
    "strcmp": _same_text,
    "strmatch": _match_text,
    "isfield": lambda structure, name: isinstance(structure, dict) and text(name) in structure,
}
