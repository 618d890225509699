"""Unconditional moments of a solved model, in plain NumPy. Those of a variable with a unit root are NaN."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..arrays import Floats, Matrix
from .reference import LinearSolution

UNIT_ROOT_ABOVE = 1 - 1e-6


class _Stationary(NamedTuple):
    """x_t = T x_{t-1} + R eps_t and y_t = Z x_{t-1} + D eps_t, with x the states less their unit roots."""

    T: Matrix
    R: Matrix
    Z: Matrix
    D: Matrix


def _stationary_part(solution: LinearSolution) -> _Stationary:
    T, D = solution.on_states[solution.states], solution.impact
    if not len(T):
        return _Stationary(T, D[:0], solution.on_states, D)
    form, basis, n_unit = scipy.linalg.schur(
        T, sort=lambda real, imaginary: np.hypot(real, imaginary) > UNIT_ROOT_ABOVE
    )
    Z, R = solution.on_states @ basis, basis[:, n_unit:].T @ D[solution.states]
    drifts = abs(Z[:, :n_unit]).max(axis=1, initial=0) > 1e-9 * np.maximum(abs(Z).max(axis=1), 1e-3)
    return _Stationary(form[n_unit:, n_unit:], R, Z[:, n_unit:], np.where(drifts[:, None], np.nan, D))


def _lyapunov(T: Matrix, R: Matrix) -> Matrix:
    P = R @ R.T
    while np.linalg.norm(T) > 1e-9:
        P, T = P + T @ P @ T.T, T @ T
    return P


def autocovariances(solution: LinearSolution, lags: int) -> Floats:
    """E[y_t y_{t-h}'] for h = 0, ..., lags."""
    T, R, Z, D = _stationary_part(solution)
    P = _lyapunov(T, R)
    found, cross = [Z @ P @ Z.T + D @ D.T], T @ P @ Z.T + R @ D.T
    for _ in range(lags):
        found.append(Z @ cross)
        cross = T @ cross
    return np.where(np.isnan(found[0]), np.nan, found)


def variance_by_shock(solution: LinearSolution) -> Matrix:
    """Shaped (variable, shock). Correlated shocks are ordered as declared."""
    T, R, Z, D = _stationary_part(solution)
    parts = D**2
    for j in range(R.shape[1]):
        parts[:, j] += ((Z @ _lyapunov(T, R[:, [j]])) * Z).sum(axis=1)
    return parts
