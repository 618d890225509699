"""Unconditional moments of a solved model, in plain NumPy. Those of a variable with a unit root are NaN.

For x_t = T x_{t-1} + R eps_t and y_t = Z x_{t-1} + D eps_t, with P = T P T' + R R',

    E[y_t y_t'] = Z P Z' + D D',        E[y_t y_{t-h}'] = Z T^(h-1) (T P Z' + R D').

After a filter with the gain g, the autocovariance at lag h is the mean over frequencies w between 0 and pi of

    Re g(w)^2 A(w) A(w)* exp(i w h),        A(w) = D + Z (exp(i w) I - T)^-1 R.

See Hamilton (1994), "Time Series Analysis". Autocovariances are shaped (lag, variable, variable).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..base.arrays import Floats, Matrix, Vector
from ..base.causes import UNIT_ROOT_ABOVE
from .reference import LinearSolution

_FREQUENCIES = 2048
_ALL = slice(None)


class _Stationary(NamedTuple):
    """x_t = T x_{t-1} + R eps_t and y_t = Z x_{t-1} + D eps_t, with x the states less their unit roots."""

    T: Matrix
    R: Matrix
    Z: Matrix
    D: Matrix


def unit_root_basis(solution: LinearSolution) -> Matrix:
    """Its columns span the directions in which the states can drift."""
    T = solution.on_states[solution.states]
    if not len(T):
        return T
    _, basis, n_unit = scipy.linalg.schur(T, sort=_is_unit)
    return basis[:, :n_unit]


def _is_unit(real: float, imaginary: float) -> bool:
    return bool(np.hypot(real, imaginary) > UNIT_ROOT_ABOVE)


def _stationary_part(solution: LinearSolution) -> _Stationary:
    T, D = solution.on_states[solution.states], solution.impact
    if not len(T):
        return _Stationary(T, D[:0], solution.on_states, D)
    form, basis, n_unit = scipy.linalg.schur(T, sort=_is_unit)
    Z = solution.on_states @ basis
    R = basis[:, n_unit:].T @ D[solution.states]
    drifts = abs(Z[:, :n_unit]).max(axis=1, initial=0) > 1e-9 * np.maximum(abs(Z).max(axis=1), 1e-3)
    return _Stationary(form[n_unit:, n_unit:], R, Z[:, n_unit:], np.where(drifts[:, None], np.nan, D))


def lyapunov(T: Matrix, R: Matrix) -> Matrix:
    """The solution of P = T P T' + R R' for a stable T, by doubling."""
    P = R @ R.T
    while np.linalg.norm(T) > 1e-9:
        P = P + T @ P @ T.T
        T = T @ T
    return P


def autocovariances(solution: LinearSolution, lags: int, variables: slice = _ALL) -> Floats:
    """E[y_t y_{t-h}'] for h = 0, ..., lags."""
    T, R, Z, D = _stationary_part(solution)
    Z, D = Z[variables], D[variables]
    P = lyapunov(T, R)
    found = [Z @ P @ Z.T + D @ D.T]
    cross = T @ P @ Z.T + R @ D.T
    for _ in range(lags):
        found.append(Z @ cross)
        cross = T @ cross
    return np.where(np.isnan(found[0]), np.nan, found)


def filtered_moments(solution: LinearSolution, gain: Callable[[Vector], Vector], lags: int) -> tuple[Floats, Matrix]:
    """As `autocovariances` and `variance_by_shock`, after a filter with this gain at each frequency.

    The gain must vanish at frequency zero, which also removes a unit root.
    """
    T, D = solution.on_states[solution.states], solution.impact
    form, basis = scipy.linalg.schur(T, output="complex") if len(T) else (T, T)
    Z = solution.on_states @ basis
    R = basis.conj().T @ D[solution.states]
    roots = form.diagonal()
    if ((abs(roots) > UNIT_ROOT_ABOVE) & (abs(roots - 1) > 1e-3)).any():  # a seasonal root passes the filter
        D = _stationary_part(solution).D
    frequencies = (np.arange(_FREQUENCIES) + 0.5) * np.pi / _FREQUENCIES
    found, parts = np.zeros((lags + 1, len(D), len(D))), np.zeros(D.shape)
    for block in filter(len, np.array_split(frequencies[gain(frequencies) > 0], 32)):
        turns = np.exp(1j * block)[:, None, None]
        carried = np.array([scipy.linalg.solve_triangular(turn * np.eye(len(T)) - form, R) for turn in turns])
        transfer = gain(block)[:, None, None] * (D + Z @ carried)
        parts += (abs(transfer) ** 2).sum(axis=0)
        for lag in range(lags + 1):
            found[lag] += np.tensordot(transfer * turns**lag, transfer.conj(), ((0, 2), (0, 2))).real
    return found / _FREQUENCIES, parts / _FREQUENCIES


def hp_gain(smoothing: float, frequencies: Vector) -> Vector:
    """The gain of the cycle that the Hodrick-Prescott filter leaves."""
    penalty = 4 * smoothing * (1 - np.cos(frequencies)) ** 2
    return penalty / (1 + penalty)


def band_gain(shortest: float, longest: float, frequencies: Vector) -> Vector:
    """The gain of the ideal band-pass filter. A cell of the grid that an edge cuts counts by its share."""
    half = np.pi / _FREQUENCIES / 2
    inside = np.minimum(frequencies + half, 2 * np.pi / shortest) - np.maximum(frequencies - half, 2 * np.pi / longest)
    return np.sqrt(np.clip(inside / (2 * half), 0, 1))


def variance_by_shock(solution: LinearSolution) -> Matrix:
    """The parts of each variance, shaped (variable, shock). Correlated shocks are ordered as declared."""
    T, R, Z, D = _stationary_part(solution)
    parts = D**2
    for j in range(R.shape[1]):
        parts[:, j] += ((Z @ lyapunov(T, R[:, [j]])) * Z).sum(axis=1)
    return parts
