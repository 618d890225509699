"""Decision rules and steady state inside compiled code: doubling, checked, with QZ to fall back on.

The model is LEAD E[y(+1)] + CURRENT y + LAG y(-1) + SHOCK e + CONSTANT = 0. With s the variables that have a lag, its
solution in deviations is y_t = rules @ (s_{t-1}, e_t), where `rules` is (variables, states + shocks). A linear model's
steady state solves (LEAD + CURRENT + LAG) y + CONSTANT = 0. `doubling` and `gensys` describe the two solvers.
"""

import math

from ..base import causes
from ..base.arrays import Matrix, Vector
from ..native.jit import Callback, inlined, routine
from ..native.lapack import least_squares
from ..native.linalg import (
    add_into,
    add_row,
    clone,
    copy_into,
    frobenius,
    multiply_into,
    product,
    scale_row,
    solve_into,
    solve_shifted,
    take,
)
from ..native.pointers import call_c, caller
from ..native.scratch import Scratch, padded, vector
from ..native.signatures import INTEGER, VOID
from ..native.views import rows_of, view_at
from .compiled import Block
from .doubling import IN_DOUBT, solve_by_doubling
from .model_arrays import ModelArrays, unpack_model

LEAD, CURRENT, LAG, SHOCK, CONSTANT = (int(block) for block in Block if block <= Block.CONSTANT)
_LEVEL, _RESIDUAL = int(Block.LEVEL), int(Block.RESIDUAL)

_call, _call_solver = caller(VOID), caller(INTEGER)


@routine
def fill_coefficients(work: Scratch, model: ModelArrays, values: Vector) -> Vector:
    """The model's coefficients at these inputs. For a nonlinear model they are those at its steady state."""
    coefficients = vector(work, len(model.rows))
    if model.settler:
        _call(model.settler, (work, model.packed, values, coefficients))
    else:
        _call(model.fill, (values, coefficients))
    return coefficients


@routine
def decision_rules(work: Scratch, model: ModelArrays, coefficients: Vector) -> tuple[int, Matrix]:
    """The cause, and the padded matrix that gives every variable's deviation from (lagged states, shocks)."""
    rules = padded(work, model.n_variables, len(model.states) + model.n_shocks)
    return _call_solver(model.solver, (work, model.packed, coefficients, rules, rules.shape[1])), rules


def _solve(work: Scratch, address: int, coefficients_at: int, rules_at: int, width: int) -> int:
    """Fill the rules at that address, and return the cause."""
    model = unpack_model(address)
    coefficients = view_at(coefficients_at, len(model.rows), 1)
    rules = view_at(rules_at, model.n_variables, width)
    cause = fault_in(model, coefficients)
    if cause != causes.OK:
        return cause
    cause, found = rules_by_doubling(work, model, coefficients)
    if cause == causes.OK:
        copy_into(rules, found)
    elif cause == IN_DOUBT:
        cause = by_fallback(work, model, coefficients, rules)
    return cause


@routine
def fault_in(model: ModelArrays, coefficients: Vector) -> int:
    """Why there is nothing to solve, or OK."""
    if model.settler and coefficients[model.starts[_RESIDUAL]]:
        return causes.NO_STEADY_STATE
    for k in range(model.starts[_RESIDUAL if model.settler else _LEVEL]):
        if not math.isfinite(coefficients[k]):
            return causes.NOT_FINITE
    return causes.OK


@routine
def by_fallback(work: Scratch, model: ModelArrays, coefficients: Vector, rules: Matrix) -> int:
    """Let plain NumPy fill the rules, and return the cause."""
    verdict = vector(work, 1)
    verdict[0] = causes.NOT_FINITE  # stands if the fallback itself fails
    call_c(model.fallback, (coefficients, rules, rules.shape[1], verdict))
    return int(verdict[0])


# The solver is most of the machine code. Behind a pointer it is compiled once, not once for each kernel.
solver = Callback(_solve, INTEGER(INTEGER, INTEGER, INTEGER, INTEGER, INTEGER))


