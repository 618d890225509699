"""Forecasts of any linear system, free or held to given paths. The first axis of every array is the draw.

The values that are held are linear in the future shocks, measured in standard deviations. If C is that map and r the
gap between those values and a free path, the shocks change by the shortest vector that closes the gap,

    C' (C C')^-1 r,        with C shaped (draw, held value, horizon * shock).

Applied to a random path, this gives a draw from the distribution given the held values (Waggoner and Zha 1999).
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Mask, Matrix
from ..base.errors import OptionError
from .compiled import Block
from .solutions import Solutions, square_root


class Outlook(NamedTuple):
    """s_t = T s_{t-1} + R e_t and y_t = Z s_{t-1} + D e_t, with Var e = Q, from a state that is normal.

    `scales` (draw, horizon), where a method takes them, multiply the shocks of each period.
    """

    T: Floats
    R: Floats
    Z: Floats
    D: Floats
    Q: Floats
    state: Floats  # (draw, state, 1)
    uncertainty: Floats

    def moments(self, horizon: int, scales: Matrix | None = None) -> tuple[Floats, Floats]:
        """The means (draw, horizon, output) and covariances of y."""
        T, R, Z, D, Q, state, P = self
        means, covariances = [], []
        for h in range(horizon):
            if scales is not None:
                Q = self.Q * scales[:, h, None, None] ** 2
            means.append((Z @ state)[..., 0])
            covariances.append(Z @ P @ Z.mT + D @ Q @ D.mT)
            state = T @ state
            P = T @ P @ T.mT + R @ Q @ R.mT
        return np.stack(means, axis=1), np.stack(covariances, axis=1)

    def simulate(
        self, targets: Floats, movers: Matrix | None, rng: np.random.Generator, scales: Matrix | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The expected path of y (draw, horizon, output), a random one, and the expected shocks.

        Both pass through `targets`, which are NaN where y is free. `movers` (horizon, shock) marks the shocks that
        may bring that about. If it is None all do, and the result is the distribution given the targets.
        """
        draws, horizon, _ = targets.shape
        random = self.state + square_root(self.uncertainty) @ rng.standard_normal(self.state.shape)
        noise = square_root(self.Q)[:, None] @ rng.standard_normal((draws, horizon, self.Q.shape[1], 1))
        sizes = np.ones((draws, horizon, 1, 1)) if scales is None else scales[..., None, None]
        first = np.concatenate([self.state, random], axis=2)
        shocks = sizes * np.concatenate([0 * noise, noise], axis=3)
        held = ~np.isnan(targets[0])
        if held.any():
            gaps = targets[:, held, None] - self._paths(first, shocks)[:, held]
            shocks += self._correction(held, gaps, movers, sizes)
        paths = self._paths(first, shocks)
        if held.any() and not np.allclose(paths[:, held], targets[:, held, None], rtol=1e-6, atol=1e-6):
            cure = "Hold fewer variables, start later, or let more shocks move."
            raise OptionError("no values of the shocks meet these conditions", cure)
        return paths[..., 0], paths[..., 1], shocks[..., 0]

    def _paths(self, state: Floats, shocks: Floats) -> Floats:
        found = []
        for t in range(shocks.shape[1]):
            found.append(self.Z @ state + self.D @ shocks[:, t])
            state = self.T @ state + self.R @ shocks[:, t]
        return np.stack(found, axis=1)

    def _correction(self, held: Mask, gaps: Floats, movers: Matrix | None, sizes: Floats) -> Floats:
        """The least unlikely shocks that close the gaps (Waggoner and Zha 1999)."""
        draws, n_e, horizon = len(gaps), self.Q.shape[1], len(held)
        if movers is None:
            units = square_root(self.Q)
        else:  # a named shock may move even if it has no variance
            sd = np.sqrt(self.Q.diagonal(0, 1, 2))
            units = np.where(sd > 0, sd, 1.0)[:, None] * np.eye(n_e)
        impulse = np.zeros((draws, horizon, n_e, n_e))
        impulse[:, 0] = units
        responses = self._paths(np.zeros((draws, self.T.shape[1], n_e)), impulse)
        reach = abs(np.concatenate([self.R, self.D], axis=1) @ units).max(axis=1)
        responses[abs(responses) < 1e-11 * reach[:, None, None]] = 0  # rounding must not pass for an effect
        effects = np.zeros((draws, len(gaps[0]), horizon, n_e))
        for row, (t, output) in enumerate(np.argwhere(held)):
            effects[:, row, : t + 1] = responses[:, t::-1, output]
        effects *= sizes[:, None, :, 0]
        allowed = (effects if movers is None else effects * movers).reshape(draws, len(gaps[0]), -1)
        return sizes * units[:, None] @ (np.linalg.pinv(allowed, rtol=1e-10) @ gaps).reshape(draws, horizon, n_e, -1)


def model_outlook(solutions: Solutions, outputs: Indices, state: Floats, uncertainty: Floats) -> Outlook:
    """The model's outlook, in deviations from the steady state."""
    A, B, states = solutions.on_states, solutions.on_shocks, solutions.states
    Q = solutions.block(Block.SHOCK_COVARIANCE)
    return Outlook(A[:, states], B[:, states], A[:, outputs], B[:, outputs], Q, state, uncertainty)


def var_outlook(coefficients: Floats, covariance: Floats, recent: Matrix) -> Outlook:
    """`coefficients` are (draw, regressor, equation) with the constant last, and `recent` the last p rows."""
    draws, k, n = coefficients.shape
    T = np.tile(np.eye(k, k=-n), (draws, 1, 1))
    T[:, :n] = coefficients.mT
    T[:, -1] = np.eye(k)[-1]  # the last state is the constant
    state = np.tile(np.append(recent[::-1], 1.0)[:, None], (draws, 1, 1))
    R = np.tile(np.eye(k, n), (draws, 1, 1))
    return Outlook(T, R, coefficients.mT, R[:, :n], covariance, state, np.zeros_like(T))
