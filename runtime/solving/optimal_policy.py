"""The best that policy can do in a linear model with a quadratic loss, from the model's matrices alone.

The planner minimises the expected sum of beta^t y' W y, subject to LEAD E[y(+1)] + CURRENT y + LAG y(-1) + SHOCK e = 0.
Under commitment, with a multiplier mu for each equation, the first-order conditions are

    W y + CURRENT' mu + beta LAG' E[mu(+1)] + LEAD' mu(-1) / beta = 0.

With the equations they make a linear model in (y, mu), whose stationary distribution is that of the timeless
perspective (Woodford 2003). `discretion` describes the other case.
"""

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector, indices
from ..base.errors import SolutionError
from .compiled import CompiledModel
from .discretion import PolicyProblem, balanced, discretionary_rules, planner_problem
from .gensys import STABLE_BELOW, Gensys, solve_qz
from .reference import LinearSolution


def without_rule(
    model: CompiledModel, coefficients: Vector, rule: int, weights: Matrix, discount: float
) -> PolicyProblem:
    """The planner's problem when equation number `rule`, counted from 0, is dropped, which frees its instrument.

    `weights` has a row and a column for each of the model's variables, with the auxiliaries.
    """
    return planner_problem(model, coefficients, rule, weights, discount)


def solve_commitment(problem: PolicyProblem, shock_factor: Matrix) -> LinearSolution:
    """Its variables are the problem's, and then a multiplier for each equation. Raises SolutionError if it fails."""
    lead, current, lag, shock, weights, beta = balanced(problem)
    m, n = current.shape

    def stacked(of_equations: Matrix, of_conditions: Matrix) -> Matrix:
        return np.block([[of_equations, np.zeros((m, m))], [np.zeros((n, n)), of_conditions]])

    joint_lead, joint_lag = stacked(lead, beta * lag.T), stacked(lag, lead.T / beta)
    joint_current = stacked(current, current.T)
    joint_current[m:, :n] = weights
    found = solve_qz(_canonical_form(joint_lead, joint_current, joint_lag, np.pad(shock, ((0, n), (0, 0)))))
    if found.cause != causes.OK:
        raise SolutionError(
            f"there is no unique stable solution under commitment ({causes.NAMES[found.cause]})",
            "Check that the instrument can move what the loss holds, and that the loss holds inflation.",
        )
    states = _used_columns(joint_lag)
    return LinearSolution(states, found.transition[: n + m, states], found.impact[: n + m], shock_factor, found.moduli)


def solve_discretion(problem: PolicyProblem, shock_factor: Matrix) -> LinearSolution:
    """Its variables are the problem's. Raises SolutionError if no stable equilibrium is found."""
    states = _used_columns(problem.lag)
    on_states, on_shocks = np.hsplit(discretionary_rules(problem, states), [len(states)])
    moduli = np.sort(abs(np.linalg.eigvals(on_states[states])))
    if moduli.max(initial=0) >= STABLE_BELOW:
        raise SolutionError(
            f"the equilibrium under discretion is explosive: it has a root of {moduli.max():.4g}",
            "Give the variable that explodes a weight in the loss.",
        )
    return LinearSolution(states, on_states, on_shocks, shock_factor, moduli)


def _used_columns(matrix: Matrix) -> Indices:
    return indices(np.flatnonzero(matrix.any(axis=0)))


def _canonical_form(lead: Matrix, current: Matrix, lag: Matrix, shock: Matrix) -> Gensys:
    """Only what `solve_qz` reads is filled in."""
    n, forwards = len(current), _used_columns(lead)
    unit = np.eye(n + len(forwards))
    below = ((0, len(forwards)), (0, 0))
    G0 = np.vstack([np.hstack([current, lead[:, forwards]]), unit[forwards]])
    G1 = np.hstack([np.pad(-lag, below), unit[:, n:]])
    nothing = np.empty((0, 0))
    return Gensys(G0, G1, nothing, np.pad(-shock, below), unit[:, n:], nothing, nothing, nothing, (), (), (), (), ())
