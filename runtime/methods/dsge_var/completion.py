"""Completing a sample of theta with one exact draw of the VAR for each.

Given theta, the VAR's posterior is normal and inverse Wishart, with (1 + weight) T + d - k degrees of freedom, for T
observations, d dummy observations of the Minnesota prior and k regressors (Del Negro and Schorfheide 2004).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Matrix, Vector, floats
from ...base.parallel import Stream, blocks, generator
from ...native.pointers import Packed
from ...samplers.sampler import Context
from ...solving.compiled import shifted
from .var_draws import var_noise

VAR_GROUP = "var_posterior"
_DRAWS_IN_TASK = 200


class VarSource(NamedTuple):
    """What draws a VAR for each theta."""

    fill: Callable[[int, Matrix, Floats, Floats, Floats], None]  # as `posterior_vars`
    problem: Packed  # the likelihood's
    names: list[str]
    lags: int
    further: Sequence[str] = ()  # the regressors that follow the lags


def draw_vars(source: VarSource, theta: Floats, observations: Matrix, context: Context) -> xr.Dataset:
    """Theta, and the count of real, artificial and dummy observations, run over (chain, draw)."""
    n = len(source.names)
    k = n * source.lags + len(source.further) + 1
    dof = observations.ravel() - k
    vectors = theta.reshape(len(dof), theta.shape[2])
    tasks = [(rows.start, floats(vectors[rows]), dof[rows]) for rows in blocks(len(vectors), _DRAWS_IN_TASK)]
    draw = partial(_draw_block, source, context.seed)
    coefficients, covariances = zip(*context.workers.map(draw, tasks, "drawing the VAR"), strict=True)
    return labelled_var(
        np.concatenate(coefficients).reshape(*observations.shape, k, n),
        np.concatenate(covariances).reshape(*observations.shape, n, n),
        source.names,
        source.further,
    )


def labelled_var(coefficients: Floats, covariance: Floats, names: list[str], further: Sequence[str] = ()) -> xr.Dataset:
    """The first two axes are the chain and the draw. The regressors are the lags, any further ones and the constant."""
    chains, draws, k, n = coefficients.shape
    lagged = [shifted(name, -lag) for lag in range(1, (k - 1 - len(further)) // n + 1) for name in names]
    arrays = {
        "coefficients": (("chain", "draw", "regressor", "equation"), coefficients),
        "covariance": (("chain", "draw", "equation", "other_equation"), covariance),
    }
    coords = {"chain": np.arange(chains), "draw": np.arange(draws), "regressor": [*lagged, *further, "(constant)"]}
    return xr.Dataset(arrays, coords | {"equation": names, "other_equation": names})


def _draw_block(source: VarSource, seed: int, task: tuple[int, Matrix, Vector]) -> tuple[Floats, Floats]:
    place, theta, dof = task
    n = len(source.names)
    noise = var_noise(generator(seed, Stream.VAR_DRAWS, place), dof, n, source.lags, len(source.further))
    coefficients = np.full((len(theta), noise.shape[1] - n, n), np.nan)
    covariances = np.full((len(theta), n, n), np.nan)
    source.fill(source.problem.address, theta, noise, coefficients, covariances)
    return coefficients, covariances
