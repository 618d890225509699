"""The state before the first period, and the shocks' sizes after it, as the compiled filter has them.

For s_t = T s_{t-1} + R eps_t, let the orthonormal columns of B span the directions that have a distribution. Then

    Var(s_0) = B V B',        V = (B' T B) V (B' T B)' + B' R R' B.

Under the stationary start B is the identity. Under the diffuse start it is orthogonal to the unit roots, which are
free. Under the anchored start (Schorfheide 2011) it spans the stable roots, and R loses its permanent shocks.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ...base.arrays import Floats, Mask, Matrix
from ...base.causes import UNIT_ROOT_ABOVE
from ...solving.compiled import Block
from ...solving.moments import lyapunov, unit_root_basis
from ...solving.solutions import Solutions
from .general import WIDE_VARIANCE
from .regimes import Regimes


class FirstState(NamedTuple):
    """The state is normal, plus any combination of the columns of `free`."""

    mean: Matrix  # (draw, state)
    covariance: Floats  # (draw, state, state)
    free: Floats  # (draw, state, direction)


def first_state(solutions: Solutions, start: str) -> FirstState:
    """The distribution of the state before the first period, for each draw."""
    draws, n_s = len(solutions), len(solutions.states)
    given, mean = _stated(solutions)
    covariance = np.empty((draws, n_s, n_s))
    free_directions = {}
    for d in range(draws):
        solution = solutions.solution(d)
        T, R = solution.on_states[solution.states], solution.impact[solution.states]
        basis = np.eye(n_s)
        unit = basis[:, :0] if start == "stationary" else unit_root_basis(solution)
        if unit.size and start == "anchored":
            basis, R = _transitory_part(T, R)
            mean[d, ~given] = (unit @ np.linalg.lstsq(unit[given], mean[d, given])[0])[~given]
        elif unit.size:
            basis = scipy.linalg.null_space(unit.T)
            free_directions[d] = unit
        covariance[d] = basis @ lyapunov(basis.T @ T @ basis, basis.T @ R) @ basis.T
    free = np.zeros((draws, n_s, max((unit.shape[1] for unit in free_directions.values()), default=0)))
    for d, unit in free_directions.items():
        free[d, :, : unit.shape[1]] = unit
    return FirstState(mean, covariance, free)


def _transitory_part(T: Matrix, R: Matrix) -> tuple[Matrix, Matrix]:
    """A basis of the stable roots' subspace, and R with zeros for the shocks that push the state out of it."""
    _, basis, n_stable = scipy.linalg.schur(T, sort=lambda re, im: np.hypot(re, im) <= UNIT_ROOT_ABOVE)
    is_transitory = np.linalg.norm(basis[:, n_stable:].T @ R, axis=0) <= 1e-8 * np.linalg.norm(R, axis=0)
    return basis[:, :n_stable], R * is_transitory


def _stated(solutions: Solutions) -> tuple[Mask, Matrix]:
    """Which states the file gives values to, and the deviations that those are."""
    given = np.isin(solutions.states, solutions.model.select(Block.INITIAL)[1])
    return given, (solutions.block(Block.INITIAL)[:, :, 0] - solutions.levels)[:, solutions.states] * given


def after_wide_row(solutions: Solutions, row: Matrix) -> FirstState:
    """Under the wide start the first row tells only of the states that it observes. `row` is in deviations."""
    model = solutions.model
    states = solutions.states
    seen = ~np.isnan(row[0])
    expected = (solutions.on_states @ _stated(solutions)[1][..., None])[..., 0]
    cross = WIDE_VARIANCE * np.equal.outer(states, model.observed[seen])
    variance = WIDE_VARIANCE * np.eye(seen.sum()) + solutions.block(Block.ERROR_COVARIANCE)[:, seen][:, :, seen]
    gain = cross @ np.linalg.inv(variance)
    mean = expected[:, states] + (gain @ (row - expected[:, model.observed])[:, seen, None])[..., 0]
    return FirstState(mean, WIDE_VARIANCE * np.eye(len(states)) - gain @ cross.T, np.zeros((*mean.shape, 0)))


def shock_covariances(solutions: Solutions, regimes: Regimes) -> list[Floats]:
    """For each row of the data, the covariance of the shocks, shaped (draw, shock, shock)."""
    usual = solutions.block(Block.SHOCK_COVARIANCE)
    sd = np.sqrt(usual.diagonal(0, 1, 2))
    sizes = abs(solutions.coefficients[:, solutions.model.select(Block.SIZE)[0]])
    scale = np.where(sd > 0, sd, 1.0)
    correlation = np.where(np.eye(sd.shape[1], dtype=bool), 1.0, usual / scale[:, :, None] / scale[:, None])
    by_regime = []
    for entries in regimes.sizes.astype(int):
        resized = sd.copy()
        resized[:, entries >= 0] = sizes[:, entries[entries >= 0]]
        by_regime.append(correlation * resized[:, :, None] * resized[:, None])
    return [by_regime[regime] for regime in regimes.of_row]
