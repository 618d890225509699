"""Recursive out-of-sample forecasts, and their scores."""

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ..estimation.draws import draw_vars
from ..runtime.base.arrays import Floats, Matrix, Vector
from ..runtime.base.errors import OptionError
from ..runtime.base.parallel import Stream, Workers, blocks, generator, start_workers
from ..runtime.data.sample import parse_sample
from ..runtime.methods.dsge_var.minnesota import Minnesota
from ..runtime.samplers.smc import default_particles, sample_smc
from ..runtime.samplers.weights import effective_size, log_mean_exp
from ..runtime.solving.compiled import Block
from ..runtime.solving.outlook import model_outlook, var_outlook
from ..runtime.solving.solutions import solve_draws
from .filtered import Filtered, means_taken, observed

if TYPE_CHECKING:
    from ..posterior import Posterior

_ORIGINS_IN_TASK = 8
_KEPT_SHARE = 0.3  # of the effective sample; below it the model is estimated again


class _Task(NamedTuple):
    posteriors: list["Posterior"]  # each ends one row after the last
    futures: Floats  # (origin, horizon, observable); NaN past the end of the data
    place: tuple[int, int]


def score_forecasts(
    posterior: "Posterior",
    start: str | int | None,
    horizon: int,
    weights: Sequence[float],
    lags: int,
    draws: int,
    seed: int,
    workers: Workers,
) -> xr.Dataset:
    data, names = posterior._setup.window.data, posterior.model.observables
    first = _first_row(posterior, start, lags)
    origins, values = (
        range(first, len(data.values)),
        np.vstack([observed(posterior), np.full((horizon, len(names)), np.nan)]),
    )
    futures = np.stack([values[end : end + horizon] for end in origins])
    form = "policy-var" if posterior.method == "policy-var" else "var"
    rivals: dict[str, dict[str, Any]] = {
        "DSGE": {"method": "dsge"},
        **{f"DSGE-VAR({weight:g})": {"method": form, "weight": weight} for weight in weights},
        "Minnesota VAR": {"method": "var", "weight": 0.0, "minnesota": posterior._setup.minnesota or Minnesota()},
    }
    tasks = [
        _Task(
            [posterior._variant(rows=end, lags=lags, **changes) for end in origins[rows]],
            futures[rows],
            (number, rows.start),
        )
        for number, changes in enumerate(rivals.values())
        for rows in blocks(len(origins), _ORIGINS_IN_TASK)
    ]
    scored = [each for part in workers.map(partial(_score, draws, seed), tasks, "forecasting") for each in part]
    means, marginal, joint = (
        np.reshape(x, (len(rivals), len(origins), *x[0].shape)) for x in zip(*scored, strict=True)
    )

    dims = ("model", "origin", "horizon", "variable")
    coords = dict(
        zip(dims, (list(rivals), [data.label(end - 1) for end in origins], range(1, horizon + 1), names), strict=True)
    )
    arrays = {"forecast": (dims, means), "actual": (dims[1:], futures), "log_density": (dims, marginal)}
    found = xr.Dataset(arrays | {"joint_log_density": (dims[:3], joint)}, coords, {"seed": seed})
    return found.assign(
        rmse=((found["forecast"] - found["actual"]) ** 2).mean("origin") ** 0.5,
        log_score=found["log_density"].mean("origin"),
        joint_log_score=found["joint_log_density"].mean("origin"),
    )


def _first_row(posterior: "Posterior", start: str | int | None, lags: int) -> int:
    """Of the window, that is forecast."""
    window = posterior._setup.window
    data, least = window.data, max(window.unscored, lags) + 12
    if start is None:
        row = len(data.values) - max(window.periods // 4, 1)
    elif str(start).isdigit() and not (data.calendar and data.calendar.step == 12):
        row = int(start) - data.first_row
    else:
        row = parse_sample(f"{start}:", data)[0] or 0
    if not least <= row < len(data.values):
        cause = f"forecasts cannot start at {data.label(row)}: each needs 12 periods or more to be estimated on"
        raise OptionError(cause, f"Start between {data.label(least)} and {data.label(len(data.values) - 1)}.")
    return row


def _score(draws: int, seed: int, task: _Task) -> list[tuple[Matrix, Matrix, Vector]]:
    """Between estimates, the last one's draws are reweighted to each longer sample."""
    theta, anchor, found = np.empty((0, 0)), np.empty(0), []
    with start_workers(1) as workers:
        for number, (posterior, future) in enumerate(zip(task.posteriors, task.futures, strict=True)):
            own_seed = int(generator(seed, Stream.PATHS, *task.place, number).integers(2**31))
            gains = np.array([posterior._target.log_likelihood(row)[0] for row in theta]) - anchor
            if posterior.weight == 0 or not posterior.names:
                theta, anchor, gains = np.tile(posterior.start, (draws, 1)), np.zeros(draws), np.zeros(draws)
            elif not len(theta) or not effective_size(np.exp(gains - gains.max())) >= _KEPT_SHARE * len(theta):
                particles = default_particles(draws, len(posterior.names))
                sample = sample_smc(posterior._target, draws, particles, own_seed, workers)
                theta = sample.theta.reshape(-1, len(posterior.names))
                anchor, gains = (
                    np.array([posterior._target.log_likelihood(row)[0] for row in theta]),
                    np.zeros(len(theta)),
                )
            alive = np.isfinite(gains)
            means, covariances = _predictive(posterior, theta[alive], len(future), own_seed, workers)
            found.append(_mixture_scores(means, covariances, gains[alive] - log_mean_exp(gains[alive]), future))
    return found


def _predictive(
    posterior: "Posterior", theta: Matrix, horizon: int, seed: int, workers: Workers
) -> tuple[Floats, Floats]:
    """Each draw's normal forecast of the observables."""
    if posterior.lags:
        outlook = var_outlook(*draw_vars(posterior, theta, seed, workers), posterior._data[-posterior.lags :])
        means, covariances = outlook.moments(horizon)
        return means + means_taken(posterior), covariances
    run = Filtered(posterior, *solve_draws(posterior._native, posterior._values_at(theta)))
    outlook = model_outlook(run.solutions, run.solutions.model.observed, *run.smoother.last_state(run.data))
    means, covariances = outlook.moments(horizon)
    baseline = run.baseline(posterior.model.observables, range(run.rows.stop, run.rows.stop + horizon))
    return means + baseline, covariances + run.solutions.block(Block.ERROR_COVARIANCE)[:, None]


def _mixture_scores(
    means: Floats, covariances: Floats, log_weights: Vector, future: Matrix
) -> tuple[Matrix, Matrix, Vector]:
    """The mean forecast, and the log density of what came: of each series, and of all together."""
    errors, variances = future - means, covariances.diagonal(0, 2, 3)
    terms = log_weights[:, None, None] - 0.5 * (
        np.log(2 * math.pi * variances) + np.nan_to_num(errors) ** 2 / variances
    )
    joint = np.full(len(future), np.nan)
    for h in np.flatnonzero(~np.isnan(future).any(axis=1)):
        squares = (errors[:, h] * np.linalg.solve(covariances[:, h], errors[:, h, :, None])[..., 0]).sum(axis=1)
        joint[h] = log_mean_exp(log_weights - 0.5 * (np.linalg.slogdet(2 * math.pi * covariances[:, h])[1] + squares))
    return np.average(means, 0, np.exp(log_weights)), log_mean_exp(terms, axis=0) + 0 * future, joint
