"""Reasons to distrust an estimate that lie in the model or the data, not in the sampler."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from ..base.arrays import Floats, Vector
from ..base.errors import SolutionError, collected_notices, listing
from ..methods.density import Density
from ..methods.problem import Problem
from ..solving.compiled import Block
from ..solving.moments import autocovariances
from ..solving.reference import solve_model, steady_state
from ..solving.steady import settled_coefficients

_PRIOR_DRAWS = 30
_FAR_BELOW = 2.0  # log points


def misfit_doubts(problem: Problem) -> list[str]:
    """Series whose mean or trend is far from what the model implies at the start, and over its prior too."""
    found = _misfits(problem, [problem.start])
    if found and problem.prior.proper and problem.names:
        over_prior = _misfits(problem, problem.prior.draw(np.random.default_rng(0), _PRIOR_DRAWS))
        found = {name: text for name, text in over_prior.items() if name in found}
    cure = "Check its units; a series in levels may need differencing, detrending or demeaning."
    return [
        f"The data for {name} are far from anything that the model implies: {text}. {cure}"
        for name, text in found.items()
    ]


def _misfits(problem: Problem, thetas: Iterable[Vector]) -> dict[str, str]:
    compiled, implied = problem.compiled, []
    for theta in thetas:
        values = problem.values_at(theta)
        with collected_notices(), suppress(SolutionError):
            variances = autocovariances(solve_model(compiled, values), 0)[0].diagonal()[compiled.observed]
            noise = compiled.matrix(Block.ERROR_COVARIANCE, settled_coefficients(compiled, values)).diagonal()
            implied.append((steady_state(compiled, values)[compiled.observed], variances + noise))
    if not implied:
        return {}
    means, variances = np.transpose(implied, (1, 0, 2))
    centres = np.median(means, axis=0)
    spreads = np.sqrt(np.median(variances, axis=0) + np.quantile((means - centres) ** 2, 0.75, axis=0))
    found = {}
    for i, name in enumerate(compiled.observables):
        if name not in problem.program.trending and (text := _misfit(problem.data[:, i], centres[i], spreads[i])):
            found[name] = text
    return found


def _misfit(series: Floats, centre: float, spread: float) -> str:
    """`spread` is NaN for a series with a unit root, which no test then passes."""
    (times,) = np.nonzero(~np.isnan(series))
    if len(times) < 12:
        return ""
    values = series[times]
    model = f"the model has mean {centre:.3g} and sd {spread:.3g}"
    line = np.polyval(np.polyfit(times, values, 1), times)
    gap, rise = abs(values.mean() - centre), line[-1] - line[0]
    if gap > 2 * spread and gap > 3 * values.std():
        return f"their mean is {values.mean():.4g}, and {model}"
    if abs(rise) > 4 * spread and abs(rise) > 10 * (values - line).std():
        return f"they trend by {rise:.3g} over the sample, and {model}"
    return ""


def mode_file_doubts(density: Density, highest: Vector) -> list[str]:
    """A user who has a mode file has published, or is about to, what lies around it."""
    problem = density.problem
    if not problem.mode_file:
        return []
    shortfall = density.log_density(highest) - density.log_density(problem.start)
    if not shortfall > _FAR_BELOW:
        return []
    distances = abs(problem.prior.to_unbounded(highest) - problem.prior.to_unbounded(problem.start))
    furthest = [
        f"{problem.names[i]} {problem.start[i]:.3g} against {highest[i]:.3g}" for i in np.argsort(-distances)[:3]
    ]
    return [
        f"The point in the mode file {problem.mode_file} lies {shortfall:.1f} log points below the best that was found "
        f"({listing(furthest)}). It is not the highest mode on these data, so results that started from it may differ."
    ]


def identification_doubts(density: Density, theta: Vector) -> list[str]:
    """A widened shock's own parameters serve only as a prior, so such a model is not examined."""
    from .identification import identification_at  # it needs pandas, which a single likelihood does not wait for

    if not density.method.uses_model or density.problem.program.variates:
        return []
    try:
        return list(identification_at(density, theta).attrs["findings"])
    except SolutionError:  # the point is on the edge of the region where the model solves
        return []
