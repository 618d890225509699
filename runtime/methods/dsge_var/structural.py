"""Identified VARs and their responses, for many draws at once. The first axis of every array is the draw.

A VAR gives only the covariance Sigma of its errors. Del Negro and Schorfheide (2004) factor the model's own impact
matrix as L Omega, with L lower triangular and Omega orthogonal, and take for the VAR

    impact = chol(Sigma) Omega,        shaped (draw, observable, shock).

If the policy rule holds exactly (2008), its residual e is the policy shock, whose impact is Cov(y, e) / sd(e). The
rotation then identifies only the other shocks, from what e leaves of Sigma.
"""

import numpy as np

from ...base.arrays import Floats, floats
from ...solving.batch import Spaces


def policy_impact(covariance: Floats, b2: Floats, instrument: int) -> Floats:
    """Shaped (draw, shock, observable): the policy shock, then a triangular factor of what it leaves.

    `b2` holds the rule's coefficients on all current observables, with zero for the instrument.
    """
    n = covariance.shape[1]
    others = np.delete(np.arange(n), instrument)
    to_residual = np.eye(n)[instrument] - b2
    with_residual = np.einsum("dij,dj->di", covariance, to_residual)
    policy = with_residual / np.sqrt(np.einsum("di,di->d", with_residual, to_residual))[:, None]
    rest = covariance - policy[:, :, None] * policy[:, None]
    upper = _cholesky(rest[:, others][:, :, others]).mT
    to_all = np.eye(n)[others] + b2[:, others, None] * np.eye(n)[instrument]
    return np.concatenate([policy[:, None], upper @ to_all], axis=1)


def identify(covariance: Floats, model_impact: Floats) -> Floats:
    """Del Negro and Schorfheide (2004): the Cholesky factor, turned by the model's own rotation."""
    return _cholesky(covariance) @ _rotation(model_impact)


def identify_with_rule(
    covariance: Floats, model_impact: Floats, b2: Floats, instrument: int, policy_shock: int
) -> Floats:
    """The VAR's impact matrices. The rule identifies its own shock, and the model's rotation the others."""
    n = covariance.shape[1]
    others, private = np.delete(np.arange(n), instrument), np.delete(np.arange(n), policy_shock)
    rows = policy_impact(covariance, b2, instrument)
    impact = np.empty_like(model_impact)
    sign = np.sign(np.einsum("di,di->d", model_impact[:, :, policy_shock], np.eye(n)[instrument] - b2))
    impact[:, :, policy_shock] = sign[:, None] * rows[:, 0]
    impact[:, :, private] = rows[:, 1:].mT @ _rotation(model_impact[:, others][:, :, private])
    return impact


def var_approximation(spaces: Spaces, lags: int) -> tuple[Floats, Floats]:
    """The slopes (draw, regressor, equation) and the covariance of the model's best VAR."""
    return regression(lagged_moments(spaces, lags), spaces.Z.shape[1])


def lagged_moments(spaces: Spaces, lags: int) -> Floats:
    """The covariance of the outputs at the lags 0 to `lags`, in that order."""
    T, R, Z, D, P = spaces
    blocks = {}  # E[y_a y_b'] by the lags of a and b. P grows from period to period if the model has unit roots.
    for b in range(lags, -1, -1):
        blocks[b, b] = Z @ P @ Z.mT + D @ D.mT
        cross = T @ P @ Z.mT + R @ D.mT
        for a in range(b - 1, -1, -1):
            blocks[a, b] = Z @ cross
            blocks[b, a] = blocks[a, b].mT
            cross = T @ cross
        P = T @ P @ T.mT + R @ R.mT
    return np.block([[blocks[a, b] for b in range(lags + 1)] for a in range(lags + 1)])


def regression(moments: Floats, n: int) -> tuple[Floats, Floats]:
    """The slopes and the residual covariance of the first n variables on the others."""
    slopes = floats(np.linalg.solve(moments[:, n:, n:], moments[:, n:, :n]))
    return slopes, moments[:, :n, :n] - moments[:, :n, n:] @ slopes


def var_responses(slopes: Floats, impact: Floats, horizon: int) -> Floats:
    """The VAR's impulse responses, shaped (draw, horizon, observable, shock)."""
    draws, size, n = slopes.shape
    history = np.zeros((draws, size, impact.shape[2]))
    paths = [impact]
    for _ in range(horizon - 1):
        history = np.concatenate([paths[-1], history[:, : size - n]], axis=1)
        paths.append(slopes.mT @ history)
    return np.stack(paths, axis=1)


def impose_rule(responses: Floats, rule: Floats, residual: Floats, instrument: int) -> Floats:
    """Recompute the instrument from `rule` (draw, lag, observable), given the rule's residual on impact."""
    paths = responses.copy()
    for h in range(paths.shape[1]):
        reach = min(h + 1, rule.shape[1])
        recent = paths[:, h - np.arange(reach)]
        paths[:, h, instrument] = np.einsum("dli,dlis->ds", rule[:, :reach], recent) + (residual if h == 0 else 0)
    return paths


def _rotation(impact: Floats) -> Floats:
    """The orthogonal factor of the LQ factorisation whose triangular factor has a positive diagonal."""
    Q, upper = np.linalg.qr(impact.mT)
    return (Q * np.where(upper.diagonal(0, 1, 2) < 0, -1, 1)[:, None]).mT


def _cholesky(matrices: Floats) -> Floats:
    return np.asarray(np.linalg.cholesky(matrices), dtype=np.float64)
