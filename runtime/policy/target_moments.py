"""The moments and responses of a loss's targets in a solved model, in plain NumPy.

The past values that the targets hold are added to the states, and each target becomes a variable. So the change of a
variable that has a unit root gets the finite variance that it has.

A target may also load on a unit root that no shock sets in motion, or load on it by rounding alone. Its responses then
die out, and the sum of their squares is its variance. With P_N the sum of T^h R R' T'^h over h < N, the periods from
N to 2N add (Z T^N) P_N (Z T^N)', which shows whether that sum has a limit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Matrix, indices
from ..solving.moments import autocovariances
from ..solving.reference import LinearSolution
from .targets import Combination

_MOST_DOUBLINGS = 18
_LAST_SHARE = 1e-7  # of a variance, that may come from the second half of all the periods


class TargetMoments:
    def __init__(self, solution: LinearSolution, variables: Sequence[str], targets: Sequence[Combination]) -> None:
        """`variables` names the solution's first ones."""
        depths: dict[str, int] = {}
        for name, shift in (term for target in targets for term in target):
            depths[name] = max(depths.get(name, 0), -shift)
        past = [(name, -lag) for name, depth in depths.items() for lag in range(1, depth + 1)]
        n_s = len(solution.states)
        size = n_s + len(past)
        rules = np.hstack([solution.on_states, np.zeros((len(solution.on_states), len(past))), solution.on_shocks])
        unit = np.eye(size, rules.shape[1])

        def row(name: str, shift: int) -> Matrix:
            return unit[n_s + past.index((name, shift))] if shift else rules[variables.index(name)]

        carried = [row(name, shift + 1) for name, shift in past]
        summed = [sum(value * row(*term) for term, value in target.items()) for target in targets]
        on_states, on_shocks = np.hsplit(np.vstack([rules[solution.states], *carried, *summed]), [size])
        self._solution = replace(solution, states=indices(range(size)), on_states=on_states, on_shocks=on_shocks)
        self._first = size

    def autocovariances(self, lags: int) -> Matrix:
        """Shaped (target, lag), from lag 0. They are NaN for a target with a unit root."""
        with np.errstate(all="ignore"):  # rounding can split a repeated unit root, and then the sums overflow
            found = autocovariances(self._solution, lags, slice(self._first, None)).diagonal(0, 1, 2).T.copy()
            if not np.isfinite(found).all():
                found = np.where(np.isfinite(found), found, self._from_responses(lags))
        found[:, 0] = np.maximum(found[:, 0], 0.0)
        return found

    def _from_responses(self, lags: int) -> Matrix:
        """As `autocovariances`, for the targets whose responses die out."""
        (T, Z), (R, D) = (np.vsplit(part, [self._first]) for part in (self._solution.on_states, self._solution.impact))
        found, P, power = np.full((len(Z), lags + 1), np.nan), R @ R.T, T
        variances, was_quiet = ((Z @ R) ** 2 + D**2).sum(axis=1), np.zeros(len(Z), bool)
        for doubling in range(_MOST_DOUBLINGS):
            late = Z @ power
            added = (late @ P * late).sum(axis=1)
            variances += added
            P, power = P + power @ P @ power.T, power @ power
            is_quiet = (abs(added) <= _LAST_SHARE * variances) & np.isfinite(variances) & (2**doubling > len(T))
            if (has_ended := is_quiet & was_quiet & np.isnan(found[:, 0])).any():
                found[has_ended, 0] = variances[has_ended]
                cross = T @ P @ Z.T + R @ D.T
                for lag in range(1, lags + 1):
                    found[has_ended, lag] = (Z * cross.T).sum(axis=1)[has_ended]
                    cross = T @ cross
            if not np.isnan(found).any():
                break
            was_quiet = is_quiet
        return found

    def responses(self, shock: int, horizon: int) -> Matrix:
        """To one unit of a shock, shaped (target, horizon)."""
        unit = np.eye(self._solution.on_shocks.shape[1])[:, [shock]]
        solution = replace(self._solution, on_shocks=self._solution.on_shocks @ unit, shock_factor=np.eye(1))
        return solution.responses(horizon)[:, self._first :, 0].T
