"""The losses of a grid of policy rules, over posterior draws."""

import itertools
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..runtime.base import causes
from ..runtime.base.arrays import Floats, Integers, floats
from ..runtime.base.parallel import Workers
from ..runtime.base.progress import working
from ..runtime.policy.search import search_rules
from .analyses import Analyst
from .setup import PolicyRequest, PolicySetup, resolve_policy

if TYPE_CHECKING:
    from ..fit import Fit

_RESERVED = ("analysis", "draw", "variable", "loss", "variance", "outcome", "quantile", "criterion", "parameter")
LEAST_REGRET = "least regret"


def analyse(fit: "Fit", request: PolicyRequest, workers: int | None, progress: bool, scheduler: Any) -> xr.Dataset:
    setup = resolve_policy(fit.posterior.model._spec, request)
    analyst = Analyst(fit, setup)
    analyses = analyst.choose()
    rules = [dict(zip(setup.grid, point, strict=True)) for point in itertools.product(*setup.grid.values())]
    with working(workers, progress, scheduler) as pool:
        on_grid = [analyst.evaluate(analysis, rules, pool, f"{analysis} analysis") for analysis in analyses]
        at_baseline = [analyst.evaluate(analysis, None, pool) for analysis in analyses]
        searched = _search(analyst, analyses, rules, on_grid, pool) if setup.search else {}

    axes = {(f"parameter {name}" if name in _RESERVED else name): values for name, values in setup.grid.items()}
    coords = {"analysis": analyses, "draw": analyst.rows, **axes, "variable": list(setup.weights)}
    arrays = _label(on_grid, axes, setup, "") | _label(at_baseline, {}, setup, "baseline_")
    attributes = {
        "bound": setup.bound,
        "rule": setup.rule,
        "baseline": json.dumps(setup.baseline),
        "weights": json.dumps(setup.weights),
        "shocks_off": ", ".join(setup.silenced),
        "outcomes": ", ".join(f"{code} {name}" for code, name in enumerate(causes.NAMES)),
    }
    return xr.Dataset(arrays | searched, coords, attributes)


def _search(
    analyst: Analyst,
    analyses: list[str],
    rules: list[dict[str, float]],
    on_grid: Sequence[tuple[Floats, Integers]],
    workers: Workers,
) -> dict[str, xr.DataArray]:
    setup = analyst.setup

    def expected_loss(analysis: int, point: Floats) -> float:
        variances, _ = analyst.evaluate(analyses[analysis], [dict(zip(setup.grid, point, strict=True))], workers)
        return float(setup.loss(variances).mean())

    means = floats([setup.loss(variances).mean(axis=0) for variances, _ in on_grid])
    points, losses = search_rules(expected_loss, floats([list(r.values()) for r in rules]), means, workers.progress)
    criteria = [*analyses, LEAST_REGRET][: len(analyses) + (len(analyses) > 1)]
    return {
        "best_rule": xr.DataArray(points[: len(criteria)], {"criterion": criteria, "parameter": list(setup.grid)}),
        "best_loss": xr.DataArray(losses[: len(criteria)], {"criterion": criteria, "analysis": analyses}),
    }


def _label(
    results: Sequence[tuple[Floats, Integers]], axes: dict[str, list[float]], setup: PolicySetup, prefix: str
) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    variances, outcomes = (np.stack(parts) for parts in zip(*results, strict=True))
    dims, shape = ("analysis", "draw", *axes), (*outcomes.shape[:2], *map(len, axes.values()))
    return {
        f"{prefix}loss": (dims, setup.loss(variances).reshape(shape)),
        f"{prefix}variance": ((*dims, "variable"), variances.reshape(*shape, -1)),
        f"{prefix}outcome": (dims, outcomes.astype(np.int8).reshape(shape)),
    }
