"""Shocks identified by instruments (Mertens and Ravn 2013), for many draws at once. The first axis is the draw.

Instrument j belongs to the policy variable `policy[j]`. With several, the shocks are told apart by a Cholesky factor
in that order, which is right if each policy variable reacts within the period to no later policy shock but through
the other variables.

Let Sigma be the covariance of the m residuals and Gamma (mz, m) that of the instruments with them. With block 1 the
policy variables and block 2 the others (Drautzburg 2020, supplement, A.1 to A.8),

    kappa = (Gamma1^-1 Gamma2)',        eta = (Sigma12 - Sigma11 kappa') (Sigma22 - Sigma21 kappa')^-1,
    S1 S1' = [I, -eta] Sigma [I, -eta]',        impact = [I; kappa] (I - eta kappa)^-1 S1.

With more instruments than policy variables, Gamma1' Vzz^-1 z stands in for the instruments z, as in two-stage least
squares.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ...base.arrays import Floats, Indices, Matrix, Vector, indices
from ...base.errors import DataError
from .regression import Regression


class Identified(NamedTuple):
    """The policy variables follow u1 = eta u2 + S1 eps, and the others u2 = kappa u1 + their own shocks."""

    kappa: Floats
    eta: Floats
    S1: Floats
    impact: Floats  # (draw, variable, shock)


def identify(covariance: Floats, policy: Indices) -> Identified:
    """The identified shocks for each draw of V, whose last rows are the instruments'."""
    m = covariance.shape[1] - len(policy)
    policy = distinct(policy)
    mz = len(policy)  # from here on, the number of shocks
    order = np.append(policy, np.delete(np.arange(m), policy))
    Sigma = covariance[:, order][:, :, order]
    Gamma = covariance[:, m:, order]
    sizes = np.sqrt(covariance.diagonal(0, 1, 2))
    correlations = Gamma[:, :, :mz] / (sizes[:, m:, None] * sizes[:, None, policy])
    if not np.linalg.svd(correlations, compute_uv=False).min() > 1e-12:
        raise DataError(
            "the instruments identify nothing: their covariance with the policy variables' residuals is singular",
            "Give each policy variable an instrument that moves it, and that does not repeat another.",
        )
    if Gamma.shape[1] > mz:
        Gamma = np.linalg.solve(covariance[:, m:, m:], Gamma[:, :, :mz]).mT @ Gamma
    kappa = np.linalg.solve(Gamma[:, :, :mz], Gamma[:, :, mz:]).mT
    free = Sigma[:, :, mz:] - Sigma[:, :, :mz] @ kappa.mT  # covariances with what the policy shocks do not move
    eta = np.linalg.solve(free[:, mz:].mT, free[:, :mz].mT).mT
    to_rules = np.concatenate([np.broadcast_to(np.eye(mz), (len(eta), mz, mz)), -eta], axis=2)
    S1 = np.linalg.cholesky(to_rules @ Sigma @ to_rules.mT)
    # This equals (I - eta kappa)^-1 S1 over kappa times it, but keeps its digits when kappa is huge.
    impact = np.linalg.solve(S1, to_rules @ Sigma).mT[:, np.argsort(order)]
    return Identified(*(np.asarray(x, dtype=np.float64) for x in (kappa, eta, S1, impact)))


def distinct(policy: Indices) -> Indices:
    return indices(list(dict.fromkeys(policy.tolist())))


def structural_shocks(data: Regression, coefficients: Floats, covariance: Floats, impact: Floats) -> Floats:
    """The identified shocks in standard deviations, shaped (draw, period, shock)."""
    return data.residuals(coefficients) @ np.linalg.solve(covariance[:, : data.m, : data.m], impact)


def shock_correlations(covariance: Floats, impact: Floats) -> Floats:
    """The correlation of each instrument with each shock, shaped (draw, instrument, shock)."""
    m = impact.shape[1]
    loadings = covariance[:, m:, :m] @ np.linalg.solve(covariance[:, :m, :m], impact)
    return loadings / np.sqrt(covariance.diagonal(0, 1, 2)[:, m:, None])


def first_stage(data: Regression, policy: Indices) -> tuple[Vector, float]:
    """Each instrument's F statistic for its own variable's least-squares residual, and Cragg and Donald's for all.

    The last uses the periods that have every instrument, and is NaN if they are too few.
    """
    residuals = data.residuals(data.least_squares)
    own = [_f_statistic(residuals[:, [policy[j]]], data.instruments[:, [j]], data) for j in range(data.mz)]
    return np.array(own), _f_statistic(residuals[:, distinct(policy)], data.instruments, data)


def overidentification(data: Regression, policy: Indices) -> float:
    """The p-value of Anderson's test that the instruments measure no more shocks than they have policy variables.

    It uses the periods that have every instrument, and is NaN if they are too few or no instrument is spare.
    """
    present, shocks = ~data.gaps.any(axis=1), len(distinct(policy))
    dof, restrictions = present.sum() * (1 - data.k / data.periods), (data.mz - shocks) * (data.m - shocks)
    if not restrictions or dof < 2 * data.q:
        return float("nan")
    spare = _canonical_correlations(data.residuals(data.least_squares)[present], data.instruments[present])[shocks:]
    return float(chdtrc(restrictions, -dof * np.log1p(-(spare**2)).sum()))


def _canonical_correlations(residuals: Matrix, instruments: Matrix) -> Vector:
    """Largest first."""
    u, z = (np.linalg.qr(x - x.mean(axis=0))[0] for x in (residuals, instruments))
    return np.linalg.svd(u.T @ z, compute_uv=False)


def _f_statistic(residuals: Matrix, instruments: Matrix, data: Regression) -> float:
    present = ~np.isnan(instruments).any(axis=1)
    mz = instruments.shape[1]
    dof = present.sum() * (1 - data.k / data.periods) - mz
    if dof < 2:
        return float("nan")
    weakest = _canonical_correlations(residuals[present], instruments[present])[-1] ** 2
    return float(dof / mz * weakest / max(1 - weakest, 1e-16))
