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
from .labels import dated, labelled
from .modelspec.options import Options
from .rankings import Losses
from .readonly import ReadOnly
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
from .setup.policy import PolicyRequest, resolve_policy
from .to_arviz import inference_data

# Reports need matplotlib, and policy analyses and instruments have kernels of their own.
if TYPE_CHECKING:
    from .report import Report
    from .svar import ProxySvar


class _NoInstrumentsError(OptionError, AttributeError):
    """It is an AttributeError too, so that `hasattr(fit, "narrative")` is false."""


class Fit:
    """Made by `Posterior.estimate` or `open_run`.

    draws: an xarray DataTree with the groups posterior, sample_stats, observed_data and, for a DSGE-VAR,
        var_posterior.
    log_evidence: as in Dynare, with the prior as written. NaN where the sampler gives none.
    mode: the mode by name, from the sampler "mode"; otherwise None.
    evaluations: how many parameter vectors were tried, by outcome.
    details: the sampler's own figures, such as the seconds that it took.
    doubts: sentences that give reasons to distrust the result.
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
        self.mode: dict[str, float] | None = outcome.mode and ReadOnly(outcome.mode, "a fit's mode")
        self.evaluations: dict[str, int] = ReadOnly(outcome.evaluations, "a fit's evaluations")
        self.details: dict[str, float] = ReadOnly(outcome.details, "a fit's details")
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
        sentences = [f"The method is {self._density.describe()}. There are {count:,} draws by {self.sampler}."]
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
        """For each parameter: mean, sd, median, the 90% interval, ess, r_hat, and the prior with its own interval.

        The coefficients of widened shocks follow the estimated parameters that they are derived from.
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
        """The fit at another weight of the same grid."""
        return self._as_fit(neighbour(self._estimate, weight))

    def irf(
        self,
        horizon: int = 20,
        values: Mapping[str, float] | None = None,
        draws: int = 1000,
        *,
        variables: Sequence[str] | None = None,
    ) -> xr.Dataset:
        """The observables' responses to shocks of one standard deviation, over (draw, horizon, variable, shock).

        `dsge` holds the model's own. A DSGE-VAR with as many shocks as observables adds `approximation`, from the
        model's VAR (an infinite weight); `var`, from the estimated VAR; and `discrepancy`, the difference. Under
        narrative-var the instruments identify these three, which are NaN for the shocks that have none.

        `values` sets another rule. The discrepancy is then taken to be invariant to policy, which needs policy-var.
        Draws that have no stationary solution under that rule are left out.

        `variables` names others than the observables. The VARs' responses are NaN for those that are not observed.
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
        """The responses to the shock of an observable that is a random walk, over (draw, horizon, variable).

        `reference` holds those of a VAR that takes only that fact from the model; `dsge` the model's; and `var` the
        DSGE-VAR's. If this fit is not a DSGE-VAR with these lags and this weight, one with a Minnesota prior is
        estimated for it. Arguments default to the file's `reference_var`.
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
        """For each draw, a spectral radius that is below 1 if current and past observables reveal the shocks."""
        return model_dynamics(self._density, self._estimate.thinned(draws)).invertibility()

    def smooth(self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False) -> xr.Dataset:
        """The model's `variables`, `shocks` and `measurement_errors` in each period, given all the data.

        Each posterior draw has one random path, so bands hold the uncertainty about the past as well as about the
        parameters. With `expected` it has its expected path, as in Dynare. Observables are in the data's units.
        """
        found = history.smooth(self._filtered(draws), variables, None if expected else self._estimate.rng())
        return labelled(found, self._file.spec)

    def shock_decomposition(
        self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False
    ) -> xr.DataArray:
        """What each shock and the initial values add to the smoothed deviations from steady state.

        It runs over (draw, period, variable, source), by default for the observables. `expected` is as in `smooth`.
        """
        parts = history.decompose_history(self._filtered(draws), variables, None if expected else self._estimate.rng())
        return labelled(parts, self._file.spec)

    def variance_decomposition(
        self, horizons: Sequence[float] = (1, 4, 8, 20, math.inf), variables: Sequence[str] = (), draws: int = 500
    ) -> xr.DataArray:
        """Each shock's percent of the model's forecast error variance, over (draw, horizon, variable, shock).

        An infinite horizon gives the unconditional variance, and NaN for a variable with a unit root.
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
        """Paths from the end of the data, over (draw, period, variable), by default for the observables.

        `dsge` holds a random path of the model for each draw, and `dsge_mean` its expected one. A DSGE-VAR adds `var`
        and `var_mean`. `history` holds the data.

        conditions: paths to hold variables to, as in {"ffr": [5, 5, None, 4]}. `shocks` in the result meet them.
        shocks: the only ones that move to meet the conditions. By default all do, as little as they can.
        """
        scenario = read_scenario(self._file.program, horizon, conditions, shocks, variables)
        paths = posterior_forecast(self._density, self._estimate.thinned(draws), scenario, self._estimate.rng())
        return labelled(paths, self._file.spec)

    def predictive_check(self, draws: int = 500) -> pd.DataFrame:
        """Means, sds, autocorrelations and correlations: of the data, and of data sets drawn from the posterior.

        `p_above` is the share of those sets whose statistic is above the data's. A DSGE-VAR's come from its VAR.
        """
        return predictive_check(self._density, self._estimate.thinned(draws), self._estimate.rng())

    def identification(self) -> pd.DataFrame:
        """As `Model.identification`, at the draw with the highest density."""
        return identification_at(self._density, self._estimate.best_theta)

    def policy(
        self,
        grid: Mapping[str, Sequence[float]] | None = None,
        baseline: Mapping[str, float] | None = None,
        weights: Mapping[str, float] | None = None,
        analyses: Sequence[str] | None = None,
        draws: int | None = None,
        *,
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
            The loss is the weighted sum of these variables' variances. "diff(x)" stands for the change of x.
        analyses
            Any of "forward", "backward", "acknowledge" and "invariant". By default, all that the fit supports.
        draws
            How many draws every rule is judged on, by default 1000. If it is given, and `budget` is not, no more
            are used.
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
            How many further losses, each of one rule at one draw, the verdict may work out. By default, 600,000.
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
        """
        request = PolicyRequest(grid, baseline, weights, analyses, draws, bound, policy_shock, rule, search)
        request = replace(request, seed=seed, budget=budget, risk=risk, level=level, frontier=frontier)
        request = replace(request, benchmarks=benchmarks, discount=discount)
        return Losses.of(labelled(policy_losses(self, request, workers, progress, scheduler), self._file.spec))

    def save_policy(self, losses: xr.Dataset) -> None:
        """Keep the ranking of a result of `policy` with the stored run, for its report, as `dsgevar policy` does."""
        if self._estimate.folder is None:
            raise RunError("this fit is not stored, so no ranking can be kept with it", "Call `save` first.")
        store_ranking(rank(losses), self._estimate.folder)

    def report(self, losses: xr.Dataset | None = None, *, target: str | None = None) -> "Report":
        """Findings, doubts, figures and tables.

        The policy section shows `losses`, or else the last ranking that was kept with the run, or
        else the one that the model file asks for. `target`, or the file's `reference_var`, adds `target_responses`.
        """
        from .report.of_fit import report_on

        has_target = target or self._file.spec.reference_var
        responses = partial(self.target_responses, target) if has_target else None
        return report_on(self._estimate, partial(self._ranking, losses), responses)

    def to_arviz(self, *, log_likelihood: bool = True) -> Any:
        return inference_data(self._estimate, log_likelihood)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run in a folder that needs nothing outside itself."""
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
