"""Paths on which shocks keep arriving, while the rate keeps a promise and stays above its bound.

In each period people see that period's shocks and expect no more. They work out the departures from the rule that will
then be needed, and the expected path moves by the effects of the shocks and of the revision in those departures. This
is the extended path of Fair and Taylor (1983). With no shocks after the first period it is perfect foresight.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Integers, Mask, Matrix, Vector, floats
from .bound import BOUNDED, FREE, NO_PATH, PROMISED, SEVERAL_PATHS, solve_departures
from .effects import Effects

OUTCOMES = ("ok", "several paths", "bound outlasts the foresight", "no path", "no unique stable solution")
OK, SEVERAL, OUTLASTS, NONE_FOUND, UNSOLVED = range(len(OUTCOMES))

_BELOW = 1e-7  # how far under the bound a rate must be to count as breaking it


class Limits(NamedTuple):
    promise: Vector  # NaN where there is none
    is_announced: bool  # otherwise each promised value is a surprise
    bound: float | None


class Course(NamedTuple):
    """What policy does on each path."""

    revisions: Floats  # (draw, period, period ahead, case), of the departures
    outcomes: Integers  # (draw, case)


def steer(on_rate: Effects, baseline: Matrix, shocks: Floats, limits: Limits) -> Course:
    """The course of policy under `shocks` (draw, period, shock, case).

    The effects on the rate, and its `baseline` (draw, period), reach twice the foresight beyond the last shock.
    """
    draws, horizon, _, cases = shocks.shape
    foresight = on_rate.of_news.shape[3]
    revisions = np.zeros((draws, horizon, foresight, cases))
    outcomes = np.full((draws, cases), OK)
    if not foresight:
        return Course(revisions, outcomes)

    of_shocks, of_news = floats(on_rate.of_shocks[:, :, 0]), floats(on_rate.of_news[:, :, 0])
    M = floats(of_news[:, :foresight])
    expected = baseline[..., None] + on_rate.of_past[:, :, 0]
    planned = np.zeros((draws, foresight, cases))
    found, counts = np.empty((draws, cases, foresight)), np.empty((draws, cases), np.int64)
    for t in range(horizon):
        ahead = expected[:, t:]
        ahead += of_shocks[:, : ahead.shape[1]] @ shocks[:, t]
        kinds, levels = _limits_from(t, foresight, limits)
        gaps = floats((ahead[:, :foresight] - M @ planned).mT - levels)
        gaps[outcomes == NONE_FOUND] = 0.0  # a lost path needs no further search
        solve_departures(M, gaps, kinds, t == 0, found, counts)
        departures = np.where(counts[:, None] == NO_PATH, 0.0, found.mT)
        revisions[:, t] = departures - planned
        ahead += of_news[:, : ahead.shape[1]] @ revisions[:, t]
        planned[:, :-1] = departures[:, 1:]

        outlasts = _breaks(ahead[:, foresight : 2 * foresight], limits.bound)
        now = np.select([counts == NO_PATH, outlasts, counts == SEVERAL_PATHS], [NONE_FOUND, OUTLASTS, SEVERAL], OK)
        outcomes = np.maximum(outcomes, now)
    return Course(revisions, outcomes)


def paths_on(course: Course, effects: Effects, shocks: Floats) -> Floats:
    """The deviations (draw, period, variable, case). They are NaN where no path was found."""
    draws, horizon, variables, cases = effects.of_past.shape
    responses = np.concatenate([effects.of_shocks, effects.of_news], axis=3).reshape(draws, horizon * variables, -1)
    impulses = np.concatenate([shocks, course.revisions], axis=2)
    paths = effects.of_past.reshape(draws, horizon * variables, cases).copy()
    for t in range(horizon):
        paths[:, t * variables :] += responses[:, : (horizon - t) * variables] @ impulses[:, t]
    return np.where(course.outcomes[:, None] == NONE_FOUND, np.nan, paths).reshape(effects.of_past.shape)


def _limits_from(period: int, foresight: int, limits: Limits) -> tuple[Vector, Vector]:
    """What people know to limit the rate in each period from this one on, and at what level."""
    kinds = np.full(foresight, FREE if limits.bound is None else BOUNDED)
    levels = np.full(foresight, 0.0 if limits.bound is None else limits.bound)
    known = limits.promise[period:] if limits.is_announced else limits.promise[period : period + 1]
    promised = np.flatnonzero(~np.isnan(known))
    kinds[promised] = PROMISED
    levels[promised] = known[promised]
    return kinds, levels


def _breaks(rates: Floats, bound: float | None) -> Mask:
    return np.asarray((rates < (-np.inf if bound is None else bound - _BELOW)).any(axis=1))
