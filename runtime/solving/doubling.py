"""The fast solver: doubling on the lagged and led variables alone.

With s the lagged variables and f the led ones, solving the model for the current period gives

    s_t = E s_{t-1} + G f_{t+1},        f_t = H s_{t-1} + F f_{t+1}.

Each step joins two copies of this relation into one that spans twice as many periods. H tends to X, the
solution f_t = X s_{t-1}, and G to Y, the solution in reversed time s_t = Y f_{t+1}. Convergence proves
nothing about uniqueness, so the verdict comes from the spectral radii of the two solutions.

With W = (I - G H)^-1, a step is

    E <- E W E,        G <- G + E W G F,        H <- H + F H W E,        F <- F (I + H W G) F.

For n_s lagged and n_f led variables, E is (n_s, n_s), G is (n_s, n_f), H is (n_f, n_s) and F is (n_f, n_f). This is
the doubling algorithm for Riccati equations (Anderson 1978), without their symmetry. Huber, Meyer-Gohde and Saecker
(2023), "Solving linear DSGE models with structure preserving doubling methods", apply it to such models.

Where W is ill-conditioned the steps lose digits, and Newton's method wins them back. With the laws of motion
B = E (I - Y H)^-1 and D = (I - H Y)^-1 F, it adds to Y the sum over j of B^j (G + E Y D - Y) D^j. Reversing time
exchanges E with F and G with H, which gives the step for X.
"""

import math
from typing import NamedTuple

from ..base import causes
from ..base.arrays import Matrix
from ..native.jit import inlined, routine
from ..native.linalg import (
    add_into,
    block,
    clone,
    copy_into,
    frobenius,
    identity,
    multiply_into,
    product,
    scale_row,
    solve_shifted,
    transposed,
)
from ..native.scratch import Scratch, padded
from ..native.views import rows_of
from .gensys import STABLE_BELOW

IN_DOUBT = -1

_BELOW, _ABOVE, _TOO_CLOSE = 0, 1, 2
_NEGLIGIBLE = 1e-14
_ROUNDING_STEP = 1e-10
# Relative residuals: one that calls for no refinement, and the largest that can still give a verdict.
_ACCURATE, _CONCLUSIVE = 1e-11, 1e-8
_MOST_REFINEMENTS = 4


class _Refined(NamedTuple):
    """If the residual is small, the model's roots are those of `backward` and the reciprocals of those of `forward`."""

    backward: Matrix
    forward: Matrix
    residual: float


@inlined
def solve_by_doubling(work: Scratch, E: Matrix, G: Matrix, H: Matrix, F: Matrix, n_k: int) -> tuple[int, Matrix]:
    """The verdict, which may be IN_DOUBT, and X. The states after the first `n_k` are exogenous."""
    n_x = len(E) - n_k
    n_f = len(F)
    E_k = block(work, E, 0, 0, n_k, n_k)
    G_k = rows_of(G, 0, n_k)
    H_k = block(work, H, 0, 0, n_f, n_k)
    X_k = clone(work, H_k)
    Y = clone(work, G_k)
    X = padded(work, n_f, len(E))
    converged = double(work, clone(work, E_k), Y, X_k, clone(work, F), False)
    persistence = block(work, E, n_k, n_k, n_x, n_x)
    exogenous_radius = _compare_radius(work, clone(work, persistence), STABLE_BELOW)
    verdict = _count_roots(work, _refine(work, E_k, G_k, H_k, F, Y), exogenous_radius)
    if verdict != causes.OK:
        return verdict, X
    refined = _refine(work, F, H_k, G_k, E_k, X_k)
    converged = converged and math.isfinite(refined.residual)

    # The response to exogenous states is a discounted sum of their expected future effects.
    discount = refined.backward
    X_x = block(work, H, 0, n_k, n_f, n_x)
    multiply_into(X_x, discount, product(work, X_k, block(work, E, 0, n_k, n_k, n_x)), 1.0)
    converged = converged and _discounted_sum(work, X_x, discount, persistence)
    for i in range(n_f):
        for j in range(len(E)):
            X[i, j] = X_k[i, j] if j < n_k else X_x[i, j - n_k]
    return (causes.OK if converged else IN_DOUBT), X


@routine
def _discounted_sum(work: Scratch, X: Matrix, left: Matrix, right: Matrix) -> bool:
    """Overwrite X with the sum of left^j X right^j over all j, spoiling the other two."""
    half, next_left, next_right = clone(work, X), clone(work, left), clone(work, right)
    for _ in range(30):
        if frobenius(left) * frobenius(right) < _NEGLIGIBLE:
            return True
        multiply_into(half, left, X, 0.0)
        multiply_into(X, half, right, 1.0)
        multiply_into(next_left, left, left, 0.0)
        multiply_into(next_right, right, right, 0.0)
        left, next_left, right, next_right = next_left, left, next_right, right
    return False


