"""Cutting the data into stretches of rows, each of which one filter can take.

A gain can be constant only while the shocks' sizes stay the same and the gaps repeat. They repeat with a cycle of 1 if
the same series are missing in every row, or none is, and with a cycle of 3 if quarterly series stand among monthly
ones. The rows between such stretches are left to the plain filter. All this depends on no parameter.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Mask, Matrix, indices

PLAIN = 0
_LONGEST_CYCLE = 13  # the weeks of a quarter
# A constant gain pays from about these lengths on. It pays later if its fixed point must be searched for.
_FEWEST_ROWS, _FEWEST_CYCLES, _FEWEST_ROWS_FOR_SEARCH = 12, 4, 40


class Stretches(NamedTuple):
    """Each has an entry in every field, and starts where the one before it stops."""

    stops: Indices
    regimes: Indices
    cycles: Indices  # the number of rows after which its gaps repeat, or PLAIN
    gains: Indices  # stretches that have the same number here have the same gain; it is -1 for a plain one
    repays_search: Indices  # whether the stretches that share its gain are long enough for that


class _Stretch(NamedTuple):
    start: int
    stop: int
    cycle: int


def cut_into_stretches(data: Matrix, presample: int, regime_of_row: Indices) -> Stretches:
    """The first `presample` rows are left to the plain filter, which alone can leave rows unscored."""
    is_seen = ~np.isnan(data)
    kinds = np.unique(np.column_stack([is_seen, regime_of_row]), axis=0, return_inverse=True)[1].ravel()
    stretches = _cut(is_seen, kinds, presample, regime_of_row)
    gains = np.full(len(stretches), -1)
    number, pattern = -1, None
    for k, (start, _, cycle) in enumerate(stretches):
        if cycle != PLAIN:
            if kinds[start : start + cycle].tolist() != pattern:
                number += 1
                pattern = kinds[start : start + cycle].tolist()
            gains[k] = number
    starts, stops, cycles = indices(stretches).reshape(-1, 3).T
    repays_search = indices([(stops - starts)[gains == gain].sum() >= _FEWEST_ROWS_FOR_SEARCH for gain in gains])
    if stretches and is_seen[starts[-1] :].all():  # complete rows at the end need no state to be handed on
        repays_search[-1] = True
    return Stretches(indices(stops), indices(regime_of_row[starts]), indices(cycles), indices(gains), repays_search)


def _cut(is_seen: Mask, kinds: Indices, presample: int, regime_of_row: Indices) -> list[_Stretch]:
    """From each row on, it takes the cycle that reaches furthest, and of several such the shortest."""
    periods = len(kinds)
    regime_ends = _next_changes(regime_of_row, 1)
    ends = {cycle: np.minimum(_next_changes(kinds, cycle), regime_ends) for cycle in range(1, _LONGEST_CYCLE + 1)}
    stretches: list[_Stretch] = []
    start = 0
    while start < periods:
        best = _Stretch(start, start + 1, PLAIN)
        for cycle, end in ends.items():
            rows = (end[start] - start) // cycle * cycle
            is_long = rows >= max(_FEWEST_ROWS, _FEWEST_CYCLES * cycle) and start + rows > best.stop
            if is_long and start >= presample and is_seen[start : start + cycle].any():
                best = _Stretch(start, start + rows, cycle)
        start = best.stop
        if best.cycle == PLAIN and stretches:
            last = stretches[-1]
            if last.cycle == PLAIN and regime_ends[last.start] > best.start:
                best = _Stretch(stretches.pop().start, best.stop, PLAIN)
        stretches.append(best)
    return stretches


def _next_changes(values: Indices, cycle: int) -> Indices:
    """For each row, the first row at which the `cycle` values from there on stop repeating, or else the end."""
    changes = np.append(np.flatnonzero(values[cycle:] != values[:-cycle]) + cycle, len(values))
    return changes[np.searchsorted(changes[:-1], np.arange(len(values)) + cycle)]
