"""The losses of a grid of policy rules over posterior draws, and the verdict on them."""

import itertools
import json
import math
import numbers
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ..base import causes
from ..base.arrays import Floats, Indices, Integers, Matrix, floats
from ..base.memory import check_fits
from ..base.parallel import Stream, Workers, generator
from ..estimation.estimate import Estimate
from .against_optimum import against_optimum
from .analyses import Analyst
from .frontier import is_on_frontier, median_variances
from .question import PolicyQuestion
from .search import search_rules
from .verdict import GROUPS, REPLICAS, Tally, Verdict, find_verdict

_RESERVED = """analysis draw variable loss variance outcome quantile criterion parameter expected_loss regret draws_used
worst_regret worst_regret_se tied median_variance on_frontier benchmark benchmark_draw""".split()
_COSTS = {"forward": 0.8, "backward": 1.0, "acknowledge": 1.2, "invariant": 4.0}  # of one loss, as measured on ds2008
LEAST_REGRET = "least regret"

_Arrays = dict[str, tuple[tuple[str, ...], np.ndarray]]


@numbers.Number.register
class RuleValues(dict[str, float]):
    """A dict that can be an attribute of a dataset in a netCDF file, where it becomes JSON.

    xarray refuses to write any other dict. It passes on whatever counts as a number, and the writers ask for an array.
    """

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(json.dumps(self).encode(), dtype)


def analyse(estimate: Estimate, question: PolicyQuestion, workers: Workers) -> xr.Dataset:
    """`Fit.policy` describes the result."""
    analyst = Analyst(estimate, question)
    analyses = analyst.choose()
    count, draws = math.prod(map(len, question.grid.values())), len(analyst.draws.numbers)
    request = f"{count:,} rules on {draws:,} draws"
    cure = "Use a coarser grid, or fewer draws."
    check_fits(request, len(analyses), count, draws * (2 * len(question.weights) + 5) + 3 * REPLICAS, cure=cure)
    rules = [dict(zip(question.grid, point, strict=True)) for point in itertools.product(*question.grid.values())]
    on_grid = [analyst.evaluate(analysis, rules, workers, f"{analysis} analysis") for analysis in analyses]
    at_baseline = [analyst.evaluate(analysis, None, workers) for analysis in analyses]

    axes = {(f"parameter {name}" if name in _RESERVED else name): values for name, values in question.grid.items()}
    coords = {"analysis": analyses, "draw": analyst.draws.numbers, **axes, "variable": list(question.weights)}
    arrays = _label(on_grid, axes, question, "") | _label(at_baseline, {}, question, "baseline_")
    losses = xr.Dataset(arrays, coords, _about(question))
    first_batches = [on_grid, at_baseline]
    if question.search:
        losses = losses.assign(_search(analyst, analyses, rules, on_grid, workers))
        found = [dict(zip(question.grid, point, strict=True)) for point in losses["best_rule"].values.tolist()]
        first_batches.insert(1, [analyst.evaluate(analysis, found, workers) for analysis in analyses])
        rules += found

    tallies = []
    for analysis, *results in zip(analyses, *first_batches, strict=True):
        first = np.hstack([question.loss(variances) for variances, _ in results])
        tallies.append(_tally(analyst, analysis, rules, first, workers))
    verdict = find_verdict(tallies, question.budget, generator(analyst.seed, Stream.POLICY, 0, 0), workers.progress)
    losses = losses.assign(_label_verdict(verdict, slice(count), {axis: len(axes[axis]) for axis in axes}, ""))
    losses = losses.assign(_label_verdict(verdict, slice(-1, None), {}, "baseline_"))
    if question.search:
        losses = losses.assign(_label_verdict(verdict, slice(count, -1), {"criterion": len(rules) - count}, "best_"))
    if question.benchmark_draws:
        optimal = against_optimum(estimate, analyst, rules[verdict.best], workers)
        losses = losses.assign(optimal).assign_attrs(optimal.attrs)
    return losses.assign_attrs(
        recommended=RuleValues(rules[verdict.best]),
        worth_leaving=int(verdict.is_worth_leaving),
        gain_se=verdict.gain_se,
        status=verdict.status,
        spent=verdict.spent,
        seed=analyst.seed,
    )


