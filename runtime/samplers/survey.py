"""A survey of the posterior's modes, by rough searches from many draws of the prior.

A DSGE posterior often has a mode for each set of shocks that can explain the data, with the others switched off. The
best draws of the prior tend to lie in one basin, so the starts are taken as they come. Two searches in three first fit
the sizes of the shocks alone, which keeps them from bending the other parameters to make up for those. The third starts
with every shock switched on.

The share of searches that end where no other does estimates the chance that one more would find something new (Good
1953). The survey goes on while that share is high, or the highest mode is a recent find.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Indices, Mask, Matrix, Vector
from ..base.parallel import Workers
from .climbing import Mode, curvature_at, inside_bounds
from .journal import Journal
from .rough_search import rough_steps
from .target import Points, Target, new_tally

_SEARCHES_AT_ONCE = 4
_FEWEST_SEARCHES, _MOST_SEARCHES = 16, 60
_LONE_SHARE = 0.2
_SAME_HEIGHT = 1.5  # log points
_NEAR, _NEAR_HEIGHT = 0.7, 4.0  # of the prior's standard deviation in every coordinate, and log points
_MOST_MODES = 4
_LOWEST_MODE = 15.0  # log points below the highest


class Survey(NamedTuple):
    modes: list[Mode]  # those high enough to hold any mass, the highest first
    searches: int
    at_highest: int  # how many searches reached the highest mode
    tally: Indices


class _Ends(NamedTuple):
    z: Matrix
    heights: Vector
    tally: Indices

    def company(self) -> Indices:
        """For each end, how many have about its height, itself among them."""
        return (abs(self.heights[:, None] - self.heights) < _SAME_HEIGHT).sum(axis=1)

    def are_enough(self) -> bool:
        count = len(self.z)
        is_lone = self.company() == 1
        is_top = self.heights > self.heights.max() - _SAME_HEIGHT
        is_confirmed = is_top.sum() > 1 and is_top[: count // 2].any()
        is_exhausted = count >= max(_FEWEST_SEARCHES, self.z.shape[1] / 2.5) and is_lone.mean() < _LONE_SHARE
        return count >= _MOST_SEARCHES or (is_confirmed and is_exhausted)


def survey_modes(target: Target, start: Vector, pool: Points, workers: Workers, journal: Journal) -> Survey:
    """The first search is from `start`, and the others from the prior draws in `pool`."""
    low, high = np.quantile(pool.z, [0.16, 0.84], axis=0)
    units = (high - low) / 2
    is_scale = _scales(target)
    starts = pool.z[:_MOST_SEARCHES].copy()
    is_loud = np.arange(len(starts)) % 3 == 2
    starts[np.ix_(is_loud, is_scale)] = pool.z.max(axis=0)[is_scale]
    starts[0] = inside_bounds(target, start)
    is_void = ~np.isfinite(target.evaluate(starts)[0].log_density)
    starts[is_void] = pool.z[:_MOST_SEARCHES][is_void]

    def search_more(ends: _Ends) -> _Ends:
        done = len(ends.z)
        search = partial(_search, target, units, ends)
        tasks = [(starts[k], is_scale & ~is_loud[k]) for k in range(done, done + _SEARCHES_AT_ONCE)]
        workers.progress("finding the modes", 1 - 0.5 ** (done / _FEWEST_SEARCHES))
        found, tallies = zip(*workers.map(search, tasks), strict=True)
        z = np.vstack([ends.z, found])
        return _Ends(z, target.evaluate(z)[0].log_density, ends.tally + sum(tallies))

    nothing = _Ends(starts[:0], np.empty(0), new_tally())
    ends = journal.repeat("searches", lambda: search_more(nothing), search_more, _Ends.are_enough)
    modes = workers.map(partial(_mode_at, target, ends), _distinct_ends(target, ends, units))
    tally = ends.tally + sum(mode.tally for mode in modes)
    return Survey(modes, len(ends.z), int(ends.company()[ends.heights.argmax()]), tally)


def _scales(target: Target) -> Mask:
    """The parameters that seem to be the sizes of shocks, by their priors."""
    is_inverse_gamma = np.array([marginal.shape.startswith("inv_gamma") for marginal in target.prior.marginals])
    return is_inverse_gamma if is_inverse_gamma.any() else target.prior.arrays.support[:, 0] == 0


def _search(target: Target, units: Vector, known: _Ends, task: tuple[Vector, Mask]) -> tuple[Vector, Indices]:
    """Climb from a point along the marked coordinates, and then along all. It stops on nearing a known end."""
    z, is_first = task
    z, tally = z.copy(), new_tally()

    def heights(is_free: Mask, x: Matrix) -> Vector:
        rows = np.tile(z, (len(x), 1))
        rows[:, is_free] = x * units[is_free]
        points, counts = target.evaluate(rows)
        tally[:] += counts
        return points.log_density

    goal = known.heights.max(initial=-np.inf)
    for is_free in (is_first, np.ones(len(z), bool)):
        for x, height in rough_steps(partial(heights, is_free), (z / units)[is_free], goal):
            z[is_free] = x * units[is_free]
            is_just_below = (known.heights - _NEAR_HEIGHT < height) & (height <= known.heights)
            is_near = is_just_below & (abs(known.z - z) < _NEAR * units).all(axis=1)
            if is_near.any():
                return known.z[is_near.argmax()], tally
    return z, tally


def _distinct_ends(target: Target, ends: _Ends, units: Vector) -> list[int]:
    """The highest end of each mode that is high enough to hold any mass. The far end of a ridge counts as a mode."""
    rows: list[int] = []
    for row in np.argsort(-ends.heights):
        if len(rows) == _MOST_MODES or ends.heights[row] < ends.heights.max() - _LOWEST_MODE:
            break
        nearby = [top for top in ends.z[rows] if (abs(top - ends.z[row]) < 2 * _NEAR * units).all()]
        if not any(_is_on_slope_of(target, top, ends.z[row], ends.heights[row]) for top in nearby):
            rows.append(row)
    return rows


def _mode_at(target: Target, ends: _Ends, row: int) -> Mode:
    tally = new_tally()
    factor, regular = curvature_at(target, ends.z[row], True, tally)
    return Mode(ends.z[row], ends.heights[row], factor, regular, 0, tally)


def _is_on_slope_of(target: Target, top: Vector, z: Vector, height: float) -> bool:
    """Whether no valley lies on the line to the top. A rough search can stop short of the top."""
    line = z + np.linspace(0, 1, 12)[:, None] * (top - z)
    return bool(target.evaluate(line)[0].log_density.min() > height - 1)
