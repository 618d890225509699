"""A model's own reading of history: its shocks' expectations given all the data, for many draws at once."""

import numpy as np

from ..arrays import Floats
from ..solving.batch import Spaces


def smoothed_shocks(spaces: Spaces, H: Floats, deviations: Floats) -> Floats:
    """From complete data less the model's mean, shaped (draw, period, observable), to (draw, period, shock).

    H is the covariance of the measurement errors.
    """
    T, R, Z, D, P = spaces
    state, steps = np.zeros((*T.shape[:2], 1)), []
    for t in range(deviations.shape[1]):
        inverse = np.linalg.inv(Z @ P @ Z.mT + D @ D.mT + H)
        gain, error = (T @ P @ Z.mT + R @ D.mT) @ inverse, deviations[:, t, :, None] - Z @ state
        steps.append((inverse @ error, gain))
        carried, leak = T - gain @ Z, R - gain @ D
        state, P = T @ state + gain @ error, carried @ P @ carried.mT + leak @ leak.mT + gain @ H @ gain.mT
    later, shocks = np.zeros_like(state), []  # what later errors say of the state
    for weighted, gain in reversed(steps):
        news = weighted - gain.mT @ later
        shocks.append((D.mT @ news + R.mT @ later)[:, :, 0])
        later = Z.mT @ news + T.mT @ later
    return np.stack(shocks[::-1], axis=1)
