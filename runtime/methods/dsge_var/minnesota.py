"""The Minnesota prior as dummy observations, and the Bayesian VAR that it gives, in closed form.

A VAR is Y = X B + U, with x_t = (y_{t-1}, ..., y_{t-p}, 1): the constant comes last.
"""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...base.arrays import Matrix, floats
from ...base.errors import DataError, OptionError

_MOST_REPEATS = 1000
_CURES = {
    "lambda1": "It is the overall tightness. Give a number above 0.",
    "lambda2": "It is the power of the lag by which the prior tightens. Give a number from 0 to 20.",
    "lambda3": f"It counts the observations on the covariance. Give a whole number from 1 to {_MOST_REPEATS}.",
    "lambda4": "It is the weight on the sums of coefficients. Give a number above 0, or 0 to leave them free.",
    "lambda5": "It is the weight on co-persistence, the only prior on the constant. Give a number above 0.",
}


@dataclass(frozen=True)
class Minnesota:
    """The hyperparameters, numbered as in Schorfheide (2011), whose values are the defaults. Larger is tighter."""

    lambda1: float = 0.1
    lambda2: float = 3.1
    lambda3: int = 5
    lambda4: float = 1.0
    lambda5: float = 1.0

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _allowed(name, float(value)):
                raise OptionError(f"the Minnesota prior's {name} cannot be {value!r}", _CURES[name])
            object.__setattr__(self, name, int(float(value)) if name == "lambda3" else float(value))


def _allowed(name: str, value: float) -> bool:
    if name == "lambda2":
        return 0 <= value <= 20
    if name == "lambda3":
        return value.is_integer() and 1 <= value <= _MOST_REPEATS
    return 0 < value < math.inf or (name == "lambda4" and value == 0)


def minnesota_dummies(
    presample_rows: Matrix, settings: Minnesota, lags: int | None = None, names: Sequence[str] = ()
) -> tuple[Matrix, Matrix]:
    """(Y, X), scaled by the presample's means and standard deviations. `lags` defaults to its number of rows.

    The rows are: n for each lag; n on the covariance, lambda3 times; n on the sums of coefficients, which are left
    out if lambda4 is 0; and one on co-persistence. `names` serve only in messages.
    """
    rows = floats(presample_rows)
    n, p = rows.shape[1], len(rows) if lags is None else lags
    if len(rows) < 2:
        raise DataError(
            "the Minnesota prior takes its scale from the rows before the sample, and needs at least two",
            "Use two lags or more.",
        )
    mean, sd = rows.mean(axis=0), rows.std(axis=0, ddof=1)
    for j in np.flatnonzero(~(sd > 1e-12 * np.abs(mean))).tolist():
        fault = "has a missing value" if np.isnan(sd[j]) else "does not vary"
        raise DataError(
            f"{names[j] if names else f'series {j + 1}'} {fault} in the {len(rows)} rows before the sample, "
            "from which the Minnesota prior takes its scale",
            "Start the sample at another date, or use more lags.",
        )

    scale, level, every_lag = np.diag(sd), np.diag(mean), np.ones((1, p))
    decay = np.diag(np.arange(1.0, p + 1) ** settings.lambda2)
    blocks = [
        (settings.lambda1, np.kron(np.eye(p, 1), scale), np.kron(decay, scale)),
        *[(1.0, scale, np.zeros((n, n * p)))] * settings.lambda3,
        (settings.lambda4, level, np.kron(every_lag, level)),
        (settings.lambda5, mean[None], np.kron(every_lag, mean)),
    ]
    Y = np.vstack([weight * left for weight, left, _ in blocks if weight])
    X = np.vstack([weight * right for weight, _, right in blocks if weight])
    constant = np.zeros(len(X))
    constant[-1] = settings.lambda5
    return floats(Y), floats(np.column_stack([X, constant]))


def var_rows(data: Matrix, lags: int) -> tuple[Matrix, Matrix]:
    """(Y, X) for all rows of `data` but the first `lags`."""
    lagged = [data[lags - lag : len(data) - lag] for lag in range(1, lags + 1)]
    return floats(data[lags:]), floats(np.column_stack([*lagged, np.ones(len(data) - lags)]))


class Conjugate(NamedTuple):
    """Sigma ~ IW(S, dof), and vec B | Sigma ~ N(vec mean, Sigma kron (root' root)^-1)."""

    mean: Matrix
    root: Matrix  # upper triangular
    S: Matrix
    dof: int


def conjugate(Y: Matrix, X: Matrix) -> Conjugate:
    """What the rows make of Jeffreys's prior. By QR, since series in levels make X'X ill-conditioned."""
    k = X.shape[1]
    upper = floats(np.linalg.qr(np.hstack([X, Y]), mode="r"))
    root, residual = upper[:k, :k], upper[k:, k:]
    return Conjugate(floats(np.linalg.solve(root, upper[:k, k:])), root, residual.T @ residual, len(X) - k)
