"""The dynamics of an estimated VECM. Its state is (y_t, ..., y_{t-p+1}, c_t, 1), and c_t = c_{t-1} + B y_t."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...solving.batch import Spaces
from ...solving.outlook import Outlook
from ..dsge_var.dynamics import VarDynamics
from ..dsge_var.structural import lagged_moments, regression
from .cointegration import Cointegration


@dataclass(frozen=True)
class VecmDynamics(VarDynamics):
    relations: Cointegration

    def outlook(self, row: int) -> Outlook:
        on_state = self.coefficients.mT
        T, R = self._transition(on_state)
        recent = self.problem.data[row - self.lags : row][::-1]
        state = np.concatenate([recent.ravel(), self.relations.levels[row - 1], [1.0]])
        states = np.tile(state[:, None], (len(T), 1, 1))
        return Outlook(T, R, on_state, R[:, : recent.shape[1]], self.covariance, states, np.zeros_like(T))

    def best_fit(self, spaces: Spaces) -> tuple[Floats, Floats]:
        T, R, Z, D, P = spaces
        r, n = self.relations.B.shape
        K = -np.linalg.solve(np.eye(T.shape[1]) - T.mT, (self.relations.B @ Z).mT).mT
        with_levels = Spaces(T, R, np.concatenate([Z, K @ T], axis=1), np.concatenate([D, K @ R], axis=1), P)
        places = np.arange((self.lags + 1) * (n + r)).reshape(-1, n + r)
        chosen = np.concatenate([places[:, :n].ravel(), places[1, n:]])
        return regression(lagged_moments(with_levels, self.lags)[:, chosen][:, :, chosen], n)

    def responses(self, slopes: Floats, impact: Floats, horizon: int) -> Floats:
        T, R = self._transition(slopes.mT)
        return Spaces(T, R @ impact, slopes.mT, impact, np.zeros_like(T)).responses(horizon)

    def _transition(self, on_state: Floats) -> tuple[Floats, Floats]:
        """The state's response to itself and to the errors. `on_state` may lack the constant's column."""
        draws, n, k = on_state.shape
        lagged, B = n * self.lags, self.relations.B
        carried = np.eye(k)
        carried[:lagged, :lagged] = np.eye(lagged, k=-n)
        entry = np.eye(k, n)
        entry[lagged : lagged + len(B)] = B
        return carried + entry @ on_state, np.tile(entry, (draws, 1, 1))
