"""The disturbance smoother, and Durbin and Koopman's (2002) draws of the past given the data.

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
        solutions, (mean, covariance, _) = self.solutions, self.start
        H, periods = solutions.block(Block.ERROR_COVARIANCE), len(self.covariances)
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
        """Given `data` (draw, period, observable, case), whose first case shows what is missing."""
        steps, _, _, P = self._filter(data)
        T, R, Z, D, H = self._system()
        cases, free = data.shape[3], self.start.free
        shift = _best_shift(steps, cases)[0]
        r = np.zeros((*T.shape[:2], cases))
        shocks, errors = np.empty((*data.shape[:2], R.shape[2], cases)), np.empty(data.shape)
        for t, (seen, precision, gain, surprises) in reversed(list(enumerate(steps))):
            u = precision @ (surprises[..., :cases] + surprises[..., cases:] @ shift) - gain.mT @ r
            shocks[:, t], errors[:, t] = self.covariances[t] @ (D[:, seen].mT @ u + R.mT @ r), H[:, :, seen] @ u
            r = Z[:, seen].mT @ u + T.mT @ r
        return Past(self.start.mean[..., None] + free @ shift + P @ r, shocks, errors)

    def last_state(self, data: Floats) -> tuple[Floats, Floats]:
        """Its mean (draw, state, 1) and covariance, given `data` (draw, period, observable)."""
        steps, state, P, _ = self._filter(data[..., None])
        shift, uncertainty = _best_shift(steps, 1)
        return state[..., :1] + state[..., 1:] @ shift, P + state[..., 1:] @ uncertainty @ state[..., 1:].mT

    def _system(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        e, observed = self.solutions, self.solutions.model.observed
        T, R = e.on_states[:, e.states], e.on_shocks[:, e.states]
        return T, R, e.on_states[:, observed], e.on_shocks[:, observed], e.block(Block.ERROR_COVARIANCE)

    def _filter(self, data: Floats) -> tuple[list[_Step], Floats, Floats, Floats]:
        """The steps, the last state and its covariance, and the covariance that it began with."""
        T, R, all_Z, all_D, H = self._system()
        mean, covariance, free = self.start
        # More variance in a free direction changes nothing, and keeps the first forecasts from being exact.
        P = first_P = covariance + free @ free.mT
        state, steps = np.concatenate([np.repeat(mean[..., None], data.shape[3], 2), free], axis=2), []
        for t, Q in enumerate(self.covariances):
            seen = ~np.isnan(data[0, t, :, 0])
            Z, D = all_Z[:, seen], all_D[:, seen]
            cross = T @ P @ Z.mT + R @ Q @ D.mT
            precision = _inverse(Z @ P @ Z.mT + D @ Q @ D.mT + H[:, seen][:, :, seen])
            surprises = -Z @ state
            surprises[..., : data.shape[3]] += data[:, t, seen]
            steps.append(_Step(seen, precision, cross @ precision, surprises))
            state, P = T @ state + steps[-1].gain @ surprises, T @ P @ T.mT + R @ Q @ R.mT - steps[-1].gain @ cross.mT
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
