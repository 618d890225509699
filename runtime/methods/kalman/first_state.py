"""The state before the first period, and the shocks' sizes after it, as the compiled filter has them."""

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
    """Normal, plus any combination of the columns of `free`."""

    mean: Matrix
    covariance: Floats
    free: Floats


def first_state(solutions: Solutions, start: str) -> FirstState:
    n_s, (given, mean) = len(solutions.states), _stated(solutions)
    covariance, bases = np.empty((len(solutions), n_s, n_s)), []
    for d, solution in enumerate(map(solutions.solution, range(len(solutions)))):
        T, R, basis = solution.on_states[solution.states], solution.impact[solution.states], np.eye(n_s)
        bases.append(unit_root_basis(solution) if start != "stationary" else basis[:, :0])
        if bases[-1].size and start == "anchored":
            _, basis, n_stable = scipy.linalg.schur(T, sort=lambda re, im: np.hypot(re, im) <= UNIT_ROOT_ABOVE)
            R = R * (np.linalg.norm(basis[:, n_stable:].T @ R, axis=0) <= 1e-8 * np.linalg.norm(R, axis=0))
            basis, unit = basis[:, :n_stable], bases.pop()
            mean[d, ~given] = (unit @ np.linalg.lstsq(unit[given], mean[d, given])[0])[~given]
        elif bases[-1].size:
            basis = scipy.linalg.null_space(bases[-1].T)
        covariance[d] = basis @ lyapunov(basis.T @ T @ basis, basis.T @ R) @ basis.T
    free = np.zeros((len(solutions), n_s, max((basis.shape[1] for basis in bases), default=0)))
    for d, basis in enumerate(bases if free.size else ()):
        free[d, :, : basis.shape[1]] = basis
    return FirstState(mean, covariance, free)


def _stated(solutions: Solutions) -> tuple[Mask, Matrix]:
    """Which states the file gives values to, and the deviations that those are."""
    given = np.isin(solutions.states, solutions.model.select(Block.INITIAL)[1])
    return given, (solutions.block(Block.INITIAL)[:, :, 0] - solutions.levels)[:, solutions.states] * given


def after_wide_row(solutions: Solutions, row: Matrix) -> FirstState:
    """Under the wide start the first row tells only of the states that it observes. `row` is in deviations."""
    model, states, seen = solutions.model, solutions.states, ~np.isnan(row[0])
    expected = (solutions.on_states @ _stated(solutions)[1][..., None])[..., 0]
    cross = WIDE_VARIANCE * np.equal.outer(states, model.observed[seen])
    variance = WIDE_VARIANCE * np.eye(seen.sum()) + solutions.block(Block.ERROR_COVARIANCE)[:, seen][:, :, seen]
    gain = cross @ np.linalg.inv(variance)
    mean = expected[:, states] + (gain @ (row - expected[:, model.observed])[:, seen, None])[..., 0]
    return FirstState(mean, WIDE_VARIANCE * np.eye(len(states)) - gain @ cross.T, np.zeros((*mean.shape, 0)))


def shock_covariances(solutions: Solutions, regimes: Regimes) -> list[Floats]:
    """One stack for each row."""
    usual = solutions.block(Block.SHOCK_COVARIANCE)
    sd, sizes = np.sqrt(usual.diagonal(0, 1, 2)), abs(solutions.coefficients[:, solutions.model.select(Block.SIZE)[0]])
    scale = np.where(sd > 0, sd, 1.0)
    correlation = np.where(np.eye(sd.shape[1], dtype=bool), 1.0, usual / scale[:, :, None] / scale[:, None])
    by_regime = []
    for entries in regimes.sizes.astype(int):
        resized = sd.copy()
        resized[:, entries >= 0] = sizes[:, entries[entries >= 0]]
        by_regime.append(correlation * resized[:, :, None] * resized[:, None])
    return [by_regime[regime] for regime in regimes.of_row]
