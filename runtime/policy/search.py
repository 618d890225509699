"""Searching a box of rules for the lowest expected loss under each analysis, and for the lowest worst regret.

With L_a(rule) the expected loss under analysis a, the worst regret of a rule is

    the largest over a of L_a(rule) - min L_a.

Each search is by the simplex method of Nelder and Mead (1965), from several points, because the surfaces have steps and
more than one valley. A grid is (rule, parameter).
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..base.arrays import Matrix, Vector
from ..base.parallel import Progress

_TOLERANCE = 0.004  # of the box's sides
_ROUGH_TOLERANCE = 0.03  # to which each start is followed before the best is kept
_STARTS = 3
_APART = 0.3  # the least distance between starts, as a share of the box's sides

_Function = Callable[[tuple[float, ...]], float]


def search_rules(
    expected_loss: Callable[[int, Vector], float], grid: Matrix, on_grid: Matrix, progress: Progress
) -> tuple[Matrix, Matrix]:
    """The best rule for each analysis, then the one with least worst regret; and their losses under every analysis.

    `grid` has a row for each rule, and `on_grid` a row of expected losses for each analysis. The search starts at the
    best of them that lie well apart, and stays within their range.
    """
    low = grid.min(axis=0)
    high = grid.max(axis=0)
    analyses = range(len(on_grid))

    @cache
    def loss(analysis: int, rule: tuple[float, ...]) -> float:
        return expected_loss(analysis, np.array(rule))

    def losses(rule: Vector) -> Vector:
        return np.array([loss(analysis, tuple(rule)) for analysis in analyses])

    best = []
    for a in analyses:
        progress("searching for the best rules", a / (2 * len(analyses)))
        best.append(_minimise(partial(loss, a), _starts(grid, on_grid[a]), low, high))
    progress("searching for the least regret", 0.5)
    known, known_losses = np.vstack([grid, best]), np.vstack([on_grid.T, list(map(losses, best))])
    floor = known_losses.min(axis=0)
    starts = _starts(known, (known_losses - floor).max(axis=1))
    safest = _minimise(lambda rule: float((losses(np.array(rule)) - floor).max()), starts, low, high)

    # The surfaces have steps, so one search can pass a point that beats the end of another.
    found = np.array([*best, safest])
    table = np.array(list(map(losses, found)))
    order = [*table.argmin(axis=0), (table - table.min(axis=0)).max(axis=1).argmin()]
    return found[order], table[order]


def _starts(rules: Matrix, values: Vector) -> list[Vector]:
    """The best rule, and then each time the best of those that are far from all the earlier ones."""
    sides = np.ptp(rules, axis=0)
    left, starts = rules[np.argsort(values, kind="stable")], list[Vector]()
    while len(left) and len(starts) < _STARTS:
        starts.append(left[0])
        left = left[(abs(left - left[0]) > _APART * sides).any(axis=1)]
    return starts


def _minimise(function: _Function, starts: list[Vector], low: Vector, high: Vector) -> Vector:
    ends = [_simplex(function, start, low, high, 0.1, _ROUGH_TOLERANCE) for start in starts]
    best = min(ends, key=lambda rule: function(tuple(rule)))
    return _simplex(function, best, low, high, _ROUGH_TOLERANCE, _TOLERANCE)


def _simplex(function: _Function, start: Vector, low: Vector, high: Vector, step: float, tolerance: float) -> Vector:
    """Nelder and Mead's method, which needs no smoothness. A point outside the box counts as its nearest inside."""
    from scipy.optimize import minimize

    free = high > low
    if not free.any():
        return start

    def rule_at(offset: Vector) -> Vector:
        rule = start.copy()
        rule[free] += offset * (high - low)[free]
        return np.clip(rule, low, high)

    def objective(offset: Vector) -> float:
        rule = rule_at(offset)
        outside = abs(offset - (rule - start)[free] / (high - low)[free]).sum()
        return function(tuple(rule)) + 1e-3 * float(outside)

    inwards = np.where(start - low < high - start, step, -step)[free]
    simplex = np.vstack([np.zeros(len(inwards)), np.diag(inwards)])
    options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": np.inf}
    return rule_at(minimize(objective, simplex[0], method="Nelder-Mead", options=options).x)
