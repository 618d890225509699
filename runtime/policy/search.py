"""Searching a box of rules for the lowest expected loss under each analysis, and for the lowest worst regret.

With L_a(rule) the expected loss under analysis a, the worst regret of a rule is

    the largest over a of L_a(rule) - min L_a.

Each search is by the simplex method of Nelder and Mead (1965). A grid is (rule, parameter).
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..base.arrays import Matrix, Vector
from ..base.parallel import Progress

_TOLERANCE = 0.004  # of the box's sides


def search_rules(
    expected_loss: Callable[[int, Vector], float], grid: Matrix, on_grid: Matrix, progress: Progress
) -> tuple[Matrix, Matrix]:
    """The best rule for each analysis, then the one with least worst regret; and their losses under every analysis.

    `grid` has a row for each rule, and `on_grid` a row of expected losses for each analysis. The search starts at the
    best of them and stays within their range.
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
        best.append(_minimise(partial(loss, a), grid[on_grid[a].argmin()], low, high))
    progress("searching for the least regret", 0.5)
    known, known_losses = np.vstack([grid, best]), np.vstack([on_grid.T, list(map(losses, best))])
    floor = known_losses.min(axis=0)
    start = known[(known_losses - floor).max(axis=1).argmin()]
    safest = _minimise(lambda rule: float((losses(np.array(rule)) - floor).max()), start, low, high)

    # The surfaces have steps, so one search can pass a point that beats the end of another.
    found = np.array([*best, safest])
    table = np.array(list(map(losses, found)))
    order = [*table.argmin(axis=0), (table - table.min(axis=0)).max(axis=1).argmin()]
    return found[order], table[order]


def _minimise(function: Callable[[tuple[float, ...]], float], start: Vector, low: Vector, high: Vector) -> Vector:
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

    inwards = np.where(start - low < high - start, 0.1, -0.1)[free]
    simplex = np.vstack([np.zeros(len(inwards)), np.diag(inwards)])
    options = {"initial_simplex": simplex, "xatol": _TOLERANCE, "fatol": np.inf}
    return rule_at(minimize(objective, simplex[0], method="Nelder-Mead", options=options).x)
