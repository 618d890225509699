"""A perfect-foresight path as labelled arrays, with warnings of what to distrust in it."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..base.errors import Place, SolutionError, listing, notify
from ..solving.foresight import Foresight, solve_foresight

_ARRIVED = 0.01  # a variable's last distance from its terminal value, as a share of its largest


def find_path(problem: Foresight, place: Place) -> tuple[Foresight, xr.Dataset]:
    """The problem with its solution in place of the guess, and the results. `place` is where it was asked for."""
    try:
        solved = solve_foresight(problem)
    except SolutionError as failure:
        raise SolutionError(failure.cause, failure.cure, place) from None
    problem = replace(problem, path=solved.path)
    if free := listing(solved.undetermined):
        notify(f"{place}: in some periods the equations do not determine {free}, so this path is one of many")
    _flag_short_horizon(problem, place)
    data = _as_dataset(problem).assign(residual=solved.residual)
    return problem, data.assign_attrs(newton_steps=solved.steps, homotopy_stages=solved.stages)


def _as_dataset(problem: Foresight) -> xr.Dataset:
    model, n = problem.model, len(problem.model.equations)
    inside = model.inside(problem.path)
    binding = np.zeros((len(inside), n), dtype=bool)
    for bound in problem.bounds:
        binding[:, bound.variable] |= np.isclose(inside[:, bound.variable], bound.level, rtol=1e-9, atol=1e-9)
    return xr.Dataset(
        {
            "path": (("period", "variable"), inside[:, :n]),
            "exogenous": (("period", "shock"), inside[:, n:]),
            "initial": ("variable", problem.path[model.lags - 1, :n]),
            "terminal": ("variable", problem.path[-model.leads, :n]),
            "at_bound": (("period", "variable"), binding),
        },
        {"period": np.arange(1, len(inside) + 1), "variable": list(model.names[:n]), "shock": list(model.names[n:])},
    )


def _flag_short_horizon(problem: Foresight, place: Place) -> None:
    """Where the exogenous variables still move at the end, the file means the path to go on moving."""
    model, n = problem.model, len(problem.model.equations)
    terminal = problem.path[-model.leads]
    gaps = abs(model.inside(problem.path) - terminal)
    is_far = gaps[-1] > np.maximum(_ARRIVED * gaps.max(axis=0), 1e-6 * (1 + abs(terminal)))
    if (far := [model.names[i] for i in model.forwards if is_far[i]]) and not is_far[n:].any():
        notify(
            f"{place}: in period {len(gaps)}, the last, {listing(far, 5)} is still far from its "
            "terminal value, so the path may depend on its length. Raise periods, or put `steady` after endval"
        )
