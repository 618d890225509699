"""Decision rules and steady state inside compiled code: doubling, checked, with QZ to fall back on."""

import math

import numpy as np
from numba import types

from .. import causes
from ..arrays import Matrix, Vector
from ..compiled import Block
from ..native.jit import kernel
from ..native.linalg import (
    add_row,
    frobenius,
    multiply_into,
    padded,
    product,
    solve_into,
    solve_shifted,
    take,
)
from ..native.pointers import caller
from .doubling import IN_DOUBT, solve_by_doubling
from .native_model import ModelArrays

LEAD, CURRENT, LAG, SHOCK, CONSTANT = (int(block) for block in Block if block <= Block.CONSTANT)

_call = caller(types.void)


@kernel
def fill_coefficients(model: ModelArrays, values: Vector) -> Vector:
    coefficients = np.empty(len(model.rows))
    _call(model.fill, (values, coefficients))
    return coefficients


@kernel
def decision_rules(model: ModelArrays, coefficients: Vector) -> tuple[int, Matrix]:
    """The cause, and the padded matrix that gives every variable's deviation from (lagged states, shocks)."""
    for c in coefficients:
        if not math.isfinite(c):
            return causes.NOT_FINITE, padded(0, 0)
    cause, rules = rules_by_doubling(model, coefficients)
    if cause == IN_DOUBT:
        rules = padded(model.n_variables, len(model.states) + model.n_shocks)
        verdict = np.empty(1, np.int64)
        verdict[0] = causes.NOT_FINITE  # stands if the fallback itself fails
        _call(model.fallback, (coefficients, rules, rules.shape[1], verdict))
        cause = verdict[0]
    return cause, rules


@kernel
def rules_by_doubling(model: ModelArrays, coefficients: Vector) -> tuple[int, Matrix]:
    n_s, n_f = len(model.states), len(model.forwards)
    n_given = n_s + model.n_shocks
    # Every variable in terms of (lagged states, shocks, expectations).
    current, solved = padded(model.n_variables, model.n_variables), padded(model.n_variables, n_given + n_f)
    scatter(model, coefficients, CURRENT, current, 0, 1.0)
    scatter(model, coefficients, LAG, solved, 0, -1.0)
    scatter(model, coefficients, SHOCK, solved, n_s, -1.0)
    scatter(model, coefficients, LEAD, solved, n_given, -1.0)
    if not solve_into(current, solved):
        return IN_DOUBT, solved

    G = take(solved, model.states, n_given, n_f)
    cause, X = solve_by_doubling(
        take(solved, model.states, 0, n_s),
        G,
        take(solved, model.forwards, 0, n_s),
        take(solved, model.forwards, n_given, n_f),
    )
    if cause != causes.OK:
        return cause, solved
    states = take(solved, model.states, 0, n_given)
    if not solve_shifted(product(G, X), states):
        return IN_DOUBT, solved

    everyone = np.arange(model.n_variables)
    rules = take(solved, everyone, 0, n_given)
    multiply_into(rules, take(solved, everyone, n_given, n_f), product(X, states), 1.0)
    return (causes.OK if _satisfies_equations(model, coefficients, rules) else IN_DOUBT), rules


@kernel
def _satisfies_equations(model: ModelArrays, coefficients: Vector, rules: Matrix) -> bool:
    """Put the rules back into the original equations, which catches any loss of accuracy on the way."""
    n_s = len(model.states)
    n_given = n_s + model.n_shocks
    expected = product(take(rules, model.forwards, 0, n_s), take(rules, model.states, 0, n_given))
    residual = padded(model.n_variables, n_given)
    scatter(model, coefficients, LAG, residual, 0, 1.0)
    scatter(model, coefficients, SHOCK, residual, n_s, 1.0)
    size = np.zeros(model.n_variables)
    for k in range(model.starts[LEAD], model.starts[CURRENT + 1]):
        source = expected if k < model.starts[CURRENT] else rules
        add_row(residual, model.rows[k], coefficients[k], source, model.columns[k])
        size[model.rows[k]] += abs(coefficients[k])
    allowed = 1e-12 * frobenius(rules)
    for i in range(model.n_variables):  # noqa: SIM110 (numba has no generators)
        if not frobenius(residual[i : i + 1]) <= allowed * size[i]:
            return False
    return True


@kernel
def steady_state(model: ModelArrays, coefficients: Vector) -> tuple[bool, Matrix]:
    """Whether the steady state is unique, and its values in column 0."""
    n = model.n_variables
    levels = padded(n, 1)
    scatter(model, coefficients, CONSTANT, levels, 0, -1.0)
    if frobenius(levels) == 0.0:
        return True, levels
    static = padded(n, n)
    scatter(model, coefficients, CURRENT, static, 0, 1.0)
    for block, variables in ((LEAD, model.forwards), (LAG, model.states)):
        for k in range(model.starts[block], model.starts[block + 1]):
            static[model.rows[k], variables[model.columns[k]]] += coefficients[k]
    return solve_into(static, levels), levels


@kernel
def scatter(model: ModelArrays, coefficients: Vector, block: int, out: Matrix, first: int, sign: float) -> None:
    """Write a block's coefficients, times `sign`, into `out` from column `first` on."""
    for k in range(model.starts[block], model.starts[block + 1]):
        out[model.rows[k], first + model.columns[k]] = sign * coefficients[k]
