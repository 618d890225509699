"""The Minnesota prior as dummy observations, and the Bayesian VAR that it gives, in closed form.

A VAR is Y = X B + U, with x_t = (y_{t-1}, ..., y_{t-p}, 1): the constant comes last. Dummy observations are
rows added to Y and X, so the prior is conjugate. They are those of the appendix to Schorfheide (2011), "Estimation and
Evaluation of DSGE Models: Progress and Challenges".

If its tightness is estimated, 1/lambda1 has a gamma prior with mode 0.2 and standard deviation 0.4, and 1/lambda4 and
1/lambda5 have ones with mode 1 and standard deviation 1 (Giannone, Lenza and Primiceri 2015, "Prior selection for
vector autoregressions").
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Matrix, Vector, floats
from ...base.errors import DataError
from ...data.dataset import Dataset
from ...priors.shapes import Marginal
from ..problem import Hyperparameter
from .hyperparameters import Minnesota


def _tightness(name: str, mode: float, sd: float) -> Hyperparameter:
    """Its reciprocal has the gamma distribution with this mode and standard deviation."""
    scale = (math.sqrt(mode**2 + 4 * sd**2) - mode) / 2
    prior = Marginal("inv_gamma2", 1 + mode / scale, scale=1 / scale)
    return Hyperparameter(f"minnesota_{name}", 1 / mode, prior, f"1/gamma(mode {mode:g}, sd {sd:g})")


TIGHTNESS_PRIORS = {
    "lambda1": _tightness("lambda1", 0.2, 0.4),
    "lambda4": _tightness("lambda4", 1.0, 1.0),
    "lambda5": _tightness("lambda5", 1.0, 1.0),
}


def presample_rows(before: Dataset, count: int | None) -> Matrix:
    """The last `count` of the rows before a sample, or else all since the last that has a gap."""
    has_gap = np.isnan(before.values).any(axis=1)
    complete = before.values[np.flatnonzero(has_gap).max(initial=-1) + 1 :]
    if count and count > len(complete):
        cause = (
            f"the Minnesota prior is to be scaled on {count} rows, but {len(complete)} complete ones precede the sample"
        )
        raise DataError(cause, "Ask for fewer, start the sample later, or use --minnesota-scale residuals.")
    return complete[-count:] if count else complete


def minnesota_dummies(
    presample: Matrix, settings: Minnesota, lags: int | None = None, names: Sequence[str] = (), sd: Vector | None = None
) -> tuple[Matrix, Matrix]:
    """(Y, X), scaled by the presample's means, and by `sd` or else its own. `lags` defaults to its number of rows.

    The rows are: n for each lag; n on the covariance, lambda3 times; n on the sums of coefficients, which are left
    out if lambda4 is 0; and one on co-persistence. `names` serve only in messages.
    """
    rows = floats(presample)
    n, p = rows.shape[1], len(rows) if lags is None else lags
    if sd is None and len(rows) < 2:
        raise DataError(
            "the Minnesota prior takes its scale from the rows before the sample, and needs at least two",
            "Use two lags or more, or --minnesota-scale residuals.",
        )
    mean = rows.mean(axis=0)
    where = f"in the {len(rows)} rows before the sample" if sd is None else "around its own autoregression"
    sd = rows.std(axis=0, ddof=1) if sd is None else sd
    for j in np.flatnonzero(~(sd > 1e-12 * np.abs(mean))).tolist():
        fault = "has a missing value" if np.isnan(sd[j]) else "does not vary"
        raise DataError(
            f"{names[j] if names else f'series {j + 1}'} {fault} {where}, "
            "from which the Minnesota prior takes its scale",
            "Start the sample at another date, use more lags, or choose another --minnesota-scale.",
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


def dummy_tightness(settings: Minnesota, n: int, lags: int) -> list[str]:
    """For each of those rows, the name of the number that governs it."""
    counts = {
        "lambda1": n * lags,
        "lambda3": n * settings.lambda3,
        "lambda4": n if settings.lambda4 else 0,
        "lambda5": 1,
    }
    return [name for name, count in counts.items() for _ in range(count)]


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
