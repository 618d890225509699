"""A sampler's output as labelled arrays, in the groups that ArviZ expects."""

from functools import partial

import numpy as np
import xarray as xr

from ..modelspec.tree import dated
from ..posterior import Posterior
from ..runtime.base.arrays import Floats, floats
from ..runtime.base.parallel import Stream, Workers, blocks, generator
from ..runtime.methods.dsge_var.minnesota import minnesota_dummies
from ..runtime.methods.dsge_var.var_draws import posterior_vars, var_noise
from ..runtime.native.pointers import Packed
from ..runtime.samplers.sample import Sample
from ..runtime.solving.compiled import Block
from ..runtime.solving.steady import settled_coefficients

_DIMS = ("chain", "draw")


def stored_name(name: str) -> str:
    """A parameter cannot share its name with a dimension."""
    return f"parameter {name}" if name in _DIMS else name


def derived_values(posterior: Posterior, theta: Floats) -> dict[str, Floats]:
    """The model's derived parameters, for an array whose last axis is theta."""
    compiled = posterior.model._compiled
    if not compiled.derived:
        return {}
    positions = compiled.select(Block.DERIVED)[0]
    values = np.apply_along_axis(
        lambda row: settled_coefficients(compiled, posterior._values_at(row))[positions], -1, theta
    )
    return {name: values[..., i] for i, name in enumerate(compiled.derived)}


def label_draws(
    posterior: Posterior, sample: Sample, seed: int, workers: Workers, var: xr.Dataset | None = None
) -> xr.DataTree:
    """`var` holds the VAR's draws, if the sampler has made them."""
    coords = {dim: np.arange(size) for dim, size in zip(_DIMS, sample.theta.shape, strict=False)}
    parameters = {stored_name(name): (_DIMS, sample.theta[..., i]) for i, name in enumerate(posterior.names)}
    parameters |= {name: (_DIMS, values) for name, values in derived_values(posterior, sample.theta).items()}
    statistics = {
        "lp": sample.log_prior + sample.log_likelihood,
        "log_prior": sample.log_prior,
        "log_data_density": sample.log_likelihood,
    }
    data = posterior._setup.window.data
    periods = {"period": [data.label(t) for t in range(len(data.values))], "observable": list(data.names)}
    groups = {
        "posterior": xr.Dataset(parameters, coords),
        "sample_stats": xr.Dataset({name: (_DIMS, values) for name, values in statistics.items()}, coords),
        "observed_data": xr.Dataset({"data": (tuple(periods), posterior._data)}, periods),
    }
    if var is not None:
        groups["var_posterior"] = var
    elif posterior.lags:
        groups["var_posterior"] = _var_draws(posterior, sample.theta, seed, workers).assign_coords(coords)
    return xr.DataTree.from_dict(groups)


def _var_draws(posterior: Posterior, theta: Floats, seed: int, workers: Workers) -> xr.Dataset:
    names, lags = posterior.model.observables, posterior.lags
    regressors = [*(dated(name, -lag) for lag in range(1, lags + 1) for name in names), "(constant)"]
    n, k = len(names), len(regressors)
    coefficients, covariances = draw_vars(posterior, theta.reshape(-1, theta.shape[2]), seed, workers)
    return xr.Dataset(
        {
            "coefficients": ((*_DIMS, "regressor", "equation"), coefficients.reshape(*theta.shape[:2], k, n)),
            "covariance": ((*_DIMS, "equation", "other_equation"), covariances.reshape(*theta.shape[:2], n, n)),
        },
        {"regressor": regressors, "equation": names, "other_equation": names},
    )


def draw_vars(posterior: Posterior, thetas: Floats, seed: int, workers: Workers) -> tuple[Floats, Floats]:
    """For each row of theta: a VAR's coefficients, with the constant last, and its covariance."""
    n, lags, minnesota = len(posterior.model.observables), posterior.lags, posterior._setup.minnesota
    dummies = len(minnesota_dummies(posterior._data[:lags], minnesota)[0]) if minnesota else 0
    dof = (1 + posterior._values_at(thetas)[:, -1]) * posterior.observations + dummies - (n * lags + 1)
    tasks = [(rows.start, floats(thetas[rows]), dof[rows]) for rows in blocks(len(thetas), 200)]
    parts = workers.map(
        partial(_draw_block, posterior._target.likelihood.problem, n, lags, seed), tasks, "drawing the VAR"
    )
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _draw_block(
    problem: Packed, n: int, lags: int, seed: int, task: tuple[int, Floats, Floats]
) -> tuple[Floats, Floats]:
    place, thetas, dof = task
    coefficients, covariances = np.full((len(thetas), n * lags + 1, n), np.nan), np.full((len(thetas), n, n), np.nan)
    noise = var_noise(generator(seed, Stream.VAR_DRAWS, place), dof, n, lags)
    posterior_vars(problem.address, thetas, noise, coefficients, covariances)
    return coefficients, covariances
