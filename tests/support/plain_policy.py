"""The four policy analyses for one draw in plain NumPy and SciPy, with the policy shock off.

The instrument must be the first observable, and the policy shock the first shock.
"""

import numpy as np
from scipy import linalg

from dsgevar.runtime.solving.compiled import Block
from dsgevar.runtime.solving.gensys import canonical_form, solve_qz
from dsgevar.runtime.solving.steady import settled_coefficients
from support import plain

from .inside import compiled_of, problem_of, slopes_of


def companion(slopes):
    size, n = slopes.shape
    return np.vstack([slopes.T, np.eye(size - n, size)])


def stationary_covariance(transition, loading):
    """NaN if there is none."""
    if abs(np.linalg.eigvals(transition)).max() >= 1:
        return np.full(transition.shape, np.nan)
    return linalg.solve_discrete_lyapunov(transition, loading @ loading.T)


def var_covariance(slopes, impact):
    size, n = slopes.shape
    return stationary_covariance(companion(slopes), np.eye(size, n) @ impact)[:n, :n]


class PlainPolicy:
    def __init__(self, fit, analyst, draw):
        posterior = fit.posterior
        self.model, self.lags, self.baseline = compiled_of(posterior.model), posterior.lags, analyst.question.baseline
        self.values = problem_of(posterior).values_at(analyst.draws.theta[draw])
        self.noise = analyst.batches.first("acknowledge").random[draw]
        self.dummies, self.n = posterior.weight * posterior.observations, len(self.model.observables)
        self.targets = [self.model.observables.index(name) for name in analyst.question.weights]
        (self.slopes,), (self.Sigma,) = slopes_of(fit, analyst.draws.numbers[[draw]])
        coefficients = settled_coefficients(self.model, self.values)
        self.b1, self.b2 = self._rule(coefficients)
        G, rotation = self._moments(coefficients)
        self.old = self._identified(*plain.regression(G, self.n), self.b2, rotation)
        self.estimated = self._identified(self.slopes, self.Sigma, self.b2, rotation)

    def forward(self, rule):
        form = canonical_form(self.model, self._under(rule))
        solution = solve_qz(form)
        if solution.cause:
            return np.full(len(self.targets), np.nan)
        P = stationary_covariance(solution.transition, solution.impact[:, 1:] @ np.linalg.cholesky(form.Sigma[1:, 1:]))
        return (form.Z @ P @ form.Z.T).diagonal()[self.targets]

    def backward(self, rule):
        """The paper's simultaneous system (24)."""
        (c1, c2), (A1, Om) = self._rule(self._under(rule)), self._split(self.Sigma, self.b2)
        private = np.eye(self.n - 1) + np.outer(self.b2, A1)
        inverse = np.linalg.inv(np.block([[np.ones((1, 1)), -A1[None]], [-c2[:, None], private]]))
        slopes = np.column_stack([c1, self.slopes[:, 1:] - np.outer(self.b1, A1)]) @ inverse
        return var_covariance(slopes, inverse[1:].T @ np.linalg.cholesky(Om)).diagonal()[self.targets]

    def acknowledge(self, rule):
        coefficients, q = self._under(rule), self.n - 1
        (b1, b2), G = self._rule(coefficients), self._moments(coefficients)[0]
        H = plain.policy_columns(b1, b2, self.n)
        M = self.dummies * H.T @ G @ H
        centre, S = plain.regression(M, q)
        root = np.linalg.solve(np.triu(self.noise[-q:, 1:]), linalg.cholesky(S))
        drawn = centre + np.linalg.solve(linalg.cholesky(M[q:, q:]), self.noise[1:-q, 1:] @ root)
        to_all = np.column_stack([b2, np.eye(q)])
        slopes = drawn[:-1] @ to_all + np.outer(b1, np.eye(self.n)[0])
        return var_covariance(slopes, (root @ to_all).T).diagonal()[self.targets]

    def invariant(self, rule):
        """One state space that holds the three VARs, and the lags of their combination."""
        coefficients, n = self._under(rule), self.n
        (b1, b2), (G, rotation) = self._rule(coefficients), self._moments(coefficients)
        parts, size = (self._identified(*plain.regression(G, n), b2, rotation), self.estimated, self.old), len(b1)
        transition = linalg.block_diag(*(companion(slopes) for slopes, _ in parts), np.eye(size, k=-n))
        loading = np.vstack([*(np.eye(size, n) @ impact for _, impact in parts), np.zeros((size, n - 1))])
        for matrix in (transition, loading):
            matrix[3 * size + 1 : 3 * size + n] = matrix[1:n] + matrix[size:][1:n] - matrix[2 * size :][1:n]
            matrix[3 * size] = b2 @ matrix[3 * size + 1 : 3 * size + n]
        transition[3 * size, 3 * size :] += b1
        return stationary_covariance(transition, loading).diagonal()[3 * size :][self.targets]

    def _under(self, rule):
        values = self.values.copy()
        for name, value in (self.baseline | rule).items():
            values[self.model.inputs.index(name)] = value
        return settled_coefficients(self.model, values)

    def _rule(self, coefficients):
        rule = self.model.matrix(Block.RULE, coefficients)
        return np.append(rule[1:], np.zeros(self.n * (self.lags + 1) - rule.size)), rule[0, 1:]

    def _moments(self, coefficients):
        form = canonical_form(self.model, coefficients)
        solution = solve_qz(form)
        impact = solution.impact @ np.linalg.cholesky(form.Sigma)
        P, gammas = linalg.solve_discrete_lyapunov(solution.transition, impact @ impact.T), []
        for _ in range(self.lags + 1):
            gammas.append(form.Z @ P @ form.Z.T)
            P = solution.transition @ P
        private = (form.Z @ impact)[1:, 1:]
        return plain.stacked_covariance(gammas), np.linalg.solve(np.linalg.cholesky(private @ private.T), private)

    def _split(self, Sigma, b2):
        to_e = np.append(1, -b2)
        A1 = (to_e @ Sigma)[1:] / (to_e @ Sigma @ to_e)
        return A1, Sigma[1:, 1:] - np.outer(A1, (to_e @ Sigma)[1:])

    def _identified(self, slopes, Sigma, b2, rotation):
        private = np.linalg.cholesky(self._split(Sigma, b2)[1]) @ rotation
        return slopes, np.vstack([b2 @ private, private])
