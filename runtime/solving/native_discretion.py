"""The equilibrium under discretion inside compiled code, by the iteration that `discretion` describes.

Here the instruments u are named. Their rows make D = CURRENT + LEAD H square, and solving it gives every variable as

    y = A (s(-1), e) + B u.

With Q = W + beta P, the best u is -(B' Q B)^-1 B' Q A (s(-1), e). Where D or B' Q B is singular, plain NumPy decides.
"""

import math

from ..base import causes
from ..base.arrays import Matrix, Vector
from ..native.jit import Callback, routine
from ..native.linalg import (
    add_into,
    clone,
    copy_into,
    frobenius,
    multiply_into,
    scale_row,
    solve_into,
    take,
    transpose_into,
)
from ..native.scratch import Scratch, padded
from ..native.signatures import INTEGER
from ..native.views import view_at
from .compiled import Block
from .discretion import MOST_ROUNDS, NEARLY_SETTLED, PATIENCE, SETTLED, STRIDES, TIE_BREAK
from .doubling import IN_DOUBT
from .gensys import STABLE_BELOW
from .model_arrays import ModelArrays, unpack_model
from .rules import CURRENT, LAG, LEAD, SHOCK, by_fallback, fault_in, scatter

_LOSS, _DISCOUNT, _CHOICE = int(Block.LOSS), int(Block.DISCOUNT), int(Block.CHOICE)


def _solve(work: Scratch, address: int, coefficients_at: int, rules_at: int, width: int) -> int:
    """Fill the rules at that address, and return the cause."""
    model = unpack_model(address)
    coefficients = view_at(coefficients_at, len(model.rows), 1)
    rules = view_at(rules_at, model.n_variables, width)
    cause = fault_in(model, coefficients)
    if cause != causes.OK:
        return cause
    for stride in STRIDES:
        cause = _iterate(work, model, coefficients, stride, rules)
        if cause == IN_DOUBT:
            return by_fallback(work, model, coefficients, rules)
        if cause == causes.OK:
            is_stable = _is_stable(work, take(work, rules, model.states, 0, len(model.states)))
            return causes.OK if is_stable else causes.EXPLOSIVE
    return cause


discretion_solver = Callback(_solve, INTEGER(INTEGER, INTEGER, INTEGER, INTEGER, INTEGER))


@routine
def _iterate(work: Scratch, model: ModelArrays, coefficients: Vector, stride: float, rules: Matrix) -> int:
    n, n_s = model.n_variables, len(model.states)
    n_u, n_given = model.starts[_CHOICE + 1] - model.starts[_CHOICE], n_s + model.n_shocks
    discount = coefficients[model.starts[_DISCOUNT]]
    W = _balanced_loss(work, model, coefficients)
    current, right_side = padded(work, n, n), padded(work, n, n_given + n_u)
    scatter(model, coefficients, CURRENT, current, 0, 1.0)
    scatter(model, coefficients, LAG, right_side, 0, -1.0)
    scatter(model, coefficients, SHOCK, right_side, n_s, -1.0)
    for j in range(n_u):
        right_side[model.rows[model.starts[_CHOICE] + j], n_given + j] = 1.0

    D, Q, solved = clone(work, current), clone(work, W), clone(work, right_side)
    B, Bt, BQ = padded(work, n, n_u), padded(work, n_u, n), padded(work, n_u, n)
    BQB, choice = padded(work, n_u, n_u), padded(work, n_u, n_given)
    H, best, step, QH = padded(work, n, n_s), padded(work, n, n_s), padded(work, n, n_s), padded(work, n, n_s)
    best_t, P, next_P = padded(work, n_s, n), padded(work, n_s, n_s), padded(work, n_s, n_s)
    quiet_rounds, earlier_change = 0, math.inf
    for number in range(MOST_ROUNDS):
        is_early = number <= n_s
        copy_into(Q, W)
        copy_into(D, current)
        for i in range(n_s):
            for j in range(n_s):
                Q[model.states[i], model.states[j]] += discount * (P[i, j] + P[j, i]) / 2
        for k in range(model.starts[LEAD], model.starts[LEAD + 1]):
            for j in range(n_s):
                D[model.rows[k], model.states[j]] += coefficients[k] * H[model.forwards[model.columns[k]], j]
        copy_into(solved, right_side)
        if not solve_into(D, solved):
            return IN_DOUBT
        _copy_columns(rules, solved, 0, n_given)
        _copy_columns(B, solved, n_given, n_u)
        transpose_into(Bt, B)
        multiply_into(BQ, Bt, Q, 0.0)
        if is_early:
            add_into(BQ, TIE_BREAK, Bt)
        multiply_into(BQB, BQ, B, 0.0)
        multiply_into(choice, BQ, rules, 0.0)
        for j in range(n_u):
            scale_row(choice, j, -1.0)
        if not solve_into(BQB, choice):
            return IN_DOUBT
        multiply_into(rules, B, choice, 1.0)

        _copy_columns(best, rules, 0, n_s)
        copy_into(step, best)
        add_into(step, -1.0, H)
        change, size = frobenius(step), 1 + frobenius(best)
        if not math.isfinite(change):
            break
        quiet_rounds = quiet_rounds + 1 if change <= SETTLED * size and not is_early else 0
        if quiet_rounds > n_s:
            return causes.OK
        if (number + 1) % PATIENCE == 0:
            if change > earlier_change / 2:
                return causes.OK if change <= NEARLY_SETTLED * size else causes.EXPLOSIVE
            earlier_change = change
        add_into(H, stride, step)
        transpose_into(best_t, best)
        multiply_into(QH, Q, best, 0.0)
        multiply_into(next_P, best_t, QH, 0.0)
        add_into(next_P, -1.0, P)
        add_into(P, stride, next_P)
    return causes.EXPLOSIVE


@routine
def _balanced_loss(work: Scratch, model: ModelArrays, coefficients: Vector) -> Matrix:
    """As `discretion.balanced` scales it."""
    largest, trace = 1e-300, 0.0
    for k in range(model.starts[_LOSS], model.starts[_LOSS + 1]):
        largest = max(largest, abs(coefficients[k]))
        if model.rows[k] == model.columns[k]:
            trace += coefficients[k]
    W = padded(work, model.n_variables, model.n_variables)
    scatter(model, coefficients, _LOSS, W, 0, (-1.0 if trace < 0 else 1.0) / largest)
    return W


@routine
def _copy_columns(out: Matrix, source: Matrix, first: int, count: int) -> None:
    for i in range(len(out)):
        for j in range(count):
            out[i, j] = source[i, first + j]


@routine
def _is_stable(work: Scratch, transition: Matrix) -> bool:
    """Some power of a stable matrix has a norm below 1."""
    for i in range(len(transition)):
        scale_row(transition, i, 1.0 / STABLE_BELOW)
    square = clone(work, transition)
    for _ in range(28):
        if frobenius(transition) < 1.0:
            return True
        multiply_into(square, transition, transition, 0.0)
        transition, square = square, transition
    return False
