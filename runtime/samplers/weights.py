"""Arithmetic on importance weights.

Weights w are worth (sum of w)^2 / (sum of w^2) equal ones. Systematic resampling (Kitagawa 1996) picks the N points
at which the cumulative weights pass (U + i) / N of their total, for one uniform U.
"""

import math

import numpy as np

from ..base.arrays import Floats, Indices, Vector


def log_sum_exp(logs: Floats, axis: int = 0) -> Floats:
    top = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def log_mean_exp(logs: Floats, axis: int = 0) -> Floats:
    return log_sum_exp(logs, axis) - math.log(logs.shape[axis])


def effective_size(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights * weights).sum())


def resample(weights: Vector, rng: np.random.Generator, count: int | None = None) -> Indices:
    """Systematic resampling. It keeps the order, so the copies of a point stay side by side."""
    edges = np.cumsum(weights)
    count = len(weights) if count is None else count
    positions = (rng.random() + np.arange(count)) / count * edges[-1]
    return np.searchsorted(edges, positions)


def pool_log_estimates(logs: Vector) -> tuple[float, float]:
    """The log of the mean of independent estimates, given their logs, and its standard error."""
    pooled = float(log_mean_exp(logs))
    return pooled, float(np.exp(logs - pooled).std(ddof=1) / math.sqrt(len(logs)))
