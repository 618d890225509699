"""An estimate in the container that the installed ArviZ takes."""

from typing import Any

import xarray as xr

from .labels import dated
from .runtime.analysis.pointwise import log_likelihood_by_period
from .runtime.estimation.estimate import Estimate


def inference_data(estimate: Estimate, has_log_likelihood: bool) -> Any:
    groups = {name: node.to_dataset().copy(deep=True) for name, node in estimate.draws.children.items()}
    if has_log_likelihood and (terms := log_likelihood_by_period(estimate)) is not None:
        groups["log_likelihood"] = dated(xr.Dataset({"data": terms}))
    try:
        import arviz
    except ImportError:  # arviz-stats, which is always installed, takes a DataTree too
        return xr.DataTree.from_dict(groups)
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