@inlined
def rules_by_doubling(work: Scratch, model: ModelArrays, coefficients: Vector) -> tuple[int, Matrix]:
    """As `decision_rules`, but the cause is IN_DOUBT where only QZ can tell."""
    n_s, n_f = len(model.states), len(model.forwards)
    n_given = n_s + model.n_shocks
    # Every variable in terms of (lagged states, shocks, expectations).
    current = padded(work, model.n_variables, model.n_variables)
    solved = padded(work, model.n_variables, n_given + n_f)
    scatter(model, coefficients, CURRENT, current, 0, 1.0)
    scatter(model, coefficients, LAG, solved, 0, -1.0)
    scatter(model, coefficients, SHOCK, solved, n_s, -1.0)
    scatter(model, coefficients, LEAD, solved, n_given, -1.0)
    if not solve_into(current, solved):
        return IN_DOUBT, solved

    G = take(work, solved, model.states, n_given, n_f)
    cause, X = solve_by_doubling(
        work,
        take(work, solved, model.states, 0, n_s),
        G,
        take(work, solved, model.forwards, 0, n_s),
        take(work, solved, model.forwards, n_given, n_f),
        model.n_endogenous,
    )
    if cause != causes.OK:
        return cause, solved
    states = take(work, solved, model.states, 0, n_given)
    if not solve_shifted(product(work, G, X), states):
        return IN_DOUBT, solved

    rules = take(work, solved, model.everyone, 0, n_given)
    multiply_into(rules, take(work, solved, model.everyone, n_given, n_f), product(work, X, states), 1.0)
    return (causes.OK if _satisfies_equations(work, model, coefficients, rules) else IN_DOUBT), rules


@routine
def _satisfies_equations(work: Scratch, model: ModelArrays, coefficients: Vector, rules: Matrix) -> bool:
    """Put the rules back into the original equations, which catches any loss of accuracy on the way."""
    n_s = len(model.states)
    n_given = n_s + model.n_shocks
    expected = product(work, take(work, rules, model.forwards, 0, n_s), take(work, rules, model.states, 0, n_given))
    residual = padded(work, model.n_variables, n_given)
    scatter(model, coefficients, LAG, residual, 0, 1.0)
    scatter(model, coefficients, SHOCK, residual, n_s, 1.0)
    size = vector(work, model.n_variables)
    for k in range(model.starts[LEAD], model.starts[CURRENT + 1]):
        source = expected if k < model.starts[CURRENT] else rules
        add_row(residual, model.rows[k], coefficients[k], source, model.columns[k])
        size[model.rows[k]] += abs(coefficients[k])
    allowed = 1e-12 * frobenius(rules)
    for i in range(model.n_variables):  # noqa: SIM110 (numba has no generators)
        if not frobenius(rows_of(residual, i, i + 1)) <= allowed * size[i]:
            return False
    return True


@routine
def steady_state(work: Scratch, model: ModelArrays, coefficients: Vector) -> tuple[bool, Matrix]:
    """Whether one was found, and its values in column 0. Of many, it is the nearest to the file's guess."""
    n = model.n_variables
    levels, guess = padded(work, n, 1), padded(work, n, 1)
    if model.settler or model.has_unit_roots:
        scatter(model, coefficients, _LEVEL, guess, 0, 1.0)
        for i in range(n):
            level = guess[model.stands_for[i], 0] if model.stands_for[i] >= 0 else 0.0
            guess[i, 0] = level if math.isfinite(level) else 0.0
    scatter(model, coefficients, CONSTANT, levels, 0, -1.0)
    if model.settler or frobenius(levels) + frobenius(guess) == 0.0:
        return True, guess
    static = padded(work, n, n)
    scatter(model, coefficients, CURRENT, static, 0, 1.0)
    for block, variables in ((LEAD, model.forwards), (LAG, model.states)):
        for k in range(model.starts[block], model.starts[block + 1]):
            static[model.rows[k], variables[model.columns[k]]] += coefficients[k]
    if model.has_unit_roots:
        return _nearest_solution(work, model, static, levels, guess), guess
    return solve_into(static, levels), levels


@routine
def _nearest_solution(work: Scratch, model: ModelArrays, static: Matrix, right_side: Matrix, guess: Matrix) -> bool:
    """Move `guess` to where static @ guess = right_side. False if there is no such place."""
    for i in range(len(static)):
        scale = -1.0 / max(frobenius(rows_of(static, i, i + 1)), 1e-3)
        scale_row(static, i, scale)
        scale_row(right_side, i, -scale)
    step = clone(work, right_side)
    multiply_into(step, static, guess, 1.0)
    least_squares(work, model.lapack, static, len(static), step)
    add_into(guess, -1.0, step)
    multiply_into(right_side, static, guess, 1.0)
    return frobenius(right_side) <= 1e-8 * (1.0 + frobenius(guess))


@routine
def scatter(model: ModelArrays, coefficients: Vector, block: int, out: Matrix, first: int, sign: float) -> None:
    """Write a block's coefficients, times `sign`, into `out` from column `first` on."""
    for k in range(model.starts[block], model.starts[block + 1]):
        out[model.rows[k], first + model.columns[k]] = sign * coefficients[k]
