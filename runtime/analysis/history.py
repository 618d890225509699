"""Smoothed variables and shocks, and decompositions of history and of variance."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import among, whole_number
from ..base.arrays import Floats
from ..base.memory import check_fits
from ..methods.kalman.filtered import Filtered
from ..methods.kalman.smoother import Past
from ..methods.problem import Problem
from ..solving.compiled import shifted
from ..solving.moments import variance_by_shock

INITIAL = "initial values"
OTHERS = "other shocks"


def smooth(run: Filtered, variables: Any, rng: np.random.Generator | None) -> xr.Dataset:
    """One draw of the past for each parameter vector or, without a generator, its expectation."""
    problem, program = run.problem, run.problem.program
    names = among("variable", variables, program.variables)
    _check_size(run, 3 * len(names) + 2 * len(program.shocks))
    past = _past(run, rng)
    paths = run.solutions.paths(past.first, past.shocks, run.positions(names))[..., 0] + run.baseline(names, run.rows)
    arrays = {
        "variables": (("draw", "period", "variable"), paths),
        "shocks": (("draw", "period", "shock"), past.shocks[..., 0]),
        "measurement_errors": (("draw", "period", "observable"), past.errors[..., 0]),
    }
    coords = {
        "draw": run.numbers,
        "period": problem.labels(run.rows),
        "variable": names,
        "shock": program.shocks,
        "observable": program.observables,
    }
    return xr.Dataset(arrays, coords).sel(shock=_moving_shocks(problem), observable=problem.noisy_observables)


def smoothed_states(run: Filtered, row: int) -> dict[str, float]:
    """The states that a row of the data leaves to the next, averaged over the draws, by names such as `k(-1)`.

    Every declared variable is among them. As in Dynare, an observable's value holds its trend.
    """
    program, compiled, past = run.problem.program, run.problem.compiled, _past(run, None)
    names = list(dict.fromkeys([*program.variables, *(compiled.variables[i] for i in compiled.states)]))
    deviations = run.solutions.paths(past.first, past.shocks, run.positions(names))[:, row - run.first_row, :, 0]
    levels = dict(zip(names, (deviations + run.baseline(names, range(row, row + 1))[:, 0]).mean(axis=0), strict=True))
    for name, mean in zip(program.observables, run.problem.means_taken, strict=True):
        levels[name] -= mean
    return {shifted(name, -1): float(level) for name, level in levels.items()}


def decompose_history(run: Filtered, variables: Any, rng: np.random.Generator | None, early: int = 0) -> xr.DataArray:
    """The model is run once for each smoothed shock alone, and once for the smoothed initial state alone.

    The shocks of the first `early` periods count as initial values, as under Dynare's init_state.
    """
    problem, program = run.problem, run.problem.program
    names = among("variable", variables, program.variables, program.observables)
    count = len(program.shocks)
    _check_size(run, (2 * len(names) + count) * (count + 1))
    past = _past(run, rng)
    first = past.first * np.eye(count + 1)[-1]
    shocks = past.shocks * np.eye(count, count + 1)
    before = slice(max(early - run.first_row, 0))
    shocks[:, before] = past.shocks[:, before] * np.eye(count + 1)[-1]
    parts = run.solutions.paths(first, shocks, run.positions(names))
    sources = [*program.shocks, INITIAL]
    coords = {"draw": run.numbers, "period": problem.labels(run.rows), "variable": names, "source": sources}
    return xr.DataArray(parts, coords, name="contribution").sel(source=[*_moving_shocks(problem), INITIAL])


def _check_size(run: Filtered, each_period: int) -> None:
    request = f"{len(run.numbers):,} draws of the past"
    check_fits(request, len(run.numbers), len(run.rows), each_period, cure="Ask for fewer draws or variables.")


def in_groups(parts: xr.DataArray, groups: Mapping[str, Sequence[str]] | None) -> xr.DataArray:
    """A result of `decompose_history` with a source for each group, and one for any shocks that are in none."""
    if groups is None:
        return parts
    sources = parts["source"].values.tolist()
    grouped = {INITIAL, *(shock for shocks in groups.values() for shock in shocks)}
    others = [source for source in sources if source not in grouped]
    members = {**groups, **({OTHERS: others} if others else {}), INITIAL: [INITIAL]}
    sums = [parts.sel(source=[x for x in shocks if x in sources]).sum("source") for shocks in members.values()]
    return xr.concat(sums, "source").assign_coords(source=list(members)).transpose(*parts.dims)


def decompose_variance(run: Filtered, variables: Any, horizons: Any) -> xr.DataArray:
    """A shock's part of the forecast error's variance at horizon h is the sum of its first h squared responses."""
    program = run.problem.program
    names = among("variable", variables, program.variables, program.observables)
    steps = [h if h == math.inf else whole_number("a horizon", h, 1, 2000) for h in np.ravel(horizons).tolist()]
    longest = int(max((h for h in steps if h < math.inf), default=1))
    parts = np.empty((len(run.numbers), len(steps), len(names), len(program.shocks)))
    for draw in range(len(run.numbers)):
        solution = run.solutions.solution(draw)
        sums = (solution.responses(longest) ** 2).cumsum(axis=0)
        for step, h in enumerate(steps):
            by_shock = variance_by_shock(solution) if h == math.inf else sums[int(h) - 1]
            parts[draw, step] = by_shock[run.positions(names)]
    coords = {"draw": run.numbers, "horizon": np.array(steps, float), "variable": names, "shock": program.shocks}
    return xr.DataArray(_as_shares(parts), coords, name="percent").sel(shock=_moving_shocks(run.problem))


def _as_shares(parts: Floats) -> Floats:
    """In percent of the sum over the last axis."""
    totals = parts.sum(axis=-1, keepdims=True)
    return 100 * parts / np.where(totals > 1e-24 * np.nan_to_num(totals).max(), totals, np.nan)


def _past(run: Filtered, rng: np.random.Generator | None) -> Past:
    return run.smoother.draw(run.data, rng) if rng else run.smoother.expect(run.data[..., None])


def _moving_shocks(problem: Problem) -> list[str]:
    moving = {*problem.active_shocks, *(regime.shock for regime in problem.program.regimes)}
    return [name for name in problem.program.shocks if name in moving]
