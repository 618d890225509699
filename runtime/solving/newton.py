r"""The steady state of a nonlinear model inside compiled code, by Newton's method.

It starts from what the steady-state function gives, or else from a steady state that is known at other parameters,
the anchor. The step, the scaling and the test for success are those of `steady.py`.
"""

import math

from ..base.arrays import Matrix, Vector
from ..native.jit import Callback, inlined, routine
from ..native.lapack import least_squares
from ..native.linalg import solve_into
from ..native.pointers import caller
from ..native.scratch import Scratch, close_scratch, copied, open_scratch, padded, vector
from ..native.signatures import INTEGER, VOID
from ..native.views import view_at
from .compiled import Block
from .model_arrays import ModelArrays, unpack_model
from .native_tape import PLAYED, REJECTED
from .steady import LARGEST_RESIDUAL, LARGEST_SHARE, ROUNDING, SMALLEST_LEVEL

_LEVEL, _RESIDUAL = int(Block.LEVEL), int(Block.RESIDUAL)
_call = caller(VOID)
_call_player = caller(INTEGER)


def _settle(work: Scratch, address: int, values_at: int, coefficients_at: int) -> None:
    """Fill the coefficients at the steady state. If none is found, the first residual is infinite."""
    model = unpack_model(address)
    values, coefficients = view_at(values_at, len(model.anchor), 1), view_at(coefficients_at, len(model.rows), 1)
    coefficients[model.starts[_RESIDUAL]] = 0.0 if _search(work, address, model, values, coefficients) else math.inf


settler = Callback(_settle, VOID(INTEGER, INTEGER, INTEGER, INTEGER))


@inlined
def _search(work: Scratch, address: int, model: ModelArrays, values: Vector, coefficients: Vector) -> bool:
    """Where the direct way fails, the steady state is followed from the anchor's parameters in smaller steps."""
    n, first_guess = len(model.anchor), len(model.anchor) - len(model.unknowns)
    function = model.function
    known, point = copied(work, model.anchor), vector(work, n + function.n_bound)
    done, stride = 0.0, 1.0
    asks_function = function.player != 0
    while done < 1.0 and stride > (0.02 if len(model.unknowns) else 0.9):
        share = min(1.0, done + stride)
        for i in range(first_guess):
            point[i] = values[i] if share == 1.0 else model.anchor[i] + share * (values[i] - model.anchor[i])
        for i in range(first_guess, n):
            point[i] = known[i]
        outcome = _call_player(function.player, (work, address, point)) if asks_function else PLAYED
        if outcome == REJECTED:
            return False
        if outcome == PLAYED and _newton(work, model, point, coefficients, asks_function and not function.n_bound):
            done = share
            for i in range(first_guess, n):
                known[i] = point[i]
        elif asks_function and not function.n_bound:
            asks_function = False  # its guess has failed, so the anchor's is tried
        else:
            stride /= 2
    return done == 1.0


@routine
def _newton(work: Scratch, model: ModelArrays, point: Vector, coefficients: Vector, is_given: bool) -> bool:
    """Move the guesses in `point`, and tell whether they have reached a steady state."""
    n, count, residuals = model.n_declared, len(model.unknowns), model.starts[_RESIDUAL]
    first = len(model.anchor) - count
    sizes, start = vector(work, n), vector(work, count)
    _call(model.fill, (point, coefficients))
    if not model.is_checked:
        return True
    for _ in range(40):
        inner = open_scratch()
        system = _static_system(inner, model, coefficients, sizes)
        merit = _merit(coefficients, residuals, sizes)
        is_over = not (count and 1e-30 < merit < math.inf)
        if is_given:  # as in Dynare, what a function gives is not refined if it passes the test
            is_over = is_over or _is_solved(model, coefficients, sizes)
            is_given = False
        if not is_over:
            step, longest, share = _step(inner, model, system, coefficients, sizes), 0.0, 1.0
            for j in range(count):
                start[j], longest = point[first + j], max(longest, abs(step[j, 0]))
            while True:
                for j in range(count):
                    point[first + j] = start[j] + share * step[j, 0] * max(abs(start[j]), SMALLEST_LEVEL)
                _call(model.fill, (point, coefficients))
                # After a step as short as this, the error is its square.
                is_over = longest < 1e-8 or share == 0.0
                if is_over or _merit(coefficients, residuals, sizes) < (1 - 1e-4 * share) * merit:
                    break
                share = share / 2 if share > 1e-3 else 0.0
        close_scratch(inner)
        if is_over:
            break
    return _is_solved(model, coefficients, sizes)


@routine
def _is_solved(model: ModelArrays, coefficients: Vector, sizes: Vector) -> bool:
    residuals = model.starts[_RESIDUAL]
    for i in range(len(sizes)):
        allowed = LARGEST_RESIDUAL if model.is_stated else min(LARGEST_RESIDUAL, LARGEST_SHARE * sizes[i])
        if not abs(coefficients[residuals + i]) <= max(allowed, ROUNDING * sizes[i]):
            return False
    return True


@routine
def _merit(coefficients: Vector, first: int, sizes: Vector) -> float:
    total = 0.0
    for i in range(len(sizes)):
        total += (coefficients[first + i] / sizes[i]) ** 2
    return total


@routine
def _static_system(work: Scratch, model: ModelArrays, coefficients: Vector, sizes: Vector) -> Matrix:
    """The derivatives by the unknowns, each in units of its level. Fills the size of each equation's terms."""
    system = padded(work, len(sizes), len(model.unknowns))
    for i in range(len(sizes)):
        sizes[i] = 0.0
    for k in range(len(model.rows)):
        variable = model.static_columns[k]
        if variable >= 0:
            term = coefficients[k] * max(abs(coefficients[model.starts[_LEVEL] + variable]), SMALLEST_LEVEL)
            sizes[model.rows[k]] += abs(term) if math.isfinite(term) else 0.0
            if model.among_unknowns[variable] >= 0:
                system[model.rows[k], model.among_unknowns[variable]] += term
    for i in range(len(sizes)):
        sizes[i] = sizes[i] if sizes[i] > 0 else 1.0
    return system


@routine
def _step(work: Scratch, model: ModelArrays, system: Matrix, coefficients: Vector, sizes: Vector) -> Matrix:
    step, count = padded(work, len(sizes), 1), len(model.unknowns)
    for i in range(len(sizes)):
        step[i, 0] = -coefficients[model.starts[_RESIDUAL] + i] / sizes[i]
        for j in range(count):
            system[i, j] /= sizes[i]
    if count < len(sizes) or model.has_unit_roots:
        least_squares(work, model.lapack, system, count, step)
    elif not solve_into(system, step):
        for j in range(count):
            step[j, 0] = 0.0
    return step
