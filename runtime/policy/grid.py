"""The losses of a grid of policy rules, over posterior draws."""

import itertools
import json
import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..base import causes
from ..base.arrays import Floats, Integers, floats
from ..base.memory import check_fits
from ..base.parallel import Workers
from ..estimation.estimate import Estimate
from .analyses import Analyst
from .question import PolicyQuestion
from .search import search_rules

_RESERVED = ("analysis", "draw", "variable", "loss", "variance", "outcome", "quantile", "criterion", "parameter")
LEAST_REGRET = "least regret"


def analyse(estimate: Estimate, question: PolicyQuestion, workers: Workers) -> xr.Dataset:
    """`Fit.policy` describes the result."""
    analyst = Analyst(estimate, question)
    analyses = analyst.choose()
    count, draws = math.prod(map(len, question.grid.values())), len(analyst.draws.numbers)
    request = f"{count:,} rules on {draws:,} draws"
    cure = "Use a coarser grid, or fewer draws."
    check_fits(request, len(analyses), draws, count, 2 * len(question.weights) + 5, cure=cure)
    rules = [dict(zip(question.grid, point, strict=True)) for point in itertools.product(*question.grid.values())]
    on_grid = [analyst.evaluate(analysis, rules, workers, f"{analysis} analysis") for analysis in analyses]
    at_baseline = [analyst.evaluate(analysis, None, workers) for analysis in analyses]
    searched = _search(analyst, analyses, rules, on_grid, workers) if question.search else {}

    axes = {(f"parameter {name}" if name in _RESERVED else name): values for name, values in question.grid.items()}
    coords = {"analysis": analyses, "draw": analyst.draws.numbers, **axes, "variable": list(question.weights)}
    arrays = _label(on_grid, axes, question, "") | _label(at_baseline, {}, question, "baseline_")
    attributes = {
        "bound": question.bound,
        "rule": question.rule,
        "baseline": json.dumps(question.baseline),
        "weights": json.dumps(question.weights),
        "shocks_off": ", ".join(question.silenced),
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
    question = analyst.question

    def expected_loss(analysis: int, point: Floats) -> float:
        variances, _ = analyst.evaluate(analyses[analysis], [dict(zip(question.grid, point, strict=True))], workers)
        return float(question.loss(variances).mean())

    means = floats([question.loss(variances).mean(axis=0) for variances, _ in on_grid])
    points, losses = search_rules(expected_loss, floats([list(r.values()) for r in rules]), means, workers.progress)
    criteria = [*analyses, LEAST_REGRET] if len(analyses) > 1 else analyses
    return {
        "best_rule": xr.DataArray(points[: len(criteria)], {"criterion": criteria, "parameter": list(question.grid)}),
        "best_loss": xr.DataArray(losses[: len(criteria)], {"criterion": criteria, "analysis": analyses}),
    }


def _label(
    results: Sequence[tuple[Floats, Integers]], axes: dict[str, list[float]], question: PolicyQuestion, prefix: str
) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    variances, outcomes = (np.stack(parts) for parts in zip(*results, strict=True))
    dims = ("analysis", "draw", *axes)
    shape = (*outcomes.shape[:2], *map(len, axes.values()))
    return {
        f"{prefix}loss": (dims, question.loss(variances).reshape(shape)),
        f"{prefix}variance": ((*dims, "variable"), variances.reshape(*shape, -1)),
        f"{prefix}outcome": (dims, outcomes.astype(np.int8).reshape(shape)),
    }
