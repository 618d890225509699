"""The baseline and the recommended rule beside optimal policy, on some of the posterior draws."""

import json
from collections.abc import Mapping
from functools import partial

import numpy as np
import xarray as xr

from ..base.arrays import floats
from ..base.parallel import Workers
from ..estimation.estimate import Estimate
from ..solving.steady import settled_coefficients
from .analyses import Analyst
from .batches import Batch
from .benchmarks import REGIMES, Planner
from .targets import combination_of


def against_optimum(
    estimate: Estimate, analyst: Analyst, recommended: Mapping[str, float], workers: Workers
) -> xr.Dataset:
    """Only the model itself says what a planner can do, so the two rules have the forward analysis here."""
    question, compiled = analyst.question, estimate.problem.compiled
    assert question.rule_row is not None
    batch = Batch(analyst.draws.thinned(question.benchmark_draws))
    coefficients = floats([settled_coefficients(compiled, values) for values in analyst.baseline_inputs(batch)])
    targets = [combination_of(name) for name in question.weights]
    planner = Planner(compiled, question.rule_row, targets, floats([*question.weights.values()]), question.discount)
    optimal = workers.map(partial(planner.variances, coefficients), REGIMES)
    variances = {regime: found for regime, (found, _) in zip(REGIMES, optimal, strict=True)}
    for name, rules in (("recommended", [recommended]), ("baseline", None)):
        variances[name] = analyst.evaluate("forward", rules, workers, batch=batch)[0][:, 0]
    stacked = np.stack(list(variances.values()))
    arrays = {
        "benchmark_loss": (("benchmark", "benchmark_draw"), np.fmin(planner.losses(stacked), question.bound)),
        "benchmark_variance": (("benchmark", "benchmark_draw", "variable"), stacked),
    }
    attributes = {"discount": question.discount, "benchmark_faults": json.dumps([why for _, why in optimal if why])}
    return xr.Dataset(arrays, {"benchmark": list(variances), "benchmark_draw": batch.draws.numbers}, attributes)
