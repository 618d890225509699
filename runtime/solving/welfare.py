"""The expected discounted sum of a quadratic objective in a solved linear model.

With y = Z s(-1) + D eps and s = T s(-1) + R eps in deviations, and U = u + g' y + y' W y / 2, the sum from a period
without shocks on is

    u / (1 - beta) + g' Z (I - beta T)^-1 s + s' V s / 2 + beta / (1 - beta) tr(D' W D + beta R' V R) / 2,

where s is the state before that period and V = Z' W Z + beta T' V T. See Ljungqvist and Sargent, "Recursive
Macroeconomic Theory", chapter 5.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..base.arrays import Floats, Matrix, Vector
from .moments import autocovariances
from .reference import LinearSolution


class Quadratic(NamedTuple):
    """U = level + slopes' d + d' curvature d / 2, where d holds the first variables' deviations from some point."""

    level: float
    slopes: Vector
    curvature: Matrix

    def at(self, deviations: Floats) -> Floats:
        found: Floats = self.level + deviations @ self.slopes + (deviations @ self.curvature * deviations).sum(-1) / 2
        return found


def mean_objective(solution: LinearSolution, objective: Quadratic) -> float:
    """In one period of the stationary distribution. It is NaN if the objective holds a variable with a unit root."""
    held = np.nonzero(objective.curvature)
    return objective.level + float(objective.curvature[held] @ autocovariances(solution, 0)[0][held]) / 2


def discounted_objective(solution: LinearSolution, objective: Quadratic, discount: float, state: Vector) -> float:
    """For a discount factor below 1, from the deviations `state` before a first period that has no shocks."""
    level, slopes, W = objective
    Z, D = solution.on_states[: len(slopes)], solution.impact[: len(slopes)]
    T, R = solution.on_states[solution.states], solution.impact[solution.states]
    V = scipy.linalg.solve_discrete_lyapunov(discount**0.5 * T.T, Z.T @ W @ Z) if len(T) else T
    of_state = slopes @ Z @ np.linalg.solve(np.eye(len(T)) - discount * T, state) + state @ V @ state / 2
    of_shocks = np.trace(D.T @ W @ D + discount * R.T @ V @ R) / 2
    return float(of_state + (level + discount * of_shocks) / (1 - discount))
