"""The departures from a rule that keep the rate on a promised path and above a lower bound.

With v the departures, the rate exceeds its promise or its bound by s = q + M v. A promised period has s = 0. Any other
has s >= 0, v >= 0 and s v = 0: the rate is above the rule's only while it is at the bound. This is a linear
complementarity problem, and it may have no solution or several (Holden 2023, "Existence and uniqueness of solutions to
dynamic models with occasionally binding constraints").

The search starts from the path that ignores the bound, and switches the earliest period that breaks a condition until
none does (Murty's rule). That always succeeds if the solution is unique for every q. Otherwise every unbroken spell at
the bound is tried too. A switch is one pivot of a tableau, whose row j is column j of M and whose last row is q.
"""

from ...base.arrays import Floats, Integers, Matrix, Vector
from ...native.jit import kernel, routine
from ...native.linalg import add_row, clone, copy_into, scale_row
from ...native.scratch import Scratch, close_scratch, open_scratch, padded, vector
from ...native.views import view

NO_PATH, ONE_PATH, SEVERAL_PATHS = 0, 1, 2
FREE, BOUNDED, PROMISED = 0.0, 1.0, 2.0

_TOLERANCE = 1e-10  # as a share of the largest gap
_ACCURACY = 1e-6  # the same, for an answer when it is put back into the problem
_SWITCHES_A_PERIOD = 10


@kernel
def solve_departures(
    effects: Floats, gaps: Floats, kinds: Vector, looks_further: bool, departures: Floats, counts: Integers
) -> None:
    """Fill `departures` (draw, case, period) and `counts` (draw, case), for M in `effects` and q in `gaps`.

    `kinds` says what limits the rate in each period. With `looks_further`, the first case is searched for more paths.
    """
    for d in range(len(gaps)):
        for case in range(gaps.shape[1]):
            work = open_scratch()
            M, q, v = view(effects[d]), view(gaps[d, case]), view(departures[d, case])
            counts[d, case] = _solve(work, M, q, view(kinds), looks_further and case == 0, v)
            close_scratch(work)


@routine
def _solve(work: Scratch, M: Matrix, q: Vector, kinds: Vector, looks_further: bool, v: Vector) -> int:
    n = len(q)
    size = 0.0
    is_met = True
    for i in range(n):
        v[i] = 0.0
        size = max(size, abs(q[i]))
        if kinds[i] == PROMISED or (kinds[i] == BOUNDED and q[i] < 0):
            is_met = False
    if is_met and not looks_further:
        return ONE_PATH

    tableau = padded(work, n + 1, n)
    for i in range(n):
        tableau[n, i] = q[i]
        for j in range(n):
            tableau[j, i] = M[i, j]
    for i in range(n):
        if kinds[i] == PROMISED and not _pivot(tableau, i, 0):
            return NO_PATH
    is_found = _switch_periods(work, clone(work, tableau), kinds, size, v) and _is_solution(M, q, kinds, size, v)
    if is_found and not looks_further:
        return ONE_PATH
    return _try_spells(work, tableau, M, q, kinds, size, is_found, v)


@routine
def _switch_periods(work: Scratch, tableau: Matrix, kinds: Vector, size: float, v: Vector) -> bool:
    n = len(v)
    at_bound = vector(work, n)
    for _ in range(_SWITCHES_A_PERIOD * n):
        broken = _first_broken(tableau, kinds, size)
        if broken == n:
            for i in range(n):
                v[i] = tableau[n, i] if at_bound[i] or kinds[i] == PROMISED else 0.0
            return True
        if not _pivot(tableau, broken, 0):
            return False
        at_bound[broken] = 1.0 - at_bound[broken]
    return False


@routine
def _try_spells(
    work: Scratch, start: Matrix, M: Matrix, q: Vector, kinds: Vector, size: float, is_found: bool, v: Vector
) -> int:
    """The count of paths. If none was found before, `v` becomes the one whose spell ends first."""
    n = len(v)
    count = ONE_PATH if is_found else NO_PATH
    earliest_end = -1 if is_found else n
    tableau, other = clone(work, start), vector(work, n)
    for first in range(n):
        if kinds[first] != BOUNDED:
            continue
        copy_into(tableau, start)
        for last in range(first, n):
            if kinds[last] == BOUNDED and not _pivot(tableau, last, last + 1):
                break
            if _first_broken(tableau, kinds, size) < n:
                continue
            distance = 0.0
            for i in range(n):
                other[i] = tableau[n, i] if first <= i <= last or kinds[i] == PROMISED else 0.0
                distance = max(distance, abs(other[i] - v[i]))
            if not _is_solution(M, q, kinds, size, other):
                continue
            if count == NO_PATH:
                count = ONE_PATH
            elif distance > _ACCURACY * size:
                count = SEVERAL_PATHS
            if last < earliest_end:
                earliest_end = last
                for i in range(n):
                    v[i] = other[i]
        if count == SEVERAL_PATHS and earliest_end <= first:
            break
    return count


@routine
def _pivot(tableau: Matrix, period: int, first_row: int) -> bool:
    """Exchange a period's s and v, in the rows from `first_row` on. False if its v cannot move its s."""
    pivot = tableau[period, period]
    if not abs(pivot) > 1e-13:
        return False
    tableau[period, period] = 1.0
    scale_row(tableau, period, 1.0 / pivot)
    for row in range(first_row, len(tableau)):
        if row != period:
            factor = tableau[row, period]
            tableau[row, period] = 0.0
            add_row(tableau, row, -factor, tableau, period)
    return True


@routine
def _first_broken(tableau: Matrix, kinds: Vector, size: float) -> int:
    """The first period whose s or v is negative, or the number of periods if there is none."""
    n = len(kinds)
    for i in range(n):
        if kinds[i] == BOUNDED and not tableau[n, i] >= -_TOLERANCE * size:
            return i
    return n


@routine
def _is_solution(M: Matrix, q: Vector, kinds: Vector, size: float, v: Vector) -> bool:
    """Pivots gather rounding errors, so each answer is checked against the problem itself."""
    for i in range(len(q)):
        s = q[i]
        for j in range(len(q)):
            s += M[i, j] * v[j]
        is_held = kinds[i] == PROMISED or v[i] != 0.0
        if is_held and not abs(s) <= _ACCURACY * size:
            return False
        if kinds[i] == BOUNDED and not s >= -_ACCURACY * size:
            return False
    return True
