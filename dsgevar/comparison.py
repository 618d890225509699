"""Ranking fits and stored runs by their evidence."""

import os
from collections.abc import Iterable

import pandas as pd

from .fit import Fit, estimate_of
from .runtime.base.errors import OptionError
from .runtime.estimation.comparison import rank_by_evidence
from .runtime.estimation.estimate import Estimate
from .runtime.runs.records import whole_curve
from .storage import open_run

Run = Fit | str | os.PathLike[str]


def compare(*runs: Run | Iterable[Run]) -> pd.DataFrame:
    """Rank fits or stored runs by their evidence, which is the marginal likelihood of the data.

    Runs that score different observations are refused, because their evidence cannot be compared.

    Parameters
    ----------
    *runs : Fit, path, or a list of these
        The fits and the folders of stored runs. A grid of weights counts once for each weight.

    Returns
    -------
    pandas.DataFrame
        A row for each, best first, with its log evidence, that figure's standard error, its log odds against the best,
        and its posterior probability under equal prior odds.

    Examples
    --------
    >>> import dsgevar
    >>> model = dsgevar.load("nk3")
    >>> fits = [model.posterior(method="var", weight=w).estimate(200, seed=1, sampler="mode") for w in (0.5, 2)]
    >>> dsgevar.compare(fits)["probability"]
    """
    given = [run for item in runs for run in ([item] if isinstance(item, Fit | str | os.PathLike) else item)]
    distinct: dict[object, Estimate] = {}
    for run in given:
        for estimate in whole_curve(estimate_of(run if isinstance(run, Fit) else open_run(run))):
            distinct[estimate.folder or estimate] = estimate
    if not distinct:
        raise OptionError("there is nothing to compare", "Give at least one run.")
    named: dict[str, Estimate] = {}
    for number, estimate in enumerate(distinct.values(), 1):
        name = str(estimate.path or f"fit {number}")
        named[str(estimate.folder) if name in named else name] = estimate
    return rank_by_evidence(named)
