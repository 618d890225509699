"""Real and dummy observations as their cross products, where each row may be multiplied by a number.

A row of data whose errors have the covariance s^2 Sigma is divided by s, which adds -n log s to the log likelihood
(Lenza and Primiceri 2022). A row of the Minnesota prior is multiplied by its tightness. Rows whose number is known are
summed once. The others are kept, and are added for each theta. Every matrix here has the constant as its first column,
and the current series as its last.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Matrix, Vector, floats, indices
from ...native.jit import routine
from ...native.linalg import add_row, multiply_into, transposed
from ...native.scratch import Scratch, padded

KNOWN = -1


class Scales(NamedTuple):
    """Each row's scale is 1 + (size - 1) decay^steps. A slot says where among the values an estimated number is."""

    sizes: Vector
    slots: Indices  # KNOWN where `sizes` holds the size
    steps: Vector
    decay: Vector  # one number, since a packed record holds no bare real
    decay_slot: int


def unit_scales(rows: int) -> Scales:
    return Scales(np.ones(rows), indices(np.full(rows, KNOWN)), np.zeros(rows), np.zeros(1), KNOWN)


def scales_at(scales: Scales, values: Matrix) -> Matrix:
    """Shaped (draw, row), for a row of values for each draw."""
    sizes = np.where(scales.slots == KNOWN, scales.sizes, values[:, scales.slots])
    decay = scales.decay if scales.decay_slot == KNOWN else values[:, [scales.decay_slot]]
    return 1 + (sizes - 1) * decay**scales.steps


class DataMoments(NamedTuple):
    periods: int  # all the rows
    lags: int
    # Of the rows whose scale is known.
    mean: Vector  # each column's regression on the constant
    scatter: Matrix  # cross products about that, but [0, 0] holds the constant's own
    log_multipliers: Vector  # their sum, as one number
    # The others.
    rows: Matrix
    scales: Scales
    power: int  # 1 if the scale multiplies a row, and -1 if it divides it


def row_moments(Y: Matrix, X: Matrix, lags: int, scales: Scales, power: int) -> DataMoments:
    """The moments of the rows (Y, X). The constant is X's last column, and need not be 1."""
    columns = np.hstack([X[:, -1:], X[:, :-1], Y])
    varies = (scales.slots != KNOWN) | ((scales.steps > 0) & (scales.decay_slot != KNOWN))
    multipliers = (1 + (scales.sizes - 1) * scales.decay**scales.steps)[~varies] ** power
    known = columns[~varies] * multipliers[:, None]
    constant = known[:, 0]
    mean = constant @ known / (constant @ constant or 1.0)
    centred = known - np.outer(constant, mean)
    scatter = centred.T @ centred
    scatter[0, 0] = constant @ constant
    others = scales._replace(sizes=scales.sizes[varies], slots=scales.slots[varies], steps=scales.steps[varies])
    log_multipliers = floats([np.log(multipliers).sum()])
    return DataMoments(
        len(Y), lags, floats(mean), floats(scatter), log_multipliers, floats(columns[varies]), others, power
    )


@routine
def cross_products(work: Scratch, data: DataMoments, values: Vector, centre: Vector) -> tuple[Matrix, float]:
    """W'W with `centre` taken from the columns, and the sum of the logarithms of the rows' multipliers.

    `centre` is repeated across the columns after the constant.
    """
    size = len(data.mean)
    gap, out = padded(work, 1, size), padded(work, size, size)
    gap[0, 0] = 1.0
    for j in range(1, size):
        gap[0, j] = data.mean[j] - centre[(j - 1) % len(centre)]
    for i in range(size):
        for j in range(size):
            out[i, j] = data.scatter[i, j]
        add_row(out, i, data.scatter[0, 0] * gap[0, i], gap, 0)
    out[0, 0] = data.scatter[0, 0]
    if not len(data.rows):
        return out, data.log_multipliers[0]

    scales, total = data.scales, data.log_multipliers[0]
    decay = scales.decay[0] if scales.decay_slot == KNOWN else values[scales.decay_slot]
    rows = padded(work, len(data.rows), size)
    for j in range(1, size):
        gap[0, j] = centre[(j - 1) % len(centre)]
    gap[0, 0] = 0.0
    for t in range(len(rows)):
        scale = scales.sizes[t] if scales.slots[t] == KNOWN else values[scales.slots[t]]
        if scales.steps[t]:
            scale = 1 + (scale - 1) * decay ** scales.steps[t]
        multiplier = scale if data.power > 0 else 1 / scale
        total += math.log(multiplier)
        for j in range(size):
            rows[t, j] = multiplier * (data.rows[t, j] - data.rows[t, 0] * gap[0, j])
    multiply_into(out, transposed(work, rows, size), rows, 1.0)
    return out, total
