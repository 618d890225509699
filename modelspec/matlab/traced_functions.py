"""MATLAB's functions, when an argument depends on parameters. NaN may stand for a complex number, so it is kept."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ...runtime.base import tape
from . import values
from .functions import FUNCTIONS, axis_of
from .recorder import Recorder
from .tokens import MatlabFault
from .traced import (
    Term,
    Traced,
    both,
    combine,
    either,
    elementwise,
    from_terms,
    rearranged,
    terms_of,
    triangle,
    truth,
)


def _step(operation: int) -> Callable[..., Term]:
    return lambda x, *others: x.apply(operation, *others)


_exp, _log, _sqrt, _floor, _sign, _erfc = map(_step, (tape.EXP, tape.LOG, tape.SQRT, tape.FLOOR, tape.SIGN, tape.ERFC))


def _fix(x: Term) -> Term:
    return _sign(x) * _floor(abs(x))


def _larger(a: Term, b: Term) -> Term:
    return (a < b).choose(b, b.equals(b).choose(a, b))


def _smaller(a: Term, b: Term) -> Term:
    return (b < a).choose(b, b.equals(b).choose(a, b))


def _normcdf(x: Term, mean: Term | float = 0.0, sd: Term | float = 1.0) -> Term:
    return _erfc((x - mean) / sd / -math.sqrt(2)) / 2.0


def _normpdf(x: Term, mean: Term | float = 0.0, sd: Term | float = 1.0) -> Term:
    return _exp(((x - mean) / sd) ** 2.0 / -2.0) / sd / math.sqrt(2 * math.pi)


def _norminv(share: Term, mean: Term | float = 0.0, sd: Term | float = 1.0) -> Term:
    return share.apply(tape.NORMINV) * sd + mean


_STEPS = "exp log sqrt abs sign floor sin cos tan asin acos atan tanh erf erfc gammaln hypot"
_ELEMENTWISE: dict[str, Callable[..., Term]] = {
    **{name: _step(getattr(tape, name.upper())) for name in _STEPS.split()},
    **dict.fromkeys(("real", "double", "conj", "full"), lambda x: x),
    "ln": _log,
    "cbrt": lambda x: _sign(x) * abs(x) ** (1 / 3),
    "atan2": _step(tape.ARCTAN2),
    "log2": lambda x: _log(x) / math.log(2),
    "log10": lambda x: _log(x) / math.log(10),
    "log1p": lambda x: _log(x + 1.0),
    "expm1": lambda x: _exp(x) - 1.0,
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2.0,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2.0,
    "gamma": lambda x: _exp(x.apply(tape.GAMMALN)),
    "power": Term.__pow__,
    "nthroot": lambda x, n: x ** (x.like(1.0) / n),
    "ceil": lambda x: -_floor(-x),
    "fix": _fix,
    "round": lambda x: _sign(x) * _floor(abs(x) + 0.5),
    "mod": lambda a, b: a - b * _floor(a / b),
    "rem": lambda a, b: a - b * _fix(a / b),
    "not": lambda x: x.equals(0.0),
    "imag": lambda x: x.equals(x).choose(0.0, math.inf),
    "isnan": lambda x: x.equals(x).equals(0.0),
    "isinf": lambda x: abs(x).equals(math.inf),
    "isfinite": lambda x: abs(x) < math.inf,
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "norminv": _norminv,
    "erfinv": lambda x: _norminv((x + 1.0) / 2.0) / math.sqrt(2),
    "logncdf": lambda x, *moments: (x <= 0.0).choose(0.0, _normcdf(_log(x), *moments)),
    "lognpdf": lambda x, *moments: (x <= 0.0).choose(0.0, _normpdf(_log(x), *moments) / x),
    "logninv": lambda share, *moments: _exp(_norminv(share, *moments)),
}
_REDUCTIONS: dict[str, Callable[[Any], Term]] = {
    "sum": partial(reduce, Term.__add__),
    "prod": partial(reduce, Term.__mul__),
    "mean": lambda terms: reduce(Term.__add__, terms) / len(terms),
    "max": partial(reduce, _larger),
    "min": partial(reduce, _smaller),
    "any": lambda terms: reduce(either, terms, terms[0].like(0.0)),
    "all": lambda terms: reduce(both, terms, terms[0].like(1.0)),
}
_REARRANGING = ("reshape", "repmat", "transpose", "flipud", "fliplr", "diag", "tril", "triu")
_OF_SHAPES = ("size", "numel", "length", "isempty", "isscalar", "isvector", "isnumeric", "ischar", "iscell", "isstruct")


def call_traced(recorder: Recorder, name: str, arguments: list[Any]) -> Any:
    first, *rest = arguments
    if name in _ELEMENTWISE:
        return elementwise(recorder, _ELEMENTWISE[name], *arguments)
    if name in ("max", "min") and len(rest) == 1:
        return elementwise(recorder, _larger if name == "max" else _smaller, *arguments)
    if name in _REDUCTIONS:
        terms = terms_of(recorder, first)
        axis = axis_of(terms, rest[-1] if rest else None)
        lines = [_REDUCTIONS[name](line) for line in (terms if axis else terms.T)]
        return from_terms(recorder, np.expand_dims(np.array(lines, dtype=object), axis))
    if name in _REARRANGING:
        return rearranged(lambda x: FUNCTIONS[name](x, *rest), first)
    if name in _OF_SHAPES and isinstance(first, Traced):
        return FUNCTIONS[name](np.zeros(first.shape), *rest)
    if name in _OF_MATRICES:
        return _OF_MATRICES[name](recorder, *arguments)
    raise MatlabFault(f"dsgevar cannot trace {name} of numbers that depend on the parameters")


def as_printed(number: Traced, digits: Any = None) -> Term:
    """The number that num2str's text stands for."""
    (x,) = terms_of(number.recorder, number).flat
    magnitude = _floor(_ELEMENTWISE["log10"](abs(x)))
    if digits is None:
        places = _larger(magnitude, x.like(0.0)) + 4.0 - magnitude
    else:
        places = x.like(values.scalar(digits) - 1) - magnitude
    scale = x.like(10.0) ** places
    return x.choose(_ELEMENTWISE["round"](x * scale) / scale, 0.0)


