"""Recursive out-of-sample forecasts, and their scores.

At each origin the predictive density is a mixture of normals, one for each posterior draw. Its logarithm at what came
is the log score (Geweke and Amisano 2010). Between estimates, the last one's draws are reweighted by the likelihood of
the rows that have been added.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..base.arguments import real_number, whole_number
from ..base.arrays import Floats, Matrix, Vector
from ..base.errors import OptionError
from ..base.memory import check_fits
from ..base.parallel import Stream, Workers, blocks, generator, start_workers
from ..data.sample import Window, parse_sample
from ..methods.density import Density
from ..methods.draws import PosteriorDraws
from ..methods.dsge_var.hyperparameters import Minnesota
from ..methods.dsge_var.method import DsgeVar
from ..samplers.journal import UNKEPT
from ..samplers.sampler import Context
from ..samplers.smc import default_particles, sample_smc
from ..samplers.weights import effective_size, log_mean_exp
from .variants import as_dsge, as_var, fitted_dynamics, var_options

_ORIGINS_IN_TASK = 8
_KEPT_SHARE = 0.3  # of the effective sample; below it the model is estimated again


class _Task(NamedTuple):
    densities: list[Density]  # each ends one row after the last
    futures: Floats  # (origin, horizon, observable); NaN past the end of the data
    place: tuple[int, int]


def score_forecasts(
    density: Density,
    start: str | int | None,
    horizon: int,
    weights: Sequence[float] | None,
    lags: int | None,
    draws: int,
    seed: int,
    workers: Workers,
) -> xr.Dataset:
    """`Posterior.score_forecasts` describes the arguments and the result."""
    problem, names = density.problem, density.problem.program.observables
    horizon = whole_number("horizon", horizon, 1, 100)
    lags = whole_number("lags", max(var_options(density).lags, 2) if lags is None else lags, 2, 100)
    draws = whole_number("draws", draws, 16)
    check_fits(f"{draws:,} draws", draws, 4 * horizon * len(names) ** 2 + 4 * (len(names) * lags + 1) ** 2)
    score = partial(_score, draws, whole_number("seed", seed, 0))
    rivals = _rivals(density, weights, lags)

    origins = range(_first_row(problem.window, start, lags), len(problem.data))
    values = np.vstack([problem.observed, np.full((horizon, len(names)), np.nan)])
    futures = np.stack([values[end : end + horizon] for end in origins])
    tasks = [
        _Task([rival(end) for end in origins[rows]], futures[rows], (number, rows.start))
        for number, rival in enumerate(rivals.values())
        for rows in blocks(len(origins), _ORIGINS_IN_TASK)
    ]
    scored = [each for part in workers.map(score, tasks, "forecasting") for each in part]
    means, marginal, joint = (
        np.reshape(x, (len(rivals), len(origins), *x[0].shape)) for x in zip(*scored, strict=True)
    )

    coords = {
        "model": list(rivals),
        "origin": problem.labels(range(origins.start - 1, origins.stop - 1)),
        "horizon": range(1, horizon + 1),
        "variable": names,
    }
    dims = tuple(coords)
    arrays = {
        "forecast": (dims, means),
        "actual": (dims[1:], futures),
        "log_density": (dims, marginal),
        "joint_log_density": (dims[:3], joint),
    }
    found = xr.Dataset(arrays, coords, {"seed": seed})
    return found.assign(
        rmse=((found["forecast"] - found["actual"]) ** 2).mean("origin") ** 0.5,
        log_score=found["log_density"].mean("origin"),
        joint_log_score=found["joint_log_density"].mean("origin"),
    )


def _rivals(density: Density, weights: Sequence[float] | None, lags: int) -> dict[str, Callable[[int], Density]]:
    """Each gives its density on so many of the first rows."""
    own = var_options(density)
    if weights is None:
        # The VAR at weight 0 is among the rivals in any case.
        weights = [1.0 if own.weight in (None, 0) else own.weight]
    form = type(own) if isinstance(own, DsgeVar) else DsgeVar
    # A DSGE-VECM is set beside the DSGE-VAR.
    forms: dict[str, type[DsgeVar]] = {DsgeVar.title: DsgeVar, form.title: form}
    rivals: dict[str, Callable[[int], Density]] = {"DSGE": partial(as_dsge, density)}
    for given in np.ravel(np.array(weights, dtype=object)):
        weight = real_number("a weight", given, infinite=True)
        for title, kind in forms.items():
            rivals[f"{title}({weight:g})"] = partial(as_var, density, kind, weight=weight, lags=lags)
    minnesota = own.minnesota or Minnesota()
    rivals["Minnesota VAR"] = partial(as_var, density, DsgeVar, weight=0.0, lags=lags, minnesota=minnesota)
    return rivals


def _first_row(window: Window, start: str | int | None, lags: int) -> int:
    """The first row of the window that is forecast."""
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
    theta = np.empty((0, 0))
    at_estimate = np.empty(0)  # each draw's log likelihood on the rows that it was drawn for
    found = []
    with start_workers(1) as workers:
        for number, (density, future) in enumerate(zip(task.densities, task.futures, strict=True)):
            own_seed = int(generator(seed, Stream.PATHS, *task.place, number).integers(2**31))
            context = Context(draws, own_seed, workers, UNKEPT)
            gains = _log_likelihoods(density, theta) - at_estimate
            if not len(theta) or not effective_size(np.exp(gains - gains.max())) >= _KEPT_SHARE * len(theta):
                theta = _posterior_draws(density, context)
                at_estimate = _log_likelihoods(density, theta)
                gains = np.zeros(len(theta))
            alive = np.isfinite(gains)
            chains = theta[alive][None]
            completed = PosteriorDraws.of(chains, density.method.complete(density.problem, chains, None, context))
            means, covariances = fitted_dynamics(density, completed).moments(len(future))
            found.append(_mixture_scores(means, covariances, gains[alive] - log_mean_exp(gains[alive]), future))
    return found


def _is_estimated(density: Density) -> bool:
    return not density.is_constant and bool(density.problem.names)


def _posterior_draws(density: Density, context: Context) -> Matrix:
    start = density.problem.start
    if not _is_estimated(density):
        return np.tile(start, (context.draws, 1))
    particles = default_particles(context.draws, len(start))
    sample = sample_smc(density.target, context.draws, particles, context.seed, context.workers)
    return sample.theta.reshape(-1, len(start))


def _log_likelihoods(density: Density, theta: Matrix) -> Vector:
    """Only their differences between draws matter, and there are none unless theta is estimated."""
    if not _is_estimated(density):
        return np.zeros(len(theta))
    return np.array([density.target.log_likelihood(row)[0] for row in theta])


def _mixture_scores(
    means: Floats, covariances: Floats, log_weights: Vector, future: Matrix
) -> tuple[Matrix, Matrix, Vector]:
    """The mean forecast, and the log density of what came: of each series, and of all together."""
    errors, variances = future - means, covariances.diagonal(0, 2, 3)
    terms = log_weights[:, None, None] - 0.5 * (
        np.log(2 * math.pi * variances) + np.nan_to_num(errors) ** 2 / variances
    )
    marginal = np.where(np.isnan(future), np.nan, log_mean_exp(terms, axis=0))
    joint = np.full(len(future), np.nan)
    for h in np.flatnonzero(~np.isnan(future).any(axis=1)):
        squares = (errors[:, h] * np.linalg.solve(covariances[:, h], errors[:, h, :, None])[..., 0]).sum(axis=1)
        joint[h] = log_mean_exp(log_weights - 0.5 * (np.linalg.slogdet(2 * math.pi * covariances[:, h])[1] + squares))
    return np.average(means, 0, np.exp(log_weights)), marginal, joint
