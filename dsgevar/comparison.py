"""Ranking estimates by their evidence."""

import os
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .estimation.storage import open_run
from .fit import Fit
from .runtime.base.errors import DataError, OptionError, listing, notify

Run = Fit | str | os.PathLike[str]


def compare(*runs: Run | Iterable[Run]) -> pd.DataFrame:
    """Rank fits or stored runs, best first. A grid of weights counts once for each weight.

    Runs that score different observations are refused, because their evidence cannot be compared.
    """
    given = [run for item in runs for run in ([item] if isinstance(item, Fit | str | os.PathLike) else item)]
    fits: dict[object, Fit] = {}
    for run in given:
        fit = run if isinstance(run, Fit) else open_run(run)
        for each in [*map(fit.at_weight, fit._weights)] or [fit]:
            fits[each.path.resolve() if each.path else id(each)] = each
    if not fits:
        raise OptionError("there is nothing to compare", "Give at least one run.")
    named = {str(fit.path or f"fit {number}"): fit for number, fit in enumerate(fits.values(), 1)}
    first, *others = named
    for name in others:
        if difference := _difference(named[first], named[name]):
            cure = "Evidence is comparable only on the same data. Estimate again with one --data and one --sample."
            raise DataError(f"{first} and {name} score different observations: {difference}", cure)
    if lacking := [name for name, fit in named.items() if np.isnan(fit.log_evidence)]:
        notify(f"{listing(lacking)} has no evidence, and is left out of the odds")

    rows = [
        (fit.posterior.model.name, fit.posterior._form, fit.sampler, fit.log_evidence, fit.log_evidence_se)
        for fit in named.values()
    ]
    table = pd.DataFrame(rows, pd.Index(named, name="run"), ["model", "method", "sampler", "log_evidence", "se"])
    return with_odds(table).sort_values("log_evidence", ascending=False, kind="stable")


def with_odds(table: pd.DataFrame) -> pd.DataFrame:
    """Add the log posterior odds against the best row, and each row's probability, under equal prior odds."""
    log_odds = table["log_evidence"] - table["log_evidence"].max()
    return table.assign(log_odds=log_odds, probability=np.exp(log_odds) / np.exp(log_odds).sum(min_count=1))


def _difference(a: Fit, b: Fit) -> str:
    """How the scored data differ, or "" if they do not."""
    (names, x), (other_names, y) = a.posterior._scored, b.posterior._scored
    if set(names) != set(other_names):
        return f"{listing(names)} against {listing(other_names)}"
    if len(x) == len(y):
        same = np.isclose(x, y[:, list(map(other_names.index, names))], rtol=1e-9, atol=1e-9, equal_nan=True)
        if same.all():
            return ""
        if a.posterior.sample == b.posterior.sample:
            return f"the values of {listing(np.array(names)[~same.all(axis=0)])} differ"
    return f"{a.posterior.sample} against {b.posterior.sample}"
