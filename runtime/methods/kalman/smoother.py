"""The disturbance smoother, and Durbin and Koopman's (2002) draws of the past given the data.

For s_t = T s_{t-1} + R e_t and y_t = Z s_{t-1} + D e_t + u_t, with Var e_t = Q_t and Var u_t = H, the filter leaves
forecast errors v_t with covariance F_t, and gains K_t. Going backwards from r = 0 after the last period,

    w = F_t^-1 v_t - K_t' r,        E[e_t] = Q_t (D' w + R' r),        E[u_t] = H w,        r <- Z' w + T' r,

and the first state's mean moves by its covariance times the last r. A draw given the data is a simulated past, plus
the expectation given the real data, less the expectation given the simulated data.

The free part of the first state is estimated by generalised least squares (de Jong 1991), which is exact.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.errors import SolutionError
from ...solving.compiled import Block
from ...solving.solutions import Solutions, square_root
from .first_state import FirstState


class Past(NamedTuple):
    """The last axis of each array is the case: one set of data, or one simulation."""

    first: Floats  # (draw, state, case)
    shocks: Floats  # (draw, period, shock, case)
    errors: Floats  # (draw, period, observable, case); of measurement


class _Step(NamedTuple):
    seen: Mask
    precision: Floats  # of the forecast errors
    gain: Floats
    surprises: Floats  # for each case, and then for each free direction


@dataclass(frozen=True)
class Smoother:
    solutions: Solutions
    start: FirstState
    covariances: list[Floats]  # of the shocks, by period

    def simulate(self, rng: np.random.Generator) -> tuple[Past, Floats]:
        """One case from the model itself, and its observations in deviations."""
        solutions = self.solutions
        mean, covariance, _ = self.start
        H = solutions.block(Block.ERROR_COVARIANCE)
        periods = len(self.covariances)
        # The periods of one regime share one array, whose root is taken once.
        distinct = {id(each): each for each in self.covariances}
        roots = {key: square_root(each) for key, each in distinct.items()}
        first = mean[..., None] + square_root(covariance) @ rng.standard_normal((*mean.shape, 1))
        shocks = np.stack([roots[id(each)] @ rng.standard_normal((*each.shape[:2], 1)) for each in self.covariances], 1)
        errors = square_root(H)[:, None] @ rng.standard_normal((len(H), periods, H.shape[1], 1))
        return Past(first, shocks, errors), solutions.paths(first, shocks, solutions.model.observed) + errors

    def draw(self, data: Floats, rng: np.random.Generator) -> Past:
        """One case, given `data` (draw, period, observable) in deviations."""
        drawn, observed = self.simulate(rng)
        expected = self.expect(np.concatenate([data[..., None], observed], axis=3))
        return Past(*(own + x[..., :1] - x[..., 1:] for own, x in zip(drawn, expected, strict=True)))

    def expect(self, data: Floats) -> Past:
        """The expected past, given `data` (draw, period, observable, case), whose first case shows what is missing."""
        steps, _, _, P = self._filter(data)
        T, R, Z, D, H = self._system()
        cases = data.shape[3]
        free = self.start.free
        shift = _best_shift(steps, cases)[0]
        r = np.zeros((*T.shape[:2], cases))
        shocks, errors = np.empty((*data.shape[:2], R.shape[2], cases)), np.empty(data.shape)
        for t, (seen, precision, gain, surprises) in reversed(list(enumerate(steps))):
            w = precision @ (surprises[..., :cases] + surprises[..., cases:] @ shift) - gain.mT @ r
            shocks[:, t] = self.covariances[t] @ (D[:, seen].mT @ w + R.mT @ r)
            errors[:, t] = H[:, :, seen] @ w
            r = Z[:, seen].mT @ w + T.mT @ r
        return Past(self.start.mean[..., None] + free @ shift + P @ r, shocks, errors)

    def last_state(self, data: Floats) -> tuple[Floats, Floats]:
        """Its mean (draw, state, 1) and covariance, given `data` (draw, period, observable)."""
        steps, state, P, _ = self._filter(data[..., None])
        shift, uncertainty = _best_shift(steps, 1)
        return state[..., :1] + state[..., 1:] @ shift, P + state[..., 1:] @ uncertainty @ state[..., 1:].mT

    def _system(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        """T, R, Z, D and H, each with the draw as its first axis."""
        solutions = self.solutions
        states, observed = solutions.states, solutions.model.observed
        T, R = solutions.on_states[:, states], solutions.on_shocks[:, states]
        Z, D = solutions.on_states[:, observed], solutions.on_shocks[:, observed]
        return T, R, Z, D, solutions.block(Block.ERROR_COVARIANCE)

    def _filter(self, data: Floats) -> tuple[list[_Step], Floats, Floats, Floats]:
        """The steps, the last state and its covariance, and the covariance that it began with."""
        T, R, all_Z, all_D, H = self._system()
        mean, covariance, free = self.start
        # More variance in a free direction changes nothing, and keeps the first forecasts from being exact.
        P = first_P = covariance + free @ free.mT
        state = np.concatenate([np.repeat(mean[..., None], data.shape[3], 2), free], axis=2)
        steps = []
        for t, Q in enumerate(self.covariances):
            seen = ~np.isnan(data[0, t, :, 0])
            Z = all_Z[:, seen]
            D = all_D[:, seen]
            cross = T @ P @ Z.mT + R @ Q @ D.mT
            precision = _inverse(Z @ P @ Z.mT + D @ Q @ D.mT + H[:, seen][:, :, seen])
            surprises = -Z @ state
            surprises[..., : data.shape[3]] += data[:, t, seen]
            gain = cross @ precision
            steps.append(_Step(seen, precision, gain, surprises))
            state = T @ state + gain @ surprises
            P = T @ P @ T.mT + R @ Q @ R.mT - gain @ cross.mT
            P = (P + P.mT) / 2
        return steps, state, P, first_P


def _best_shift(steps: list[_Step], cases: int) -> tuple[Floats, Floats]:
    """The estimate along the free directions, and its covariance. One that the data never see stays at zero."""
    products = np.sum([step.surprises[..., cases:].mT @ step.precision @ step.surprises for step in steps], axis=0)
    information = products[..., cases:]
    sizes, axes = np.linalg.eigh(information)
    covariance = axes / np.where(sizes > 1e-14, sizes, np.inf)[:, None] @ axes.mT
    return -covariance @ products[..., :cases], covariance


def _inverse(variance: Floats) -> Floats:
    sd = np.sqrt(np.maximum(variance.diagonal(0, 1, 2), 1e-300))
    scale = sd[:, :, None] * sd[:, None]
    if variance.size and not np.linalg.eigvalsh(variance / scale).min() > 1e-11:
        cure = "Drop a series from varobs, give it a measurement error, or add a shock."
        raise SolutionError("stochastic singularity: the model ties some of the observed series together exactly", cure)
    return np.linalg.inv(variance / scale) / scale
