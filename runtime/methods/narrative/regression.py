"""The data of a VAR with instruments, grouped by which instruments are present.

    y_t = By' x_t + u_t,        z_t = c + v_t,        (u_t, v_t) ~ N(0, V),

as in Drautzburg (2020). The rows (x, y, z) form an array of shape (period, k + q). A period contributes the normal
density of the errors that it observes, so the likelihood needs only each group's count and cross products.
"""

import math
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Matrix, Vector, floats


class Regression:
    """`series` has `lags` more rows than `instruments`, in which NaN marks a gap."""

    def __init__(self, series: Matrix, instruments: Matrix, lags: int) -> None:
        self.lags = lags
        self.periods = len(instruments)
        self.m, self.mz = series.shape[1], instruments.shape[1]
        self.k = 1 + self.m * lags
        self.q = self.m + self.mz
        self.instruments = instruments
        self.gaps = np.isnan(instruments)
        shifted = [series[lags - lag : len(series) - lag] for lag in (*range(1, lags + 1), 0)]
        self.rows = floats(np.hstack([np.ones((self.periods, 1)), *shifted, np.nan_to_num(instruments)]))

        patterns, group, self.counts = np.unique(self.gaps, axis=0, return_inverse=True, return_counts=True)
        self._present = np.hstack([np.ones((len(patterns), self.m)), ~patterns])
        self.crosses = np.stack([self.rows[group == g].T @ self.rows[group == g] for g in range(len(patterns))])

    @cached_property
    def least_squares(self) -> Matrix:
        """The coefficients of y, shaped (k, m)."""
        X, Y = self.rows[:, : self.k], self.rows[:, self.k : self.k + self.m]
        sizes = np.linalg.norm(X, axis=0)
        return np.linalg.lstsq(X / sizes, Y)[0] / sizes[:, None]

    @cached_property
    def variances(self) -> Vector:
        """The variances of y and z, over the values that are present."""
        return np.append(self.rows[:, self.k : self.k + self.m].var(axis=0), np.nanvar(self.instruments, axis=0))

    def residuals(self, coefficients: Floats) -> Floats:
        """The residuals of y, shaped (..., period, m)."""
        return self.rows[:, self.k : self.k + self.m] - self.rows[:, : self.k] @ coefficients[..., : self.m]

    def observed_precisions(self, covariance: Floats) -> tuple[Floats, Vector]:
        """For each draw and group, the precision of the errors that are present, with zeros for the others.

        And for each draw, the log of the constant in the likelihood.
        """
        both = self._present[:, :, None] * self._present[:, None]
        filled = covariance[:, None] * both + np.eye(self.q) * (1 - both)
        constants = np.linalg.slogdet(filled)[1] + self._present.sum(axis=1) * math.log(2 * math.pi)
        return np.linalg.inv(filled) * both, -0.5 * constants @ self.counts

    def log_likelihood(self, coefficients: Floats, covariance: Floats) -> Vector:
        """The density of what is observed, for each draw of B (k, q) and V."""
        precisions, constant = self.observed_precisions(covariance)
        K = to_errors(coefficients)[:, None]
        return constant - 0.5 * (K.mT @ self.crosses @ K * precisions).sum(axis=(1, 2, 3))


def to_errors(coefficients: Floats) -> Floats:
    """K for each draw of B."""
    draws, _, q = coefficients.shape
    return np.concatenate([-coefficients, np.broadcast_to(np.eye(q), (draws, q, q))], axis=1)


def regress(moments: Floats, k: int) -> tuple[Floats, Floats]:
    """B and V, for each matrix of moments."""
    coefficients = np.asarray(np.linalg.solve(moments[:, :k, :k], moments[:, :k, k:]), dtype=np.float64)
    return coefficients, moments[:, k:, k:] - moments[:, k:, :k] @ coefficients