@routine
def double(work: Scratch, E: Matrix, G: Matrix, H: Matrix, F: Matrix, only_H: bool) -> bool:
    """Take G and H to their limits in place, spoiling E and F. False unless both converge, or H if `only_H`."""
    GH, inverse, EW, E_next = clone(work, E), clone(work, E), clone(work, E), clone(work, E)
    GF, G_step = clone(work, G), clone(work, G)
    HW, FHW, H_step, F_next = clone(work, H), clone(work, H), clone(work, H), clone(work, F)
    unit = identity(work, len(E))
    last_step = math.inf

    for _ in range(30):
        multiply_into(GH, G, H, 0.0)
        copy_into(inverse, unit)
        if not solve_shifted(GH, inverse):
            break
        multiply_into(EW, E, inverse, 0.0)
        multiply_into(HW, H, inverse, 0.0)
        multiply_into(FHW, F, HW, 0.0)
        multiply_into(GF, G, F, 0.0)
        multiply_into(G_step, EW, GF, 0.0)
        multiply_into(H_step, FHW, E, 0.0)
        multiply_into(E_next, EW, E, 0.0)
        multiply_into(F_next, F, F, 0.0)
        multiply_into(F_next, FHW, GF, 1.0)
        E, E_next, F, F_next = E_next, E, F_next, F
        add_into(G, 1.0, G_step)
        add_into(H, 1.0, H_step)

        # The next steps are G and H themselves, scaled down by both of these.
        backward, forward = frobenius(E), frobenius(F)
        if backward * forward < _NEGLIGIBLE:
            return True
        if only_H:
            step, size = frobenius(H_step), frobenius(H)
            # Along a root on the unit circle, each step doubles the rounding error of the last.
            if step <= _NEGLIGIBLE * size or last_step < step <= _ROUNDING_STEP * size:
                return True
            last_step = step
        # In an indeterminate model a persistent block can drive X off, but Y still tells the verdict.
        if not backward + forward < 1e12 and frobenius(G_step) <= _NEGLIGIBLE * frobenius(G):
            break
    return False


@routine
def _refine(work: Scratch, E: Matrix, G: Matrix, H: Matrix, F: Matrix, Y: Matrix) -> _Refined:
    """Improve Y in place until it solves Y = G + E Y (I - H Y)^-1 F accurately, if it does not already."""
    steps = 0
    while True:
        forward, backward = clone(work, F), transposed(work, E, len(E))
        is_regular = solve_shifted(transposed(work, product(work, Y, H), len(E)), backward)
        backward = transposed(work, backward, len(E))
        if not (is_regular and solve_shifted(product(work, H, Y), forward)):
            return _Refined(backward, forward, math.inf)
        step = clone(work, G)
        multiply_into(step, product(work, E, Y), forward, 1.0)
        add_into(step, -1.0, Y)
        residual = frobenius(step)
        if residual > 0.0:
            residual /= frobenius(Y) + frobenius(G)
        is_over = steps == _MOST_REFINEMENTS or not residual > _ACCURATE
        if is_over or not _discounted_sum(work, step, clone(work, backward), clone(work, forward)):
            return _Refined(backward, forward, residual)
        add_into(Y, 1.0, step)
        steps += 1


@routine
def _count_roots(work: Scratch, refined: _Refined, exogenous: int) -> int:
    """The verdict. The exogenous states add their own roots, whose radius has been compared already."""
    if not refined.residual <= _CONCLUSIVE:
        return IN_DOUBT
    states = _compare_radius(work, refined.backward, STABLE_BELOW)
    jumps = _compare_radius(work, refined.forward, 1.0 / STABLE_BELOW)
    states = max(states, exogenous)
    if states == _BELOW and jumps == _BELOW:
        return causes.OK
    if states == _BELOW and jumps == _ABOVE:
        return causes.INDETERMINATE
    if states == _ABOVE and jumps == _BELOW:
        return causes.EXPLOSIVE
    return IN_DOUBT


@routine
def _compare_radius(work: Scratch, M: Matrix, bound: float) -> int:
    """Square M / bound until a power has a norm below 1, or a trace above its size. Each is a proof."""
    n = M.shape[0]
    for i in range(n):
        scale_row(M, i, 1.0 / bound)
    square = clone(work, M)
    for squarings in range(28):
        size = frobenius(M)
        trace = 0.0
        if size < 1.0:
            return _BELOW
        for i in range(n):
            trace += M[i, i]
        # A trace that is tiny beside the norm may be rounding error.
        if abs(trace) > n + 1e-8 * size:
            # A repeated unit root grows the norm, and rounding then splits it in two.
            return _ABOVE if squarings < 14 or size < 1e3 * abs(trace) else _TOO_CLOSE
        multiply_into(square, M, M, 0.0)
        M, square = square, M
    return _TOO_CLOSE