def _determinant(recorder: Recorder, a: Any) -> Any:
    rows = triangle(terms_of(recorder, a), len(a.nodes))
    return from_terms(recorder, reduce(Term.__mul__, rows.diagonal()))


def _norm(recorder: Recorder, x: Any, order: Any = 2.0) -> Any:
    if 1 not in x.shape and not (isinstance(order, str) and order == "fro"):
        raise MatlabFault("dsgevar cannot trace the norm of a matrix that depends on the parameters")
    power = {"fro": 2.0, "inf": math.inf}[order.lower()] if isinstance(order, str) else values.scalar(order)
    sizes = [abs(term) for term in terms_of(recorder, x).flat]
    if power == math.inf:
        return from_terms(recorder, reduce(_larger, sizes))
    return from_terms(recorder, reduce(Term.__add__, (size**power for size in sizes)) ** (1 / power))


def _running(operation: Any) -> Callable[..., Any]:
    def accumulate(recorder: Recorder, x: Any, dimension: Any = None) -> Any:
        terms = terms_of(recorder, x)
        return from_terms(recorder, operation.accumulate(terms, axis_of(terms, dimension)))

    return accumulate


def _kron(recorder: Recorder, a: Any, b: Any) -> Any:
    values.bounded(np.size(a), np.size(b), values.TRACING_COST / 20)
    return from_terms(recorder, np.kron(terms_of(recorder, a), terms_of(recorder, b)))


_OF_MATRICES: dict[str, Callable[..., Any]] = {
    "inv": lambda recorder, a: combine(recorder, "\\", a, np.eye(len(a.nodes))),
    "det": _determinant,
    "norm": _norm,
    "kron": _kron,
    "cumsum": _running(np.add),
    "cumprod": _running(np.multiply),
    "trace": lambda recorder, a: from_terms(recorder, reduce(Term.__add__, terms_of(recorder, a).diagonal())),
    "isreal": lambda recorder, x: from_terms(recorder, truth(combine(recorder, "==", x, x))),
}
