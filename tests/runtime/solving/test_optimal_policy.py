"""Commitment and discretion from matrices, against Dynare and a Riccati equation."""

import numpy as np
import pytest
import scipy.linalg

from dsgevar import SolutionError
from dsgevar.runtime.solving.discretion import PolicyProblem
from dsgevar.runtime.solving.optimal_policy import solve_commitment, solve_discretion, without_rule
from support import planning
from support.inside import compiled_of
from support.texts import linear


@pytest.mark.parametrize(
    ("solve", "expected"), [(solve_commitment, planning.COMMITMENT), (solve_discretion, planning.DISCRETION)]
)
@pytest.mark.parametrize("scale", [1.0, -1e6])
def test_responses_are_dynares_whatever_the_scale_of_the_loss(load_text, solve, expected, scale):
    model = load_text(linear(f"i = 1.5*pie;\n{planning.EQUATIONS}", planning.VARIABLES, planning.SHOCKS))
    compiled = compiled_of(model)
    problem = without_rule(compiled, compiled.at_guess(np.ones(2)), 0, scale * np.diag([1, 0.25, 0.1, 0, 0]), 0.99)
    responses = solve(problem, np.eye(2)).responses(5)[planning.HORIZONS]
    for (variable, shock), values in expected.items():
        found = responses[:, model.variables.index(variable), model.shocks.index(shock)]
        np.testing.assert_allclose(found, values, atol=2e-6)


@pytest.mark.parametrize("solve", [solve_commitment, solve_discretion])
@pytest.mark.parametrize("cost", [0.0, 0.3])
@pytest.mark.parametrize("seed", range(4))
def test_without_expectations_both_are_the_optimal_regulator(solve, cost, seed):
    """x = A x(-1) + B u(-1) + e, so with no cost of u the last period's planner is indifferent."""
    rng = np.random.default_rng(seed)
    A, B, beta = 0.5 * rng.standard_normal((3, 3)), rng.standard_normal((3, 1)), 0.98
    current, weights = np.eye(3, 4), np.diag([1, 1, 1, cost])
    problem = PolicyProblem(0 * current, current, -np.hstack([A, B]), -np.eye(3), weights, beta)
    P = scipy.linalg.solve_discrete_are(beta**0.5 * A, beta**0.5 * B, np.eye(3), [[cost]])
    feedback = -np.linalg.solve(cost + beta * B.T @ P @ B, beta * B.T @ P @ A)
    np.testing.assert_allclose(solve(problem, np.eye(3)).on_shocks[3], feedback[0], atol=1e-8)


@pytest.mark.parametrize("solve", [solve_commitment, solve_discretion])
def test_an_instrument_that_moves_nothing_is_an_error(solve):
    current = np.array([[1.0, 0.0]])
    problem = PolicyProblem(0 * current, current, -0.5 * current, -np.eye(1), np.diag([1.0, 0.0]), 0.99)
    with pytest.raises(SolutionError, match="instrument"):
        solve(problem, np.eye(1))
