"""The VAR under the Minnesota prior alone, by least squares on its dummy observations."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from dsgevar.runtime.methods.dsge_var.minnesota import Conjugate, conjugate, minnesota_dummies, var_rows


class BayesianVar(NamedTuple):
    prior: Conjugate
    posterior: Conjugate
    log_evidence: float


def bayesian_var(data, lags, settings):
    """The VAR under the Minnesota prior alone. The first `lags` rows of `data` scale the prior, and are not scored."""
    YM, XM = minnesota_dummies(data[:lags], settings)
    Y, X = var_rows(data, lags)
    prior, posterior = conjugate(YM, XM), conjugate(np.vstack([YM, Y]), np.vstack([XM, X]))
    evidence = log_constant(posterior) - log_constant(prior) - Y.size / 2 * math.log(math.pi)
    return BayesianVar(prior, posterior, evidence)


def log_constant(found):
    """The log integral of the rows' likelihood, but for powers of pi."""
    n = len(found.S)
    gammas = sum(math.lgamma((found.dof - i) / 2) for i in range(n))
    return gammas - n * np.log(abs(found.root.diagonal())).sum() - found.dof / 2 * np.linalg.slogdet(found.S)[1]


def by_integration(y, x, prior, scales=1.0, points=240):
    """The log evidence of one equation, summed over a grid of its coefficients and its variance.

    `prior` is (the cross products of (y, x), their count), and `scales` multiply the errors.
    """
    M, count = prior
    k = x.shape[1]
    centre = np.linalg.solve(M[1:, 1:], M[1:, 0])
    law = stats.invgamma((count - k) / 2, scale=(M[0, 0] - M[0, 1:] @ centre) / 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(24)
    normals = (
        np.stack(np.meshgrid(*[nodes] * k), axis=-1).reshape(-1, k) @ np.linalg.cholesky(np.linalg.inv(M[1:, 1:])).T
    )
    masses = np.prod(np.meshgrid(*[weights / weights.sum()] * k), axis=0).ravel()
    logs = np.linspace(*np.log(law.ppf([1e-9, 1 - 1e-9])), points)
    total = 0.0
    for variance in np.exp(logs):
        errors = (y - (centre + variance**0.5 * normals) @ x.T) / (variance**0.5 * scales)
        densities = np.exp(-(errors**2).sum(axis=1) / 2) / np.prod(
            np.sqrt(2 * np.pi * variance) * scales * np.ones(len(y))
        )
        total += masses @ densities * law.pdf(variance) * variance * (logs[1] - logs[0])
    return math.log(total)
