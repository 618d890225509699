"""The Bayesian VAR on data alone."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from . import display
from .labels import dated
from .runtime.base.advice import in_users_terms
from .runtime.base.arguments import among, chosen_seed, name_list, named, whole_number
from .runtime.base.arrays import floats
from .runtime.base.errors import OptionError, notify
from .runtime.base.memory import check_fits
from .runtime.base.options import checked_fields
from .runtime.base.parallel import Stream, generator
from .runtime.base.progress import working
from .runtime.data.periods import sample_text
from .runtime.data.sample import choose_window, rows_before
from .runtime.methods.dsge_var.completion import VAR_GROUP
from .runtime.methods.dsge_var.method import DsgeVar
from .runtime.methods.dsge_var.without_model import EstimatedVar, estimate_var
from .runtime.methods.scenario import Scenario, condition_table
from .runtime.samplers.journal import UNKEPT
from .runtime.samplers.sampler import Context
from .setup.sources import read_data

if TYPE_CHECKING:
    from .report import Report


class BayesianVar:
    """A VAR under the Minnesota prior, which `bayesian_var` estimates.

    Attributes
    ----------
    log_evidence, log_evidence_se : float
        The log marginal likelihood, which can be set against a DSGE-VAR's on the same sample. Its standard error is 0
        unless a tightness or a volatility is estimated.
    draws : xarray.DataTree
        The group var_posterior holds the coefficients and the covariance, and the group posterior holds any estimated
        tightness and volatility.
    doubts : list of str
        Reasons to distrust the result.
    variables : list of str
        The VAR's series.
    description : str
        Its lags, prior and sample, in words.
    seed : int
        The seed, which gives the same draws again.

    Examples
    --------
    >>> import dsgevar
    >>> data = dsgevar.load("nk3").posterior().data
    >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
    >>> var.log_evidence
    """

    def __init__(self, var: EstimatedVar, description: str, seed: int) -> None:
        self.variables = var.names
        self.description = description
        self.seed = seed
        self.log_evidence = var.log_evidence
        self.log_evidence_se = var.log_evidence_se
        self.doubts = [in_users_terms(doubt) for doubt in var.doubts]
        own = {x.name: (("chain", "draw"), var.draws.chains[..., i]) for i, x in enumerate(var.setup.hyperparameters())}
        self.draws = xr.DataTree.from_dict({"posterior": xr.Dataset(own), VAR_GROUP: var.draws.groups[VAR_GROUP]})
        self._var = var

    def __repr__(self) -> str:
        return f"<BayesianVar: {self.description}, log evidence {self.log_evidence:.2f}>"

    def _repr_html_(self) -> str:
        sentences = [f"It has {self.description}.", f"The log marginal likelihood is {self.log_evidence:.2f}."]
        return display.page("Bayesian VAR", sentences, display.table(self.summary()), display.cautions(self.doubts))

    def summary(self) -> pd.DataFrame:
        """The mean, sd, median and 90% interval of each estimated tightness and volatility, and of each error's sd.

        Returns
        -------
        pandas.DataFrame
            It has a row for each of them.

        Examples
        --------
        >>> import dsgevar
        >>> data = dsgevar.load("nk3").posterior().data
        >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
        >>> var.summary()
        """
        draws, estimated = self._var.draws, self._var.setup.hyperparameters()
        sds = np.sqrt(draws.take(VAR_GROUP, "covariance").diagonal(0, 1, 2))
        names = [*(each.name for each in estimated), *(f"stderr {name}" for name in self.variables)]
        values = pd.DataFrame(np.hstack([draws.theta, sds]), columns=pd.Index(names, name="parameter"))
        quantiles = {name: values.quantile(p) for name, p in (("median", 0.5), ("q05", 0.05), ("q95", 0.95))}
        return pd.DataFrame({"mean": values.mean(), "sd": values.std(), **quantiles})

    def irf(self, horizon: int = 20, draws: int = 1000) -> xr.DataArray:
        """Responses to shocks of one usual standard deviation, made orthogonal in the order of the variables.

        Parameters
        ----------
        horizon : int
            The number of periods, of which 0 is the impact.
        draws : int
            The number of posterior draws.

        Returns
        -------
        xarray.DataArray
            It runs over (draw, horizon, variable, shock). Each shock is named after its variable.

        Examples
        --------
        >>> import dsgevar
        >>> data = dsgevar.load("nk3").posterior().data
        >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
        >>> var.irf(12).sel(shock="int").median("draw").to_pandas()
        """
        horizon, chosen = whole_number("horizon", horizon, 1, 2000), self._var.draws.thinned(draws)
        check_fits(f"responses over {horizon:,} periods", len(chosen.numbers), horizon, len(self.variables) ** 2, 3)
        return self._var.irf(horizon, chosen)

    def forecast(self, horizon: int = 8, conditions: Mapping[str, Any] | None = None, draws: int = 1000) -> xr.Dataset:
        """Paths from the end of the data.

        Parameters
        ----------
        horizon : int
            The number of periods.
        conditions : mapping, optional
            Paths to hold variables to, as in {"ffr": [5, 5, None, 4]}.
        draws : int
            The number of posterior draws.

        Returns
        -------
        xarray.Dataset
            `var` holds a random path over (draw, period, variable), `var_mean` the expected one and `history` the data.

        Examples
        --------
        >>> import dsgevar
        >>> data = dsgevar.load("nk3").posterior().data
        >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
        >>> var.forecast(4, {"int": [3, 3]})["var"].mean("draw").to_pandas()
        """
        horizon, chosen = whole_number("horizon", horizon, 1, 2000), self._var.draws.thinned(draws)
        paths = named("the conditions", conditions)
        among("variable", paths, self.variables)
        table = condition_table(paths, self.variables, horizon)
        size = horizon * len(self.variables) * (15 + 4 * int((~np.isnan(table)).sum()) + len(self.variables))
        check_fits(f"forecasts of {horizon:,} periods", len(chosen.numbers), size)
        rng = generator(self.seed, Stream.PATHS)
        return dated(self._var.forecast(Scenario(self.variables, table, None), chosen, rng))

    def report(self, horizon: int = 8, conditions: Mapping[str, Any] | None = None) -> "Report":
        """The evidence, the estimates, the forecast and the responses, as figures and tables.

        Parameters
        ----------
        horizon, conditions
            As in `forecast`.

        Returns
        -------
        Report
            The page, which a notebook shows inline.

        Examples
        --------
        >>> import dsgevar
        >>> data = dsgevar.load("nk3").posterior().data
        >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
        >>> var.report().write("bvar.html")
        """
        from .report.of_bvar import report_on_var

        error = f", with a standard error of {self.log_evidence_se:.2g}" if self.log_evidence_se else ""
        findings = [f"The log evidence is {self.log_evidence:.2f}{error}."]
        results = (self.summary(), self.forecast(horizon, conditions), self.irf(draws=500))
        return report_on_var(f"{self.description}; seed {self.seed}", findings, self.doubts, *results)


def bayesian_var(
    data: Any,
    variables: Sequence[str],
    *,
    lags: int = 4,
    sample: str | Sequence[Any] | None = None,
    minnesota: bool | Sequence[float] | Mapping[str, float] | None = None,
    minnesota_scale: str | int = "residuals",
    estimate_tightness: bool | str | Sequence[str] | None = None,
    volatility: str | Mapping[str, float | None] | None = None,
    draws: int = 4000,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> BayesianVar:
    """Estimate a VAR under the Minnesota prior, with no model.

    Parameters
    ----------
    data : path, DataFrame, mapping or array
        As for `Model.posterior`. The sample and its lags may have no gaps.
    variables : sequence of str
        The VAR's series. The prior is centred on random walks, and so suits series in levels.
    lags : int
        The number of lags. A constant is always included.
    sample : str or pair, optional
        The first and last period, as for `Model.posterior`. The lags come from before it. By default it is all.
    minnesota : sequence or mapping, optional
        The prior's five numbers in order, or some of them by name. By default they are 0.1, 3.1, 5, 1 and 1.
    minnesota_scale : str or int
        What gives the prior its scale: "residuals", "lags", "presample" or a number of rows before the sample.
    estimate_tightness : bool, str or sequence of str, optional
        Which of lambda1, lambda4 and lambda5 to estimate. By default all are, unless `minnesota` is given.
    volatility : str or mapping, optional
        The scales of the errors by date, as in "2020Q1,2020Q2=9,decay". What has no value is estimated.
    draws : int
        The number of posterior draws to keep.
    seed : int, optional
        It fixes the draws. By default a new one is made and recorded.
    workers : int, optional
        The number of threads. By default there is one for each core.
    progress : bool
        Whether to show the progress of a long run.

    Returns
    -------
    BayesianVar
        The estimate, with its evidence, forecasts, responses and report.

    Examples
    --------
    >>> import dsgevar
    >>> data = dsgevar.load("nk3").posterior().data
    >>> var = dsgevar.bayesian_var(data, ["infl", "int"], lags=2, minnesota=True, draws=200, seed=1)
    """
    names = variables.replace(",", " ").split() if isinstance(variables, str) else name_list(variables)
    if data is None or not names or len(set(names)) < len(names):
        cure = "Give both, and name each series once, as in --data us.csv --variables y,infl,ffr."
        raise OptionError("a Bayesian VAR needs data and a list of variables", cure)
    if minnesota is False:
        raise OptionError("a VAR with no model needs the Minnesota prior", "Leave the argument out.")
    options = {
        "weight": 0,
        "lags": lags,
        "minnesota": True if minnesota is None else minnesota,
        "minnesota_scale": minnesota_scale,
        "estimate_tightness": minnesota is None if estimate_tightness is None else estimate_tightness,
        "volatility": volatility,
    }
    method = DsgeVar(**checked_fields(DsgeVar, options))
    series = read_data(data, names)
    window = choose_window(series, ":" if sample is None else sample_text(sample), 0, method.lags)
    method = method.given_presample(rows_before(series, window))
    setup = method.setup_on(window.data, None if method.minnesota_rows is None else floats(method.minnesota_rows))
    setup.flag_idle_volatility()

    draws, seed = whole_number("draws", draws, 16, 100_000_000), chosen_seed(seed)
    check_fits(f"{draws:,} draws", draws, 3 * len(names) ** 2 * (method.lags + 2))
    with working(workers, progress) as pool:
        var = estimate_var(setup, Context(draws, seed, pool, UNKEPT))
    for doubt in var.doubts:
        notify(doubt)
    parts = [f"{method.lags} lags", *method.describe_extras(), f"{window.periods} observations", window.span]
    return BayesianVar(var, ", ".join(parts), seed)
