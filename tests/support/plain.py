"""Slow, plain versions of the likelihoods, straight from the textbook formulas and the gensys matrices."""

import numpy as np
import pandas as pd
from scipy import linalg, stats

from dsgevar.runtime.solving.gensys import solve_qz


def autocovariances(model, values, lags):
    """The observables' mean, and E[y_t y_{t-h}'] about it for h = 0, ..., lags."""
    form = model.gensys(values)
    solution = solve_qz(form)
    # The levels of a nonlinear model can differ by orders of magnitude, which leaves the plain system ill-conditioned.
    transition, units = linalg.matrix_balance(solution.transition, permute=False)
    impact = np.linalg.solve(units, solution.impact)
    P = units @ linalg.solve_discrete_lyapunov(transition, impact @ form.Sigma @ impact.T) @ units
    found = []
    for h in range(lags + 1):
        found.append(form.Z @ P @ form.Z.T + (form.H if h == 0 else 0))
        P = solution.transition @ P
    return form.Z @ np.linalg.solve(form.G0 - form.G1, form.C), found


def stacked_covariance(gammas):
    """Of (y_t, y_{t-1}, ...)."""
    size = len(gammas)
    return np.block([[gammas[j - i] if j >= i else gammas[i - j].T for j in range(size)] for i in range(size)])


def gaussian_log_likelihood(model, values, data):
    """One multivariate normal density over all observed values, with no filter."""
    mean, gammas = autocovariances(model, values, len(data) - 1)
    deviations = (data[::-1] - mean).ravel()
    seen = ~np.isnan(deviations)
    factor = np.linalg.cholesky(stacked_covariance(gammas)[np.ix_(seen, seen)])
    whitened = linalg.solve_triangular(factor, deviations[seen], lower=True)
    return stats.norm.logpdf(whitened).sum() - np.log(factor.diagonal()).sum()


def var_moments(model, values, data, lags):
    """G and W over the columns (y_t, y_{t-1}, ..., 1), in the data's own units."""
    mean, gammas = autocovariances(model, values, lags)
    means = np.append(np.tile(mean, lags + 1), 1)
    W = np.hstack([*(data[lags - j : len(data) - j] for j in range(lags + 1)), np.ones((len(data) - lags, 1))])
    return linalg.block_diag(stacked_covariance(gammas), 0) + np.outer(means, means), W


def regression(M, q):
    """Coefficients and residual cross products of the first q columns on the others."""
    slopes = np.linalg.solve(M[q:, q:], M[q:, :q])
    return slopes, M[:q, :q] - M[:q, q:] @ slopes


def var_log_likelihood(G, W, n, weight):
    """As a product of one-step predictive t densities, which needs no closed form for the evidence."""
    M, dof, total = weight * len(W) * G, weight * len(W) - (len(G) - n), 0.0
    for row in W:
        slopes, S = regression(M, n)
        inflation, v = 1 + row[n:] @ np.linalg.solve(M[n:, n:], row[n:]), dof - n + 1
        total += stats.multivariate_t(row[n:] @ slopes, S * inflation / v, df=v).logpdf(row[:n])
        M, dof = M + np.outer(row, row), dof + 1
    return total


def policy_columns(b1, b2, n):
    """H, which maps (y, x) to (y2, x, e) when the instrument comes first."""
    return np.column_stack([np.eye(n + len(b1))[:, 1:], np.concatenate([[1], -b2, -b1])])


def simulate(model, periods, seed, values=None):
    form, rng = model.gensys(values), np.random.default_rng(seed)
    solution, state, rows = solve_qz(form), np.zeros(len(form.G0)), []
    for shock in rng.multivariate_normal(np.zeros(len(form.Sigma)), form.Sigma, periods + 100):
        state = solution.transition @ state + solution.impact @ shock
        rows.append(form.Z @ state)
    mean = form.Z @ np.linalg.solve(form.G0 - form.G1, form.C)
    return pd.DataFrame(np.array(rows[100:]) + mean, columns=model.observables)
