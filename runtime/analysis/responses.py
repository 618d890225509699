"""Posterior impulse responses, of the model and of whatever the method sets beside it."""

from typing import Any

import numpy as np
import xarray as xr

from ..base.arguments import among, whole_number
from ..base.memory import check_fits
from ..methods.density import Density
from ..methods.draws import PosteriorDraws
from ..methods.kalman.filtered import Filtered


def impulse_responses(
    density: Density, draws: PosteriorDraws, horizon: int, values: Any = None, variables: Any = None
) -> xr.Dataset:
    """`Fit.irf` describes the arguments and the result."""
    problem, program = density.problem, density.problem.program
    horizon = whole_number("horizon", horizon, 1, 2000)
    names = program.observables if variables is None else among("variable", variables, program.variables)
    request = f"{len(draws.numbers):,} draws of responses over {horizon:,} periods"
    cure = "Ask for fewer draws, periods or variables."
    check_fits(request, len(draws.numbers), horizon, len(names), len(program.shocks), 4, cure=cure)
    changes = program.read_changes(values)
    program.flag_stale_values(problem.made_from, changes)

    found: dict[str, xr.DataArray] = {}
    for source, dynamics in density.method.dynamics(problem, draws).items():
        for name, paths in dynamics.irf(horizon, changes, names).items():
            found[source if name == "responses" else str(name)] = paths
    # The model's own cover every variable and shock. The others get NaN where they have nothing to say.
    found = {name: paths.reindex_like(found["dsge"]) for name, paths in found.items()}
    if "var" in found and "approximation" in found:
        found["discrepancy"] = found["var"] - found["approximation"]
    return xr.Dataset(found)


def per_hundred_units(responses: xr.Dataset, run: Filtered) -> xr.Dataset:
    """Responses to one standard deviation, rescaled draw by draw as under Dynare's relative_irf."""
    sizes = np.array([run.solutions.solution(draw).shock_factor.diagonal() for draw in range(len(run.numbers))])
    coords = {"draw": run.numbers, "shock": run.problem.program.shocks}
    return responses * xr.DataArray(100 / np.where(sizes == 0, 1, sizes), coords)
