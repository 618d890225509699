"""The proxy SVAR on data alone."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .model import Model, file_of
from .runtime.base.arguments import chosen_seed, name_list, named, whole_number
from .runtime.base.errors import OptionError, listing, notify, suggest
from .runtime.base.progress import working
from .runtime.data.periods import sample_text
from .runtime.data.sample import choose_window
from .runtime.methods.instruments import check_variation, instrument_values
from .runtime.methods.narrative.identified import IdentifiedVar, estimate_flat
from .runtime.methods.narrative.labels import Labels, model_labels, scored_periods
from .runtime.methods.narrative.method import NarrativeVar
from .runtime.methods.narrative.regression import Regression
from .runtime.methods.narrative.setup import check_exclusion
from .setup.estimation import Request, Resolver
from .setup.further_columns import in_window, read_with_further_columns
from .setup.sources import read_data
from .svar import ProxySvar

if TYPE_CHECKING:
    from .report import Report


def proxy_svar(
    data: Any = None,
    variables: Sequence[str] | None = None,
    instruments: Mapping[str, str] | None = None,
    *,
    model: Model | None = None,
    lags: int | None = None,
    sample: str | Sequence[Any] | None = None,
    draws: int = 4000,
    thin: int = 10,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> ProxySvar:
    """Estimate a Bayesian VAR with a flat prior, whose shocks are identified by instruments.

    Parameters
    ----------
    data : path, DataFrame, mapping or array, optional
        It is as for `Model.posterior`. An instrument may have gaps, but the series may not.
    variables : sequence of str, optional
        The VAR's series.
    instruments : mapping, optional
        From each instrument's column to its policy variable, after which the shock is named. Several may share one. The
        order of the policy variables matters, as in a Cholesky factor.
    model : Model, optional
        In place of the last two, a model whose file gives them. By default it gives the data, the lags and the sample
        too. Its equations are not used.
    lags : int, optional
        The number of lags, which is 4 by default. A constant is always included.
    sample : str or pair, optional
        The first and last period, as ``("1982Q4", "2005Q4")`` or "1982Q4:2005Q4". The ends may be dates, years or rows
        counted from 1, and either may be left open. A VAR's lags come from before the sample.
    draws : int
        How many draws to keep.
    thin : int
        The number of Gibbs sweeps for each draw that is kept.
    seed : int, optional
        It fixes the draws. By default a new one is made and recorded.
    workers : int, optional
        The number of threads. By default there is one for each core.
    progress : bool
        Whether to show the progress of long work.

    Returns
    -------
    ProxySvar
        The estimate, with its responses, its shocks and the strength of its instruments.

    Examples
    --------
    >>> import dsgevar
    >>> svar = dsgevar.proxy_svar(model=dsgevar.load("fiscal"), draws=40, thin=1, seed=1)
    """
    if model is None:
        regression, labels = _from_data(data, variables, named("instruments", instruments), lags, sample)
    elif variables is not None or instruments is not None or not isinstance(model, Model):
        raise OptionError("give either a loaded model, or variables and instruments", "Leave out one or the other.")
    else:
        regression, labels = _from_model(model, Request(data, NarrativeVar.name, {"weight": 1, "lags": lags}, sample))
    seed = chosen_seed(seed)
    with working(workers, progress) as pool:
        var = estimate_flat(regression, labels, draws, thin, seed, pool)
    doubts = var.doubts()
    for doubt in doubts:
        notify(doubt)
    titles = model.long_names if model else {name: name for name in labels.variables}
    return ProxySvar(var, seed, doubts, partial(_report, var, seed, doubts, titles))


def _report(var: IdentifiedVar, seed: int, doubts: list[str], titles: Mapping[str, str]) -> "Report":
    from .report.of_narrative import report_on_svar

    return report_on_svar(var, seed, doubts, titles)


def _from_model(model: Model, request: Request) -> tuple[Regression, Labels]:
    file = file_of(model)
    window, table = Resolver(file, request).read_sample()
    check_variation(table, window)
    check_exclusion(file.program)
    instruments = instrument_values(file.program, table, window.unscored)
    return Regression(window.data.values, instruments, window.unscored), model_labels(file.program, window)


def _from_data(
    data: Any, variables: Sequence[str] | None, links: dict[str, Any], lags: int | None, sample: Any
) -> tuple[Regression, Labels]:
    names = variables.replace(",", " ").split() if isinstance(variables, str) else name_list(variables)
    if data is None or not names or not links:
        cure = "Give all three, as in --data us.csv --variables g,y --instrument news=g; or give a model."
        raise OptionError("a proxy SVAR needs data, variables and instruments", cure)
    policy = list(map(str, links.values()))
    for column, name in zip(links, policy, strict=True):
        if name not in names:
            cure = suggest(name, names, f"The variables are {listing(names)}.")
            raise OptionError(f"the instrument {column} belongs to '{name}', which is not one of the variables", cure)
    columns, shocks = [*names, *links], list(dict.fromkeys(policy))
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise OptionError(f"'{repeated[0]}' is used twice", "List each column once.")
    if len(shocks) >= len(names):
        raise OptionError("there are as many instruments as variables", "Add at least one more variable.")
    lags = 4 if lags is None else whole_number("lags", lags, 1, 100)
    series, table = read_with_further_columns(lambda wanted: read_data(data, wanted), names, list(links))
    window = choose_window(series, ":" if sample is None else sample_text(sample), 0, lags)
    table = in_window(table, window)
    check_variation(table, window)
    given = table.values[lags:, len(names) :]
    return Regression(window.data.values, given, lags), Labels(names, scored_periods(window), [*links], policy, shocks)
