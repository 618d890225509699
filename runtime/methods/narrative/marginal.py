"""The density of the observed data and P given theta, with B and the missing instruments integrated out exactly.

Group the periods by which instruments they have. Let P_g be the precision of the errors that group g observes, with
zeros for the others. The coefficients then have the posterior precision N1 = N0 + sum of P_g kron X_g'X_g, and

    log p(data, P | theta) = log Wishart(P) + c + (log |N0| - log |N1| - sum of tr(U_g'U_g P_g) + b' N1^-1 b) / 2,

where U_g holds the errors at the prior's mean, b is the linear term, and c is the likelihood's constant. The prior is
that of Drautzburg (2020, supplement, A.12 and A.13). N0 and N1 are square, of size m k + mz.
"""

import math

import numpy as np
from scipy.special import multigammaln

from ...base.arrays import Floats, Vector
from .gibbs import Dummies
from .regression import Regression, regress, to_errors


def log_wishart(precision: Floats, scatter: Floats, dof: float) -> Floats:
    """The log density of the Wishart whose mean is dof * scatter^-1."""
    q = precision.shape[-1]
    determinants = dof * np.linalg.slogdet(scatter)[1] + (dof - q - 1) * np.linalg.slogdet(precision)[1]
    traces = (scatter * precision).sum(axis=(-2, -1))
    return (determinants - traces - dof * q * math.log(2)) / 2 - multigammaln(dof / 2, q)


def log_joint_density(data: Regression, dummies: Dummies, moments: Floats, precision: Floats) -> Vector:
    """The log density for each draw of the moments and of P. Gaps break the Kronecker form, so the system is dense."""
    k, m = data.k, data.m
    B0, V0 = regress(moments, k)
    P0 = np.linalg.inv(V0)
    K0 = to_errors(B0)[:, None]
    observed, constant = data.observed_precisions(np.asarray(np.linalg.inv(precision), dtype=np.float64))
    with_errors = data.crosses @ K0
    linear = (with_errors[:, :, :k] @ observed).sum(axis=1)
    squares = (K0.mT @ with_errors * observed).sum(axis=(1, 2, 3))

    size = m * k + data.mz
    log_det = np.empty(len(moments))
    system = np.zeros((size + 1, size + 1))  # only its lower triangle is read
    for d in range(len(moments)):
        P = np.concatenate([observed[d], dummies.dynamics * P0[d, None]])
        XX = np.concatenate([data.crosses[:, :k, :k], moments[d, None, :k, :k]])
        system[: m * k, : m * k] = np.tensordot(P[:, :m, :m], XX, (0, 0)).transpose(0, 2, 1, 3).reshape(m * k, -1)
        border = np.tensordot(P[:, m:], XX[:, 0], (0, 0))
        system[m * k : size, :size] = np.hstack([border[:, :m].reshape(data.mz, -1), border[:, m:, 0]])
        # With the linear term as a last row, the last pivot is what the coefficients leave of the squares.
        system[size] = np.concatenate([linear[d, :, :m].T.ravel(), linear[d, 0, m:], [2 * squares[d]]])
        pivots = np.linalg.cholesky(system).diagonal()
        log_det[d] = 2 * np.log(pivots[:-1]).sum()
        squares[d] = pivots[-1] ** 2 - squares[d]

    parts = ((1, P0), (k - 1, P0[:, :m, :m]), (m, moments[:, :k, :k]))
    prior_log_det = size * math.log(dummies.dynamics) + sum(power * np.linalg.slogdet(M)[1] for power, M in parts)
    prior = log_wishart(precision, dummies.identification * V0, dummies.identification)
    return prior + constant + (prior_log_det - log_det - squares) / 2
