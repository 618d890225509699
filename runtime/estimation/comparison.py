"""Ranking estimates by their evidence."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..base.errors import DataError, listing, notify
from .estimate import Estimate, with_odds


def rank_by_evidence(estimates: Mapping[str, Estimate]) -> pd.DataFrame:
    first, *others = estimates
    for name in others:
        if difference := _difference(estimates[first], estimates[name]):
            cure = "Evidence is comparable only on the same data. Estimate again on one set of data and one sample."
            raise DataError(f"{first} and {name} score different observations: {difference}", cure)
    if lacking := [name for name, estimate in estimates.items() if math.isnan(estimate.outcome.log_evidence)]:
        notify(f"{listing(lacking)} has no evidence, and is left out of the odds")
    rows = [
        {
            "model": estimate.problem.program.name,
            "method": estimate.method.describe(),
            "sampler": estimate.sampler,
            "log_evidence": estimate.outcome.log_evidence,
            "se": estimate.outcome.log_evidence_se,
        }
        for estimate in estimates.values()
    ]
    table = with_odds(pd.DataFrame(rows, pd.Index(list(estimates), name="run")))
    return table.sort_values("log_evidence", ascending=False, kind="stable")


def _difference(a: Estimate, b: Estimate) -> str:
    """How the scored data differ, or nothing if they do not."""
    names, x = a.method.scored(a.problem)
    other_names, y = b.method.scored(b.problem)
    if set(names) != set(other_names):
        return f"{listing(names)} against {listing(other_names)}"
    if len(x) == len(y):
        same = np.isclose(x, y[:, [other_names.index(name) for name in names]], rtol=1e-9, atol=1e-9, equal_nan=True)
        if same.all():
            return ""
        if a.problem.sample == b.problem.sample:
            return f"the values of {listing(np.array(names)[~same.all(axis=0)])} differ"
    return f"{a.problem.sample} against {b.problem.sample}"
