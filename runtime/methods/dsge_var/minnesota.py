"""The Minnesota prior as dummy observations, and the Bayesian VAR that it gives, in closed form.

A VAR is Y = X B + U, with x_t = (y_{t-1}, ..., y_{t-p}, 1): the constant comes last. Dummy observations are
rows added to Y and X, so the prior is conjugate. They are those of the appendix to Schorfheide (2011), "Estimation and
Evaluation of DSGE Models: Progress and Challenges".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Matrix, floats
from ...base.errors import DataError
from .hyperparameters import Minnesota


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