def _about(question: PolicyQuestion) -> dict[str, Any]:
    return {
        "bound": question.bound,
        "rule": question.rule,
        "baseline": json.dumps(question.baseline),
        "weights": json.dumps(question.weights),
        "shocks_off": ", ".join(question.silenced),
        "outcomes": ", ".join(f"{code} {name}" for code, name in enumerate(causes.NAMES)),
        "risk": question.risk.kind,
        "level": question.risk.level,
        "budget": question.budget,
        "frontier": json.dumps(question.frontier),
    }


def _tally(analyst: Analyst, analysis: str, rules: list[dict[str, float]], first: Matrix, workers: Workers) -> Tally:
    """`first` has a column for each rule and one for the baseline."""
    batches = analyst.batches

    def further(candidates: Indices, number: int) -> tuple[Matrix, Indices]:
        batch = batches.further(analysis, number, workers)
        evaluate = partial(analyst.evaluate, analysis, workers=workers, batch=batch)
        variances = []
        if chosen := [rules[candidate] for candidate in candidates if candidate < len(rules)]:
            variances.append(evaluate(chosen)[0])
        if len(chosen) < len(candidates):
            variances.append(evaluate(None)[0])
        return analyst.question.loss(np.hstack(variances)), batches.groups(batch, GROUPS)

    groups = batches.groups(batches.first(analysis), GROUPS)
    return Tally((first, groups), further, batches.sizes(analysis), _COSTS[analysis], analyst.question.risk)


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
        return question.risk.of(question.loss(variances)).item()

    means = floats([question.risk.of(question.loss(variances)) for variances, _ in on_grid])
    points, losses = search_rules(expected_loss, floats([list(r.values()) for r in rules]), means, workers.progress)
    criteria = [*analyses, LEAST_REGRET] if len(analyses) > 1 else analyses
    return {
        "best_rule": xr.DataArray(points[: len(criteria)], {"criterion": criteria, "parameter": list(question.grid)}),
        "best_loss": xr.DataArray(losses[: len(criteria)], {"criterion": criteria, "analysis": analyses}),
    }


def _label(
    results: Sequence[tuple[Floats, Integers]], axes: dict[str, list[float]], question: PolicyQuestion, prefix: str
) -> _Arrays:
    variances, outcomes = (np.stack(parts) for parts in zip(*results, strict=True))
    dims = ("analysis", "draw", *axes)
    shape = (*outcomes.shape[:2], *map(len, axes.values()))
    medians = median_variances(variances)
    arrays = {
        f"{prefix}loss": (dims, question.loss(variances).reshape(shape)),
        f"{prefix}variance": ((*dims, "variable"), variances.reshape(*shape, -1)),
        f"{prefix}outcome": (dims, outcomes.astype(np.int8).reshape(shape)),
        f"{prefix}median_variance": (("analysis", *axes, "variable"), medians.reshape(shape[0], *shape[2:], -1)),
    }
    if question.frontier and axes:
        pairs = medians[..., [list(question.weights).index(name) for name in question.frontier]]
        arrays["on_frontier"] = (("analysis", *axes), np.reshape(list(map(is_on_frontier, pairs)), (-1, *shape[2:])))
    return arrays


def _label_verdict(verdict: Verdict, candidates: slice, sizes: dict[str, int], prefix: str) -> _Arrays:
    by_analysis = {"expected_loss": verdict.expected, "regret": verdict.regret, "draws_used": verdict.draws}
    overall = {"worst_regret": verdict.regret.max(axis=0), "worst_regret_se": verdict.worst_se, "tied": verdict.is_tied}
    arrays: _Arrays = {}
    for name, values in by_analysis.items():
        arrays[prefix + name] = (("analysis", *sizes), values[:, candidates].reshape(-1, *sizes.values()))
    for name, values in overall.items():
        arrays[prefix + name] = (tuple(sizes), values[candidates].reshape(tuple(sizes.values())))
    return arrays
