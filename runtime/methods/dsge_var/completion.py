"""Completing a sample of theta with one exact draw of the VAR for each.

Given theta, the VAR's posterior is normal and inverse Wishart, with (1 + weight) T + d - k degrees of freedom, for T
observations, d dummy observations of the Minnesota prior and k regressors (Del Negro and Schorfheide 2004).
"""

from functools import partial

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Matrix, Vector, floats
from ...base.parallel import Stream, blocks, generator
from ...native.pointers import Packed
from ...samplers.sampler import Context
from ...samplers.target import Likelihood
from ...solving.compiled import shifted
from ..problem import Problem
from .hyperparameters import Minnesota
from .minnesota import minnesota_dummies
from .var_draws import posterior_vars, var_noise

VAR_GROUP = "var_posterior"
_DRAWS_IN_TASK = 200


def draw_vars(
    problem: Problem,
    likelihood: Likelihood,
    theta: Floats,
    weights: Matrix,
    lags: int,
    minnesota: Minnesota | None,
    context: Context,
) -> xr.Dataset:
    """Theta and its weights run over (chain, draw)."""
    names = problem.program.observables
    n, k = len(names), len(names) * lags + 1
    dummies = len(minnesota_dummies(problem.data[:lags], minnesota)[0]) if minnesota else 0
    dof = (1 + weights.ravel()) * problem.observations + dummies - k
    vectors = theta.reshape(weights.size, theta.shape[2])
    tasks = [(rows.start, floats(vectors[rows]), dof[rows]) for rows in blocks(len(vectors), _DRAWS_IN_TASK)]
    draw = partial(_draw_block, likelihood.problem, n, lags, context.seed)
    coefficients, covariances = zip(*context.workers.map(draw, tasks, "drawing the VAR"), strict=True)
    return labelled_var(
        np.concatenate(coefficients).reshape(*weights.shape, k, n),
        np.concatenate(covariances).reshape(*weights.shape, n, n),
        names,
    )


def labelled_var(coefficients: Floats, covariance: Floats, names: list[str]) -> xr.Dataset:
    """The first two axes are the chain and the draw. The constant is the last regressor."""
    chains, draws, k, n = coefficients.shape
    lagged = [shifted(name, -lag) for lag in range(1, (k - 1) // n + 1) for name in names]
    arrays = {
        "coefficients": (("chain", "draw", "regressor", "equation"), coefficients),
        "covariance": (("chain", "draw", "equation", "other_equation"), covariance),
    }
    coords = {"chain": np.arange(chains), "draw": np.arange(draws), "regressor": [*lagged, "(constant)"]}
    return xr.Dataset(arrays, coords | {"equation": names, "other_equation": names})


def _draw_block(
    problem: Packed, n: int, lags: int, seed: int, task: tuple[int, Matrix, Vector]
) -> tuple[Floats, Floats]:
    place, theta, dof = task
    coefficients = np.full((len(theta), n * lags + 1, n), np.nan)
    covariances = np.full((len(theta), n, n), np.nan)
    noise = var_noise(generator(seed, Stream.VAR_DRAWS, place), dof, n, lags)
    posterior_vars(problem.address, theta, noise, coefficients, covariances)
    return coefficients, covariances
