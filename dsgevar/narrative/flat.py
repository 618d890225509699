"""The proxy SVAR on data alone."""

import secrets
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..estimation.setup import Request, resolve_setup
from ..model import Model
from ..runtime.base.arguments import named, whole_number
from ..runtime.base.errors import DataError, OptionError, listing, notify, suggest
from ..runtime.base.progress import working
from ..runtime.data.sample import choose_window
from ..runtime.methods.narrative.flat import is_proper, sample_flat
from ..runtime.methods.narrative.regression import Regression
from ..runtime.samplers.convergence import convergence_doubts
from ..runtime.samplers.sample import CHAINS
from ..setup.sources import read_data
from .data import read_with_instruments, rows_in_window
from .draws import Labels, label_var, model_labels, scored_periods
from .setup import METHOD
from .svar import ProxySvar


def proxy_svar(
    data: Any = None,
    variables: Sequence[str] | None = None,
    instruments: Mapping[str, str] | None = None,
    *,
    model: Model | None = None,
    lags: int | None = None,
    sample: str | None = None,
    draws: int = 4000,
    thin: int = 10,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> ProxySvar:
    """A Bayesian VAR with a flat prior, whose shocks are identified by instruments.

    data: as for `Model.posterior`. An instrument may have gaps; the series may not.
    variables: the VAR's series.
    instruments: from each instrument's column to its policy variable, after which the shock is named. With several
        the order matters, as in a Cholesky factor.
    model: in place of the last two, a model whose file gives them, and by default the data, lags and sample too.
        Its equations are not used.
    lags: by default, 4. A constant is always included.
    sample: dates ("1982Q4:2005Q4") or rows counted from 1 ("71:230"). The lags come from before it.
    draws, thin: how many draws to keep, and the Gibbs sweeps between them.
    """
    if model is None:
        regression, labels = _from_data(data, variables, named("instruments", instruments), lags, sample)
    elif variables is not None or instruments is not None or not isinstance(model, Model):
        raise OptionError("give either a loaded model, or variables and instruments", "Leave out one or the other.")
    else:
        setup = resolve_setup(model._spec, model._folder, Request(data, METHOD, 1.0, lags, sample))
        assert setup.narrative
        regression = Regression(setup.window.data.values, setup.narrative.instruments, setup.lags)
        labels = model_labels(model._spec, setup)
    seed = secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, 0)
    svar = estimate_flat(regression, labels, (draws, thin), seed, workers, progress)
    if model:
        svar._titles = model.long_names
    for doubt in svar.doubts:
        notify(doubt)
    return svar


def estimate_flat(
    data: Regression, labels: Labels, length: tuple[int, int], seed: int, workers: int | None, progress: bool
) -> ProxySvar:
    """`length` is the number of draws, and the sweeps between them."""
    if data.periods < data.k + data.q:
        raise DataError(
            f"a flat prior needs at least {data.k + data.q} observations for this VAR, and there are {data.periods}",
            "Lengthen the sample, or use fewer lags or series.",
        )
    if (counts := (~data.gaps).sum(axis=0)).min() < data.m + 3:
        cause = f"{labels.instruments[counts.argmin()]} has {counts.min()} values, and a flat prior needs {data.m + 3}"
        raise DataError(cause, "Lengthen the sample, or drop that instrument.")
    draws, thin = whole_number("draws", length[0], 16, 1_000_000), whole_number("thin", length[1], 1, 100_000)
    with working(workers, progress) as pool:
        var = sample_flat(data, draws, CHAINS, thin, seed, pool)
    svar = ProxySvar(data, labels, label_var(var, labels, CHAINS), seed)
    with_policy = svar.draws["instrument_with_errors"].values[:, :, np.arange(data.mz), labels.positions]
    svar.doubts = svar._weakness() + convergence_doubts(with_policy, labels.instruments)
    if not is_proper(data):
        svar.doubts.append(
            "Too few periods have every instrument for a flat prior to give a posterior, so the prior gives each "
            "instrument one period's worth of noise."
        )
    return svar


def _from_data(
    data: Any, variables: Sequence[str] | None, links: dict[str, Any], lags: int | None, sample: str | None
) -> tuple[Regression, Labels]:
    names = variables.replace(",", " ").split() if isinstance(variables, str) else list(map(str, variables or ()))
    if data is None or not names or not links:
        cure = "Give all three, as in --data us.csv --variables g,y --instrument news=g; or give a model."
        raise OptionError("a proxy SVAR needs data, variables and instruments", cure)
    policy = list(map(str, links.values()))
    for column, name in zip(links, policy, strict=True):
        if name not in names:
            cure = suggest(name, names, f"The variables are {listing(names)}.")
            raise OptionError(f"the instrument {column} belongs to '{name}', which is not one of the variables", cure)
    for listed in ([*names, *links], policy):
        if repeated := [name for name in listed if listed.count(name) > 1]:
            cure = "List each column once, and give each instrument its own policy variable."
            raise OptionError(f"'{repeated[0]}' is used twice", cure)
    if len(links) >= len(names):
        raise OptionError("there are as many instruments as variables", "Add at least one more variable.")
    lags = 4 if lags is None else whole_number("lags", lags, 1, 100)
    series, table = read_with_instruments(lambda wanted: read_data(data, wanted), names, list(links))
    window = choose_window(series, ":" if sample is None else str(sample), 0, lags)
    given = rows_in_window(table, window).values[lags:, len(names) :]
    return Regression(window.data.values, given, lags), Labels(names, scored_periods(window), [*links], policy, policy)
