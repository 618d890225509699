"""Reasons to distrust an estimate that lie in the model or the data, not in the sampler."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from ..runtime.base.arrays import Floats, Vector
from ..runtime.base.errors import Notice, SolutionError
from ..runtime.solving.compiled import Block
from ..runtime.solving.moments import autocovariances
from ..runtime.solving.reference import solve_model, steady_state
from ..runtime.solving.steady import settled_coefficients

if TYPE_CHECKING:
    from ..posterior import Posterior

_PRIOR_DRAWS = 30


def misfit_doubts(posterior: "Posterior") -> list[str]:
    """Series whose mean or trend is far from what the model implies at the start, and over its prior too."""
    found = _misfits(posterior, [posterior.start])
    if found and posterior._prior.proper and posterior.names:
        over_prior = _misfits(posterior, posterior._prior.draw(np.random.default_rng(0), _PRIOR_DRAWS))
        found = {name: text for name, text in over_prior.items() if name in found}
    cure = "Check its units; a series in levels may need differencing, detrending or demeaning."
    return [
        f"The data for {name} are far from anything that the model implies: {text}. {cure}"
        for name, text in found.items()
    ]


def _misfits(posterior: "Posterior", thetas: Iterable[Vector]) -> dict[str, str]:
    compiled, implied = posterior.model._compiled, []
    for values in map(posterior._values_at, thetas):
        with warnings.catch_warnings(), suppress(SolutionError):
            warnings.simplefilter("ignore", Notice)
            variances = autocovariances(solve_model(compiled, values), 0)[0].diagonal()[compiled.observed]
            noise = compiled.matrix(Block.ERROR_COVARIANCE, settled_coefficients(compiled, values)).diagonal()
            implied.append((steady_state(compiled, values)[compiled.observed], variances + noise))
    if not implied:
        return {}
    means, variances = np.transpose(implied, (1, 0, 2))
    centres = np.median(means, axis=0)
    spreads = np.sqrt(np.median(variances, axis=0) + np.quantile((means - centres) ** 2, 0.75, axis=0))
    parts = zip(compiled.observables, posterior._data.T, centres, spreads, strict=True)
    found = {name: _misfit(*part) for name, *part in parts if name not in posterior.model._spec.observation_trends}
    return {name: text for name, text in found.items() if text}


def _misfit(series: Floats, centre: float, spread: float) -> str:
    """`spread` is NaN for a series with a unit root, which no test then passes."""
    (times,) = np.nonzero(~np.isnan(series))
    if len(times) < 12:
        return ""
    values, model = series[times], f"the model has mean {centre:.3g} and sd {spread:.3g}"
    line = np.polyval(np.polyfit(times, values, 1), times)
    gap, rise = abs(values.mean() - centre), line[-1] - line[0]
    if gap > 2 * spread and gap > 3 * values.std():
        return f"their mean is {values.mean():.4g}, and {model}"
    if abs(rise) > 4 * spread and abs(rise) > 10 * (values - line).std():
        return f"they trend by {rise:.3g} over the sample, and {model}"
    return ""


def identification_doubts(posterior: "Posterior", theta: Vector) -> list[str]:
    """A widened shock's own parameters serve only as a prior, so such a model is not examined."""
    if posterior.weight == 0:
        return ["At weight 0 the VAR owes nothing to the model, whose parameters are therefore drawn from their prior."]
    if posterior.model._spec.widenings:
        return []
    from .identification import identification_at

    try:
        return list(identification_at(posterior, theta).attrs["findings"])
    except SolutionError:  # the point is on the edge of the region where the model solves
        return []
