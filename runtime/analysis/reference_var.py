"""Schorfheide's (2011) reference VAR, in which one series, the target, is a random walk with a shock of its own.

    y1_t = F' x_t + Psi dy2_t + u_t,  u ~ N(0, Sigma);      dy2_t = sig eps_t,  independent of u      (A.34, A.35)

y2 is the target, y1 holds the other series, and x_t the lags of all. (F, Sigma) has the Minnesota prior, each element
of Psi is N(0, 1/lambda4^2), and p(sig^2) is proportional to 1/sig^2.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Matrix, Vector, floats
from ..base.errors import DataError
from ..methods.dsge_var.hyperparameters import Minnesota
from ..methods.dsge_var.minnesota import Conjugate, conjugate, minnesota_dummies, var_rows
from ..methods.dsge_var.structural import var_responses

_CHAINS, _BURN_IN = 100, 100


class ReferenceDraws(NamedTuple):
    """The first axis of each array is the draw. The m equations are the data's columns without the target."""

    F: Floats  # (draw, regressor, m), with the constant as the last regressor
    Sigma: Floats  # (draw, m, m)
    Psi: Matrix  # (draw, m)
    sig: Vector
    target: int

    def responses(self, horizon: int) -> Floats:
        """The responses to one standard deviation of the target's shock, shaped (draw, horizon, series)."""
        random_walk = np.eye(self.F.shape[1] - 1)[self.target]
        slopes = np.insert(self.F[:, :-1], self.target, random_walk, axis=2)
        impact = self.sig[:, None] * np.insert(self.Psi, self.target, 1.0, axis=1)
        return var_responses(slopes, impact[:, :, None], horizon)[..., 0]


def target_responses(
    data: Matrix,
    target: int,
    lags: int,
    settings: Minnesota,
    horizon: int,
    draws: int,
    rng: np.random.Generator,
    dummies: tuple[Matrix, Matrix] | None = None,
) -> Floats:
    """Posterior draws of the responses to the shock of column `target`, shaped (draw, horizon, series)."""
    return sample_reference_var(data, target, lags, settings, draws, rng, dummies).responses(horizon)


def sample_reference_var(
    data: Matrix,
    target: int,
    lags: int,
    settings: Minnesota,
    draws: int,
    rng: np.random.Generator,
    dummies: tuple[Matrix, Matrix] | None = None,
) -> ReferenceDraws:
    """The first `lags` rows of `data` are not scored. They scale the prior, unless its `dummies` are given."""
    if data.shape[1] < 2 or len(data) <= lags or not np.isfinite(data).all():
        raise DataError(
            "the reference VAR needs two series or more, with every value in its sample and lags",
            "Choose another sample, or observe more series.",
        )
    target = range(data.shape[1])[target]
    YM, XM = dummies or minnesota_dummies(data[:lags], settings)
    Y, X = var_rows(data, lags)
    change = Y[:, target] - X[:, target]
    if not change.any():
        raise DataError("the target never changes in the sample, so its shock has no size", "Choose another sample.")

    # The dummies on the target's own variance say nothing of the other equations, and must not count as rows.
    YM = np.delete(YM, target, axis=1)
    useful = YM.any(axis=1) | XM.any(axis=1)
    artificial = np.column_stack([YM[useful], np.zeros(useful.sum())])
    observed = np.column_stack([np.delete(Y, target, axis=1), change])
    joint = conjugate(np.vstack([artificial, observed]), np.vstack([XM[useful], X]))

    Psi, root = _gibbs(joint, settings.lambda4, draws, rng)
    mean = joint.mean[:, :-1] - joint.mean[:, -1:] * Psi[:, None]
    F = mean + np.linalg.inv(joint.root) @ rng.standard_normal(mean.shape) @ root.mT
    sig = np.sqrt(change @ change / rng.chisquare(len(change), draws))
    return ReferenceDraws(F, root @ root.mT, Psi, sig, target)


def _gibbs(joint: Conjugate, lambda4: float, draws: int, rng: np.random.Generator) -> tuple[Matrix, Floats]:
    """Draws of Psi and of a square root of Sigma, from many chains side by side.

    `joint` regresses (y1, dy2) on x. F is integrated out of both steps: given F, Psi could hardly move when the
    target's changes are predictable, as those of a filtered series are.
    """
    m = len(joint.S) - 1
    cross, square = joint.S[:m, m], joint.S[m, m]
    Psi = np.tile(cross / square, (_CHAINS, 1))
    kept = []
    for _ in range(_BURN_IN + math.ceil(draws / _CHAINS)):
        to_residual = np.concatenate([np.broadcast_to(np.eye(m), (_CHAINS, m, m)), -Psi[:, :, None]], axis=2)
        root = _inverse_wishart_root(to_residual @ joint.S @ to_residual.mT, joint.dof, rng)
        inverse = np.linalg.inv(root @ root.mT)
        precision = lambda4**2 * np.eye(m) + square * inverse
        noise = np.linalg.cholesky(precision) @ rng.standard_normal((_CHAINS, m, 1))
        Psi = np.linalg.solve(precision, inverse @ cross[:, None] + noise)[:, :, 0]
        kept.append((Psi, root))
    Psis, roots = (floats(np.concatenate(part)[:draws]) for part in zip(*kept[_BURN_IN:], strict=True))
    return Psis, roots


def _inverse_wishart_root(S: Floats, dof: int, rng: np.random.Generator) -> Floats:
    """For each scale matrix, C with C C' ~ IW(S, dof), by Bartlett's decomposition."""
    diagonal = np.arange(S.shape[1])
    bartlett = np.tril(rng.standard_normal(S.shape))
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(dof - diagonal, S.shape[:2]))
    return floats(np.linalg.solve(bartlett, np.linalg.cholesky(S).mT).mT)
