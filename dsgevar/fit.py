"""An estimate: its draws and evidence, and what can be computed from them."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from . import display
from .copied import Copied
from .labels import dated, labelled
from .modelspec.options import Options
from .rankings import Losses
from .runtime.analysis import history
from .runtime.analysis.forecasts import posterior_forecast
from .runtime.analysis.predictive import predictive_check
from .runtime.analysis.responses import impulse_responses
from .runtime.analysis.variants import model_dynamics
from .runtime.base.errors import OptionError, RunError
from .runtime.base.progress import working
from .runtime.estimation.estimate import Estimate
from .runtime.estimation.identification import identification_at
from .runtime.methods.dsge_var.method import DsgeVar
from .runtime.methods.kalman.filtered import Filtered
from .runtime.methods.scenario import read_scenario
from .runtime.policy.ranking import Ranking, rank
from .runtime.runs.rankings import store_ranking, stored_ranking
from .runtime.runs.records import neighbour, save_estimate
from .setup.model_file import ModelFile
from .setup.policy import PolicyRequest, loss_weights, resolve_policy
from .to_arviz import inference_data

# Reports need matplotlib, and policy analyses and instruments have kernels of their own.
if TYPE_CHECKING:
    from .report import Report
    from .svar import ProxySvar


class _NoInstrumentsError(OptionError, AttributeError):
    """It is an AttributeError too, so that `hasattr(fit, "narrative")` is false."""


class Fit:
    """An estimate, which `Posterior.estimate` makes and `open_run` reads.

    Attributes
    ----------
    posterior : Posterior
        The density that was sampled.
    log_evidence, log_evidence_se : float
        The log marginal likelihood and its standard error. As in Dynare, the prior is taken as it is written. They are
        NaN where the sampler gives none.
    doubts : list of str
        Reasons to distrust the result.
    mode : dict or None
        The mode by name, from the sampler "mode".
    sampler : str
        The sampler's name.
    seed : int
        The seed, which gives the same draws again.
    evaluations : dict
        How many parameter vectors were tried, by outcome.
    details : dict
        The sampler's own figures, such as the seconds that it took.

    Examples
    --------
    >>> import dsgevar
    >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
    >>> fit.log_evidence, fit.draws["posterior"]["psi1"].mean().item()
    """

    def __init__(
        self, posterior: Any, file: ModelFile, estimate: Estimate, as_fit: Callable[[Estimate], "Fit"]
    ) -> None:
        outcome = estimate.outcome
        self.posterior = posterior  # a Posterior, which cannot be named here because it makes this class
        self.sampler = estimate.sampler
        self.seed = estimate.seed
        self.log_evidence = outcome.log_evidence
        self.log_evidence_se = outcome.log_evidence_se
        self.mode: dict[str, float] | None = outcome.mode and Copied(outcome.mode, "a fit's mode")
        self.evaluations: dict[str, int] = Copied(outcome.evaluations, "a fit's evaluations")
        self.details: dict[str, float] = Copied(outcome.details, "a fit's details")
        self.doubts = outcome.doubts
        self._file = file
        self._estimate = estimate
        self._density = estimate.density
        self._as_fit = as_fit
        for group in estimate.draws.children.values():
            group.dataset = dated(group.to_dataset())

    def __repr__(self) -> str:
        return f"<Fit of {self._file.program.name}: {self._density.describe()}, log evidence {self.log_evidence:.2f}>"

    def _repr_html_(self) -> str:
        count = len(self._estimate.all_draws().numbers)
        sentences = [display.on_method(self._density), f"There are {count:,} draws by {self.sampler}."]
        if math.isfinite(self.log_evidence):
            error = f" (se {self.log_evidence_se:.2g})" if math.isfinite(self.log_evidence_se) else ""
            sentences.append(f"The log marginal likelihood is {self.log_evidence:.2f}{error}.")
        summary = self.summary().drop(columns=["median", "prior_q05", "prior_q95"])
        curve = self.evidence_curve
        return display.page(
            f"{self._estimate.kind} of {self._file.program.name}",
            [*sentences, *display.on_revisions(self._estimate.problem)],
            display.table(summary.assign(ess=summary["ess"].map("{:.0f}".format))),
            "" if curve is None else display.table(curve, "The log marginal likelihood at each weight."),
            display.cautions(self.doubts),
        )

    @property
    def draws(self) -> xr.DataTree:
        """A DataTree with the groups posterior, sample_stats, observed_data and, for a DSGE-VAR, var_posterior."""
        return self._estimate.draws

    @draws.setter
    def draws(self, draws: xr.DataTree) -> None:
        self._estimate.draws = draws

    @property
    def path(self) -> Path | None:
        """Where the run is stored, if it is."""
        return self._estimate.path

    @path.setter
    def path(self, path: Path | None) -> None:
        self._estimate.path = path

    def summary(self) -> pd.DataFrame:
        """Sum up the posterior of each parameter.

        The coefficients of widened shocks follow the estimated parameters that they are derived from.

        Returns
        -------
        pandas.DataFrame
            It gives the mean, the standard deviation, the median, the 90% interval, the effective sample size and
            R-hat, and then the prior with its own interval.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.summary().loc["psi1"]
        """
        return self._estimate.summary()

    @property
    def evidence_curve(self) -> pd.DataFrame | None:
        """After a grid of weights: the log evidence at each, its standard error, and the posterior odds."""
        return self._estimate.evidence_curve

    @cached_property
    def narrative(self) -> "ProxySvar":
        """After narrative-var: the VAR as the instruments identify it, beside the model."""
        from .runtime.analysis.instruments import identified_var
        from .svar import ProxySvar

        identified = identified_var(self._estimate)
        if identified is None:
            cause = f"the method {self._density.method.name} uses no instruments"
            raise _NoInstrumentsError(cause, "Estimate by narrative-var.")
        return ProxySvar(identified, self.seed, self.doubts, self.report, self._estimate.evidence_map)

    def at_weight(self, weight: float) -> "Fit":
        """Give the fit at another weight of the same grid.

        Parameters
        ----------
        weight : float
            One of the `weights` that were estimated.

        Returns
        -------
        Fit
            The fit at that weight.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior(weight=1, lags=2)
        >>> fit = posterior.estimate(sampler="mode", seed=1, weights=[0.5, 1])
        >>> fit.at_weight(1).log_evidence
        """
        return self._as_fit(neighbour(self._estimate, weight))

    def irf(
        self,
        horizon: int = 20,
        values: Mapping[str, float] | None = None,
        draws: int = 1000,
        *,
        variables: Sequence[str] | None = None,
    ) -> xr.Dataset:
        """Compute the responses to shocks of one standard deviation, draw by draw.

        Parameters
        ----------
        horizon : int
            The number of periods, of which 0 is the impact.
        values : mapping, optional
            The parameters of another policy rule. The discrepancy is then taken to be invariant to policy, which needs
            policy-var. Draws that have no stationary solution under that rule are left out.
        draws : int
            The most posterior draws to use. They are evenly spaced.
        variables : sequence of str, optional
            The variables to give. By default they are the observables. The VARs' responses are NaN for others.

        Returns
        -------
        xarray.Dataset
            Its arrays run over (draw, horizon, variable, shock), and `plot_irf` draws them. `dsge` holds the model's
            own responses. A DSGE-VAR with as many shocks as observables adds `approximation`, from the VAR that the
            model implies; `var`, from the estimated VAR; and `discrepancy`, which is the difference. Under
            narrative-var the instruments identify these three, which are NaN for the shocks that have none.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.irf(12)["dsge"].sel(shock="e_R", variable="infl").quantile([0.05, 0.5, 0.95], "draw")
        """
        paths = impulse_responses(self._density, self._estimate.thinned(draws), horizon, values, variables)
        return labelled(paths, self._file.spec)

    def target_responses(
        self,
        target: str | None = None,
        horizon: int = 20,
        draws: int = 1000,
        *,
        lags: int | None = None,
        weight: float | None = None,
    ) -> xr.Dataset:
        """Compute the responses to the shock of an observable that is a random walk, such as an inflation target.

        If this fit is not a DSGE-VAR with these lags and this weight, one with a Minnesota prior is estimated for the
        purpose. What is not given here is taken from the file's ``reference_var``.

        Parameters
        ----------
        target : str, optional
            The observable that is a random walk.
        horizon : int
            The number of periods, of which 0 is the impact.
        draws : int
            The most posterior draws to use. They are evenly spaced.
        lags : int, optional
            The VARs' number of lags.
        weight : float, optional
            The DSGE-VAR's weight.

        Returns
        -------
        xarray.Dataset
            Its arrays run over (draw, horizon, variable). `reference` holds the responses of a VAR that takes only the
            random walk from the model, `dsge` the model's, and `var` the DSGE-VAR's.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("schorfheide2011").posterior(method="var", weight=1, lags=4, minnesota=True)
        >>> fit = posterior.estimate(sampler="mode", seed=1)
        >>> fit.target_responses(draws=100)["reference"].median("draw").to_pandas()
        """
        from .runtime.analysis.target_shock import target_responses

        statement = self._file.spec.reference_var
        if not target:
            if not statement:
                cure = "Name the observable that follows a random walk, as in --target NAME."
                raise OptionError("no target is named", cure)
            target = statement.names[0].name
        options = Options(statement, self._file.spec.source)
        stated = options.number("weight")
        usual = DsgeVar(weight=1.0 if stated is None else stated, lags=options.count("lags", 4, 2))
        return labelled(target_responses(self._estimate, target, horizon, draws, lags, weight, usual), self._file.spec)

    def invertibility(self, draws: int = 1000) -> xr.DataArray:
        """Check whether current and past observables reveal the model's shocks.

        Parameters
        ----------
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.DataArray
            For each draw, a spectral radius that is below 1 if they do.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> (fit.invertibility() < 1).mean().item()
        """
        return model_dynamics(self._density, self._estimate.thinned(draws)).invertibility()

    def smooth(self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False) -> xr.Dataset:
        """Estimate the model's variables and shocks in each period, given all the data.

        Each posterior draw has one random path, so bands hold the uncertainty about the past as well as about the
        parameters.

        Parameters
        ----------
        variables : sequence of str, optional
            The variables to give. By default all are given.
        draws : int
            The most posterior draws to use. They are evenly spaced.
        expected : bool
            Give each draw's expected path instead, as Dynare does.

        Returns
        -------
        xarray.Dataset
            It holds the `variables`, `shocks` and `measurement_errors` by draw and period. Observables are in the
            data's units.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.smooth(draws=100)["shocks"].sel(period=slice("2001", "2003")).mean("draw").to_pandas()
        """
        found = history.smooth(self._filtered(draws), variables, None if expected else self._estimate.rng())
        return labelled(found, self._file.spec)

    def shock_decomposition(
        self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False
    ) -> xr.DataArray:
        """Decompose the smoothed deviations from the steady state into the effects of the shocks.

        Parameters
        ----------
        variables : sequence of str, optional
            The variables to give. By default they are the observables.
        draws : int
            The most posterior draws to use. They are evenly spaced.
        expected : bool
            Use each draw's expected path in place of a random one, as in `smooth`.

        Returns
        -------
        xarray.DataArray
            What each shock and the initial values have added, over (draw, period, variable, source).
            `plot_decomposition` draws it.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.shock_decomposition(draws=100).sel(period="2001Q3").mean("draw").to_pandas()
        """
        parts = history.decompose_history(self._filtered(draws), variables, None if expected else self._estimate.rng())
        return labelled(parts, self._file.spec)

    def variance_decomposition(
        self, horizons: Sequence[float] = (1, 4, 8, 20, math.inf), variables: Sequence[str] = (), draws: int = 500
    ) -> xr.DataArray:
        """Compute each shock's percent of the model's forecast error variance.

        Parameters
        ----------
        horizons : sequence of float
            The horizons. An infinite one gives the unconditional variance, and NaN for a variable with a unit root.
        variables : sequence of str, optional
            The variables to give. By default they are the observables.
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.DataArray
            The shares over (draw, horizon, variable, shock).

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.variance_decomposition(draws=100).sel(horizon=4).mean("draw").to_pandas()
        """
        return labelled(history.decompose_variance(self._filtered(draws), variables, horizons), self._file.spec)

    def forecast(
        self,
        horizon: int = 8,
        conditions: Mapping[str, Any] | None = None,
        shocks: Sequence[str] = (),
        variables: Sequence[str] = (),
        draws: int = 1000,
    ) -> xr.Dataset:
        """Forecast from the end of the data, freely or with some variables held to given paths.

        Parameters
        ----------
        horizon : int
            The number of periods to forecast.
        conditions : mapping, optional
            Paths to hold variables to, with None where they are free, as in ``{"int": [5, 5, None, 4]}``.
        shocks : sequence of str, optional
            The only shocks that move to meet the conditions. By default all do, as little as they can.
        variables : sequence of str, optional
            The variables to give. By default they are the observables.
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        xarray.Dataset
            `dsge` holds a random path of the model for each draw, over (draw, period, variable), and `dsge_mean` its
            expected path. A DSGE-VAR adds `var` and `var_mean`. `history` holds the data, and `shocks` the shocks that
            meet any conditions. `plot_forecast` draws it.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.forecast(4, {"int": [3, 3]}, draws=100)["dsge"].mean("draw").to_pandas()
        """
        scenario = read_scenario(self._file.program, horizon, conditions, shocks, variables)
        paths = posterior_forecast(self._density, self._estimate.thinned(draws), scenario, self._estimate.rng())
        return labelled(paths, self._file.spec)

    def predictive_check(self, draws: int = 500) -> pd.DataFrame:
        """Compare the data with data sets that are drawn from the posterior. A DSGE-VAR's come from its VAR.

        Parameters
        ----------
        draws : int
            The most posterior draws to use. They are evenly spaced.

        Returns
        -------
        pandas.DataFrame
            It has a row for each mean, standard deviation, autocorrelation and correlation. `p_above` is the share of
            the simulated sets whose statistic is above the data's.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.predictive_check(100)
        """
        return predictive_check(self._density, self._estimate.thinned(draws), self._estimate.rng())

    def identification(self) -> pd.DataFrame:
        """Check whether the parameters are locally identified, at the draw with the highest density.

        Returns
        -------
        pandas.DataFrame
            It is as for `Model.identification`.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.identification()
        """
        return identification_at(self._density, self._estimate.best_theta)

    def policy(
        self,
        grid: Mapping[str, Sequence[float]] | None = None,
        baseline: Mapping[str, float] | None = None,
        weights: Mapping[str, float] | None = None,
        analyses: Sequence[str] | None = None,
        draws: int | None = None,
        *,
        loss: Mapping[str, float] | None = None,
        bound: float | None = None,
        policy_shock: bool | None = None,
        rule: str | None = None,
        search: bool | None = None,
        seed: int | None = None,
        budget: int | None = None,
        risk: str | None = None,
        level: float | None = None,
        frontier: Sequence[str] | None = None,
        benchmarks: int | None = None,
        discount: float | None = None,
        workers: int | None = None,
        scheduler: Any = None,
        progress: bool = True,
    ) -> xr.Dataset:
        """Recommend the rule of least worst regret. Arguments default to the file's `policy_analysis`.

        A rule's regret under an analysis is its expected loss less the lowest of any rule. All rules are judged on the
        first draws. Further ones go to the rules that decide the verdict, until it is settled or the budget is spent.

        Parameters
        ----------
        grid
            Values for each of the rule's parameters. Every combination is a rule.
        baseline
            The rule to compare with. Its values hold wherever the grid gives none, and a parameter that neither
            names keeps the draw's own value.
        weights
            The older name of `loss`.
        analyses
            Any of "forward", "backward", "acknowledge" and "invariant". By default, all that the fit supports.
        draws
            How many draws every rule is judged on, by default 1000. If it is given, and `budget` is not, no more
            are used.
        loss
            The loss is the sum of these variables' variances, with these weights. "diff(x)" is the change of x.
        bound
            The largest loss, which is also that of a draw without a unique stable solution. By default, 100.
        policy_shock
            Keep the rule's own shock, which is otherwise switched off.
        rule
            An equation that replaces the tagged rule on the grid, and may bring in new parameters. The baseline
            keeps the estimated form.
        search
            Also look between the grid's points for each analysis's best rule and for the least worst regret. The
            rules that are found can then be recommended too.
        seed
            Fixes the random numbers. By default, the estimate's own seed.
        budget
            How many further losses, each of one rule at one draw, the verdict may work out. By default, 350,000.
        risk
            What stands for a rule's losses over the draws: their "mean" (the default), their "quantile" at `level`,
            or the mean of the "tail" beyond that quantile.
        level
            For a quantile or a tail. By default, 0.9.
        frontier
            Two variables whose variances are set against each other. By default, the first two in the loss that
            are not the instrument.
        benchmarks
            Over how many draws optimal policy, under commitment and under discretion, is set beside the rules. By
            default 25 if the model has a tagged rule. With 0 it is left out.
        discount
            The planner's discount factor in those benchmarks. By default, 0.99.
        workers
            How many threads to use. By default, one for each core.
        scheduler
            A Dask scheduler's address, or a Client, to spread the work over.
        progress
            Show the progress of long work.

        Returns
        -------
        xarray.Dataset
            `attrs["recommended"]` is the rule, `attrs["worth_leaving"]` says whether it clearly beats the baseline,
            and `attrs["status"]` whether the verdict is "settled". Each rule has a `regret` and an `expected_loss`
            under each analysis, a `worst_regret` with its `worst_regret_se`, and is `tied` if it cannot be told from
            the recommended one. On the first draws it has a `loss`, the `variance` of each variable, and an `outcome`
            that says why a draw is at the bound; `policy_table` sums these up. Their `median_variance` says whether
            it is `on_frontier`. The baseline's figures begin with `baseline_`, and a search's with `best_`.
            `benchmark_loss` is the same unconditional loss under optimal policy, and under two rules in the model.
            A notebook shows the result as its verdict and a table of the best rules.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> losses = fit.policy({"psi1": [1.5, 2, 3]}, loss={"infl": 1, "ygr": 1}, draws=50)
        >>> losses.attrs["recommended"]
        """
        weights = loss_weights(loss, weights)
        request = PolicyRequest(grid, baseline, weights, analyses, draws, bound, policy_shock, rule, search)
        request = replace(request, seed=seed, budget=budget, risk=risk, level=level, frontier=frontier)
        request = replace(request, benchmarks=benchmarks, discount=discount)
        return Losses.of(labelled(policy_losses(self, request, workers, progress, scheduler), self._file.spec))

    def save_policy(self, losses: xr.Dataset) -> None:
        """Keep a ranking of rules with the stored run, for its report, as ``dsgevar policy`` does.

        Parameters
        ----------
        losses : xarray.Dataset
            A result of `policy`.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.save("runs/nk3")
        >>> fit.save_policy(fit.policy(draws=50))
        """
        if self._estimate.folder is None:
            raise RunError("this fit is not stored, so no ranking can be kept with it", "Call `save` first.")
        store_ranking(rank(losses), self._estimate.folder)

    def report(self, losses: xr.Dataset | None = None, *, target: str | None = None) -> "Report":
        """Gather the findings, the doubts, the figures and the tables on one page.

        Parameters
        ----------
        losses : xarray.Dataset, optional
            A result of `policy`, for the section on policy. By default it shows the last ranking that was kept with the
            run, or else the one that the model file asks for.
        target : str, optional
            Add `target_responses` for this observable. The file's ``reference_var`` adds them too.

        Returns
        -------
        Report
            The page, which a notebook shows inline.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.report(fit.policy(draws=50)).findings
        """
        from .report.of_fit import report_on

        has_target = target or self._file.spec.reference_var
        responses = partial(self.target_responses, target) if has_target else None
        return report_on(self._estimate, partial(self._ranking, losses), responses)

    def to_arviz(self, *, log_likelihood: bool = True) -> Any:
        """Hand the draws to ArviZ, with the log likelihood of each period for LOO and WAIC.

        For the method "dsge" the terms are those of the Kalman filter, and add up to the log likelihood. For a DSGE-VAR
        they are the densities of each period given its lags and the draw of the VAR. There are none under a diffuse
        start or with instruments, and a warning then says so.

        Parameters
        ----------
        log_likelihood : bool
            Whether to work out those terms, which takes a while for a large model.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            A copy of `draws`, with the group `log_likelihood`. It is an InferenceData if ArviZ 0.x is installed, and
            otherwise a DataTree, which ArviZ 1.x takes.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(draws=400, seed=1)
        >>> fit.to_arviz()["log_likelihood"]["data"].dims
        """
        return inference_data(self._estimate, log_likelihood)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run in a folder that needs nothing outside itself.

        Parameters
        ----------
        out : str or path
            The folder.
        overwrite : bool
            Replace a run that is already there.

        Returns
        -------
        pathlib.Path
            The folder, which `open_run` opens.

        Examples
        --------
        >>> import dsgevar
        >>> fit = dsgevar.load("nk3").posterior().estimate(sampler="mode", seed=1)
        >>> fit.save("runs/nk3")
        """
        folder = Path(out).expanduser()
        save_estimate(self._estimate, folder, overwrite)
        return folder

    def _filtered(self, draws: int) -> Filtered:
        return model_dynamics(self._density, self._estimate.thinned(draws)).filtered

    def _ranking(self, losses: xr.Dataset | None) -> Ranking | None:
        if losses is not None:
            return rank(losses)
        if stored := stored_ranking(self._estimate.folder):
            return stored
        is_planned = any(command.plan for command in self._file.spec.commands)
        return rank(self.policy()) if is_planned else None


def estimate_of(fit: Fit) -> Estimate:
    return fit._estimate


def policy_losses(fit: Fit, request: PolicyRequest, workers: int | None, progress: bool, scheduler: Any) -> xr.Dataset:
    from .runtime.policy.grid import analyse

    question = resolve_policy(fit._file, request)
    with working(workers, progress, scheduler) as pool:
        return analyse(fit._estimate, question, pool)
