"""The VAR with instruments as the formulas have it: dense Kronecker products, and one date at a time."""

import numpy as np
from scipy import stats


class PlainVar:
    """beta holds the coefficients of each series in turn, constant first, and then each instrument's constant."""

    def __init__(self, data, moments, dummies):
        self.data, (self.T0B, self.T0V), k = data, dummies, data.k
        self.X, self.W = data.rows[:, :k], data.rows[:, k:].copy()
        self.missing = np.hstack([np.zeros((data.periods, data.m), bool), data.gaps])
        self.free = np.append(np.arange(data.m * k), k * np.arange(data.m, data.q))
        B0 = np.linalg.solve(moments[:k, :k], moments[:k, k:])
        self.beta0, self.V0 = B0.T.ravel()[self.free], moments[k:, k:] - moments[k:, :k] @ B0
        self.N0 = self.T0B * self._select(np.kron(np.linalg.inv(self.V0), moments[:k, :k]))

    def _select(self, matrix):
        return matrix[np.ix_(self.free, self.free)]

    def matrix(self, beta):
        full = np.zeros(self.data.k * self.data.q)
        full[self.free] = beta
        return full.reshape(self.data.q, -1).T

    def beta_given(self, P):
        """Mean and precision."""
        N1 = self.N0 + self._select(np.kron(P, self.X.T @ self.X))
        return np.linalg.solve(N1, self.N0 @ self.beta0 + (self.X.T @ self.W @ P).T.ravel()[self.free]), N1

    def precision_given(self, beta):
        U = self.W - self.X @ self.matrix(beta)
        return stats.wishart(self.T0V + len(U), np.linalg.inv(self.T0V * self.V0 + U.T @ U))

    def gaps_given(self, beta, P):
        """For each date with a gap: the date, the missing entries, and their mean and covariance."""
        V, fitted = np.linalg.inv(P), self.X @ self.matrix(beta)
        for t in np.flatnonzero(self.missing.any(axis=1)):
            a, o = self.missing[t], ~self.missing[t]
            slope = np.linalg.solve(V[o][:, o], V[o][:, a]).T
            yield t, a, fitted[t, a] + slope @ (self.W[t, o] - fitted[t, o]), V[a][:, a] - slope @ V[o][:, a]

    def sweep(self, P, rng):
        mean, N1 = self.beta_given(P)
        beta = mean + np.linalg.solve(np.linalg.cholesky(N1).T, rng.standard_normal(len(mean)))
        P = self.precision_given(beta).rvs(random_state=rng)
        for t, a, centre, covariance in self.gaps_given(beta, P):
            self.W[t, a] = centre + np.linalg.cholesky(covariance) @ rng.standard_normal(len(centre))
        return beta, P

    def log_prior_of_beta(self, beta):
        return stats.multivariate_normal(self.beta0, np.linalg.inv(self.N0)).logpdf(beta)

    def log_joint(self, P):
        """Of the observed data and P: all the data are one long normal vector."""
        design = np.kron(np.eye(self.data.q), self.X)[:, self.free]
        covariance = design @ np.linalg.solve(self.N0, design.T) + np.kron(np.linalg.inv(P), np.eye(len(self.X)))
        seen = ~self.missing.T.ravel()
        normal = stats.multivariate_normal((design @ self.beta0)[seen], covariance[np.ix_(seen, seen)])
        prior = stats.wishart(self.T0V, np.linalg.inv(self.T0V * self.V0))
        return normal.logpdf(self.W.T.ravel()[seen]) + prior.logpdf(P)
