"""Optimal policy under discretion in a linear model with a quadratic loss, in plain NumPy.

The economy has n variables and only m < n equations, LEAD E[y(+1)] + CURRENT y + LAG y(-1) + SHOCK e = 0, and the
planner minimises the expected sum of beta^t y' W y. Each period's planner takes it as given that later ones follow
y = H y(-1) + G e, which leaves a loss of y' P y from the next period on. With D = CURRENT + LEAD H, the best y solves

    [W + beta P   D'] [y ]     [0                    ]
    [D            0 ] [mu]  = -[LAG y(-1) + SHOCK e],

which gives new H and G, and the new P is H' (W + beta P) H. This is repeated until H settles, so the result is the
limit of the game with a last period (Oudiz and Sachs 1985; Dennis 2007). There may be other equilibria, or none.
The instruments need not be named: they are whatever the equations leave free.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from ..base.arrays import Indices, Matrix, Vector
from ..base.errors import SolutionError
from .compiled import Block, CompiledModel

MOST_ROUNDS = 10_000
# A change in H, beside its size, that counts as none. The second serves where rounding bars the first.
SETTLED, NEARLY_SETTLED = 1e-12, 1e-9
PATIENCE = 500  # the change must halve within so many rounds
# If policy works only with a lag, the last planners are indifferent. This slight loss on every variable decides.
TIE_BREAK = 1e-8
# The share of each round's change that is taken. Half steps end a cycle between two policies.
STRIDES = (1.0, 0.5)


class PolicyProblem(NamedTuple):
    """The first four have a row for each equation that binds the planner. `weights` is the symmetric W."""

    lead: Matrix
    current: Matrix
    lag: Matrix
    shock: Matrix
    weights: Matrix
    discount: float


def planner_problem(
    model: CompiledModel, coefficients: Vector, freed: int | Indices, weights: Matrix, discount: float
) -> PolicyProblem:
    """The problem in which the `freed` rows, counted from 0, do not bind.

    `weights` has a row and a column for each of the model's variables, with the auxiliaries.
    """
    blocks = (Block.LEAD, Block.CURRENT, Block.LAG, Block.SHOCK)
    lead, current, lag, shock = (np.delete(model.matrix(block, coefficients), freed, axis=0) for block in blocks)
    return PolicyProblem(lead, current, lag, shock, (weights + weights.T) / 2, discount)


def discretionary_rules(problem: PolicyProblem, states: Indices) -> Matrix:
    """Every variable's deviation per unit of (lagged `states`, shocks). The states must hold all that has a lag."""
    problem = balanced(problem)
    with np.errstate(all="ignore"):
        for stride in STRIDES:
            if (rules := _iterate(problem, states, stride)) is not None:
                return rules
    raise SolutionError(
        "no equilibrium under discretion was found: the planners' policies do not settle",
        "Check that the instrument can move what the loss holds. A large weight on the instrument's level, with "
        "persistent shocks, may leave none: try a smaller one.",
    )


def balanced(problem: PolicyProblem) -> PolicyProblem:
    """The same problem, with a loss to minimise, and with the largest entry of the loss and of each equation at 1."""
    lead, current, lag, shock, weights, discount = problem
    sizes = abs(np.hstack([lead, current, lag])).max(axis=1, keepdims=True)
    sizes[sizes == 0] = 1.0
    largest = abs(weights).max() or 1.0
    weights = weights / (-largest if weights.trace() < 0 else largest)
    return PolicyProblem(lead / sizes, current / sizes, lag / sizes, shock / sizes, weights, discount)


def _iterate(problem: PolicyProblem, states: Indices, stride: float) -> Matrix | None:
    m, n = problem.current.shape
    n_s = len(states)
    among_states = np.ix_(states, states)
    system = np.zeros((n + m, n + m))
    given = np.zeros((n + m, n_s + problem.shock.shape[1]))
    given[n:] = -np.hstack([problem.lag[:, states], problem.shock])
    H, P = np.zeros((n, n_s)), np.zeros((n_s, n_s))
    quiet_rounds, earlier_change = 0, math.inf
    for number in range(MOST_ROUNDS):
        is_early = number <= n_s
        loss = problem.weights.copy()
        loss[among_states] += problem.discount * P
        D = problem.current.copy()
        D[:, states] += problem.lead @ H
        system[:n, :n], system[n:, :n], system[:n, n:] = loss, D, D.T
        if is_early:
            system[:n, :n] += TIE_BREAK * np.eye(n)
        *_, solved, is_singular = dgesv(system, given)
        if is_singular or not np.isfinite(solved).all():
            return None
        rules: Matrix = solved[:n]
        best = rules[:, :n_s]
        change, size = float(np.linalg.norm(best - H)), 1 + np.linalg.norm(best)
        quiet_rounds = quiet_rounds + 1 if change <= SETTLED * size and not is_early else 0
        if quiet_rounds > n_s:  # a loss may take that long to travel back through the lags
            return rules
        if (number + 1) % PATIENCE == 0:
            if change > earlier_change / 2:
                return rules if change <= NEARLY_SETTLED * size else None
            earlier_change = change
        H += stride * (best - H)
        P += stride * (best.T @ loss @ best - P)
        P = (P + P.T) / 2
    return None
