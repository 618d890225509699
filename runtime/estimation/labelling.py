"""A sampler's output as labelled arrays, in the groups that ArviZ expects."""

import numpy as np
import xarray as xr

from ..base.arrays import Floats
from ..methods.density import Density
from ..methods.problem import Problem
from ..samplers.sample import Sample
from ..samplers.sampler import Context
from ..solving.compiled import Block
from ..solving.steady import settled_coefficients

_DIMS = ("chain", "draw")


def stored_name(name: str) -> str:
    """A parameter cannot share its name with a dimension."""
    return f"parameter {name}" if name in _DIMS else name


def derived_values(problem: Problem, theta: Floats) -> dict[str, Floats]:
    """The model's derived parameters, for an array whose last axis is theta."""
    compiled = problem.compiled
    if not compiled.derived:
        return {}
    positions = compiled.select(Block.DERIVED)[0]
    values = np.apply_along_axis(lambda x: settled_coefficients(compiled, x)[positions], -1, problem.values_at(theta))
    return {name: values[..., i] for i, name in enumerate(compiled.derived)}


def label_draws(density: Density, sample: Sample, context: Context) -> xr.DataTree:
    """With whatever the method adds."""
    problem = density.problem
    coords = {dim: np.arange(size) for dim, size in zip(_DIMS, sample.theta.shape[:2], strict=True)}
    parameters = {stored_name(name): sample.theta[..., i] for i, name in enumerate(problem.names)}
    parameters |= derived_values(problem, sample.theta)
    statistics = {
        "lp": sample.log_prior + sample.log_likelihood,
        "log_prior": sample.log_prior,
        "log_data_density": sample.log_likelihood,
    }
    periods = {"period": problem.labels(range(len(problem.data))), "observable": problem.program.observables}
    groups = {
        "posterior": xr.Dataset({name: (_DIMS, values) for name, values in parameters.items()}, coords),
        "sample_stats": xr.Dataset({name: (_DIMS, values) for name, values in statistics.items()}, coords),
        "observed_data": xr.Dataset({"data": (tuple(periods), problem.data)}, periods),
    }
    for name, group in density.method.complete(problem, sample.theta, sample.latent, context).items():
        groups[name] = groups[name].merge(group) if name in groups else group
    return xr.DataTree.from_dict(groups)
