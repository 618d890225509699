"""An earlier estimate's draws, from which a new one can start."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from ..base.errors import OptionError, listing
from ..estimation.estimate import Estimate
from ..estimation.labelling import stored_name
from ..methods.problem import Problem
from ..samplers.sample import SAMPLED_INSTEAD
from ..samplers.sampler import EarlierDraws
from .records import describing
from .store import read_run

_PRIORS_AGREE = 1e-6  # in log density


def earlier_draws(source: Estimate | str | os.PathLike[str], problem: Problem) -> EarlierDraws:
    if isinstance(source, Estimate):
        is_approximate = bool(source.outcome.mode) and SAMPLED_INSTEAD not in source.outcome.details
        return _from_tree(source.draws, list(source.problem.names), is_approximate, problem)
    if not isinstance(source, str | os.PathLike):
        raise OptionError(f"start_from cannot be {source!r}", "Give a fit, or the folder of a stored run.")
    folder = Path(source).expanduser()
    run = read_run(folder)
    with describing(folder):
        names = list(run.record["parameters"])
        is_approximate = bool(run.record["mode"]) and SAMPLED_INSTEAD not in run.record["details"]
    return _from_tree(run.draws, names, is_approximate, problem)


def _from_tree(draws: xr.DataTree, names: list[str], is_approximate: bool, problem: Problem) -> EarlierDraws:
    if differing := set(names).symmetric_difference(problem.names):
        cause = (
            f"the run to start from does not estimate the same parameters: only one has {listing(sorted(differing))}"
        )
        raise OptionError(cause, "Start from a run of the same model, or leave --start-from out.")
    theta = np.column_stack([np.ravel(draws["posterior"][stored_name(name)]) for name in problem.names])
    old_prior = np.ravel(draws["sample_stats"]["log_prior"])
    new_prior = np.array([problem.prior.log_density(row) for row in theta])
    has_same_prior = np.allclose(old_prior, new_prior, rtol=0, atol=_PRIORS_AGREE)
    return EarlierDraws(theta, np.ravel(draws["sample_stats"]["lp"]), has_same_prior and not is_approximate)
