"""An estimate: its draws and evidence, and what can be computed from them."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from .estimation.draws import stored_name
from .policy.setup import PolicyRequest
from .posterior import Posterior
from .runtime.base.arguments import whole_number
from .runtime.base.arrays import Floats, Indices, Matrix
from .runtime.base.errors import OptionError, listing
from .runtime.base.parallel import Stream, generator
from .runtime.samplers.convergence import effective_sizes, r_hats
from .setup.priors import describe_prior

if TYPE_CHECKING:
    from .narrative.svar import ProxySvar
    from .paths.filtered import Filtered
    from .report import Report


@dataclass(frozen=True)
class Outcome:
    """What an estimation found, apart from the draws."""

    options: dict[str, Any]
    log_evidence: float
    log_evidence_se: float
    mode: dict[str, float] | None
    details: dict[str, float]
    evaluations: dict[str, int]
    doubts: list[str]
    evidence_curve: list[dict[str, Any]] = field(default_factory=list)  # weight, log_evidence and se


class Fit:
    """Made by `Posterior.estimate` or `open_run`.

    draws: an xarray DataTree with the groups posterior, sample_stats, observed_data and, for a DSGE-VAR,
        var_posterior.
    log_evidence: as in Dynare, with the prior as written. NaN where the sampler gives none.
    mode: the mode by name, from the sampler "mode"; otherwise None.
    evaluations: how many parameter vectors were tried, by outcome.
    doubts: sentences that give reasons to distrust the result.
    """

    def __init__(self, posterior: Posterior, draws: xr.DataTree, outcome: Outcome) -> None:
        self.posterior = posterior
        self.draws = draws
        self.path: Path | None = None
        self.sampler: str = outcome.options["sampler"]
        self.seed: int = outcome.options["seed"]
        self.log_evidence = outcome.log_evidence
        self.log_evidence_se = outcome.log_evidence_se
        self.mode = outcome.mode
        self.evaluations = outcome.evaluations
        self.doubts = outcome.doubts
        self._outcome = outcome
        self._neighbours: dict[float, Fit] = {}

    def __repr__(self) -> str:
        posterior = self.posterior
        return f"<Fit of {posterior.model.name}: {posterior._description}, log evidence {self.log_evidence:.2f}>"

    def summary(self) -> pd.DataFrame:
        """For each parameter: mean, sd, median, the 90% interval, ess, r_hat, and the prior with its own interval.

        The coefficients of widened shocks follow the estimated parameters that they are derived from.
        """
        posterior = self.posterior
        names = [*posterior.names, *posterior.model._compiled.derived]
        draws = self._stack(names)
        lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95], axis=(0, 1))
        priors = [
            (describe_prior(row, m), *([math.nan] * 2 if m.shape == "flat" else m.quantile(np.array([0.05, 0.95]))))
            for row, m in zip(posterior._setup.settings.estimated, posterior._prior.marginals, strict=True)
        ]
        priors += [("derived", math.nan, math.nan)] * (len(names) - len(priors))
        columns = {
            **({"mode": [self.mode.get(name, math.nan) for name in names]} if self.mode else {}),
            "mean": draws.mean(axis=(0, 1)),
            "sd": draws.std(axis=(0, 1), ddof=1),
            "median": median,
            "q05": lower,
            "q95": upper,
            "ess": effective_sizes(draws),
            "r_hat": r_hats(draws),
            **dict(zip(("prior", "prior_q05", "prior_q95"), zip(*priors, strict=True), strict=True)),
        }
        return pd.DataFrame(columns, pd.Index(names, name="parameter"))

    @property
    def evidence_curve(self) -> pd.DataFrame | None:
        """After a grid of weights: the log evidence at each, its standard error, and the posterior odds."""
        from .comparison import with_odds

        rows = self._outcome.evidence_curve
        return with_odds(pd.DataFrame(rows).set_index("weight")) if rows else None

    @cached_property
    def narrative(self) -> "ProxySvar":
        """After narrative-var: the VAR as the instruments identify it, beside the model."""
        from .narrative.against_model import AgainstModel

        if not self.posterior._setup.narrative:
            raise OptionError(f"the method {self.posterior.method} uses no instruments", "Estimate by narrative-var.")
        return AgainstModel(self)

    def at_weight(self, weight: float) -> "Fit":
        """The fit at another weight of the same grid."""
        from .estimation.storage import open_neighbour

        if weight == self.posterior.weight:
            return self
        if weight not in self._weights:
            raise OptionError(
                f"there is no fit at weight {weight}", f"The grid has {listing(self._weights) or 'none'}."
            )
        if weight not in self._neighbours:
            self._neighbours[weight] = open_neighbour(self.path or Path(), weight)
        return self._neighbours[weight]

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
        from .responses.of_fit import impulse_responses

        return impulse_responses(self, whole_number("horizon", horizon, 1, 2000), values, draws, variables)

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
        from .responses.target_shock import target_responses

        return target_responses(self, target, horizon, draws, lags, weight)

    def invertibility(self, draws: int = 1000) -> xr.DataArray:
        """For each draw, a spectral radius that is below 1 if current and past observables reveal the shocks."""
        from .responses.of_fit import invertibility_radii

        return invertibility_radii(self, draws)

    def smooth(self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False) -> xr.Dataset:
        """The model's `variables`, `shocks` and `measurement_errors` in each period, given all the data.

        Each posterior draw has one random path, so bands hold the uncertainty about the past as well as about the
        parameters. With `expected` it has its expected path, as in Dynare. Observables are in the data's units.
        """
        from .paths.history import smooth

        return smooth(self._filtered(draws), variables, None if expected else self._rng())

    def shock_decomposition(
        self, variables: Sequence[str] = (), draws: int = 500, *, expected: bool = False
    ) -> xr.DataArray:
        """What each shock and the initial values add to the smoothed deviations from steady state.

        It runs over (draw, period, variable, source), by default for the observables. `expected` is as in `smooth`.
        """
        from .paths.history import decompose_history

        return decompose_history(self._filtered(draws), variables, None if expected else self._rng())

    def variance_decomposition(
        self, horizons: Sequence[float] = (1, 4, 8, 20, math.inf), variables: Sequence[str] = (), draws: int = 500
    ) -> xr.DataArray:
        """Each shock's percent of the model's forecast error variance, over (draw, horizon, variable, shock).

        An infinite horizon gives the unconditional variance, and NaN for a variable with a unit root.
        """
        from .paths.history import decompose_variance

        return decompose_variance(self._filtered(draws), variables, horizons)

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
        from .paths.forecasting import from_model, from_var, read_scenario, with_history

        posterior, rng = self.posterior, self._rng()
        scenario, (rows, _) = (
            read_scenario(posterior.model._spec, horizon, conditions, shocks, variables),
            self._thinned(draws),
        )
        parts = [from_model(self._filtered(draws), scenario, rng)] if posterior.weight != 0 else []
        if posterior.lags:
            parts.append(from_var(posterior, rows, self._whole_vars(rows), scenario, rng))
        return with_history(parts, posterior)

    def predictive_check(self, draws: int = 500) -> pd.DataFrame:
        """Means, sds, autocorrelations and correlations: of the data, and of data sets drawn from the posterior.

        `p_above` is the share of those sets whose statistic is above the data's. A DSGE-VAR's come from its VAR.
        """
        from .paths import predictive

        posterior, (rows, _) = self.posterior, self._thinned(draws)
        if posterior.lags:
            return predictive.compare_with_data(
                posterior, predictive.from_var(posterior, self._whole_vars(rows), self._rng())
            )
        return predictive.compare_with_data(posterior, predictive.from_model(self._filtered(draws), self._rng()))

    def identification(self) -> pd.DataFrame:
        """As `Model.identification`, at the draw with the highest density."""
        return self.posterior.identification(self._best_theta)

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
        workers: int | None = None,
        scheduler: Any = None,
        progress: bool = True,
    ) -> xr.Dataset:
        """The loss of each rule on a grid, draw by draw. Arguments default to the file's `policy_analysis`.

        grid: values for each of the rule's parameters; every combination is a rule.
        baseline: the rule to compare with. Its values hold wherever the grid gives none; a parameter that
            neither names keeps the draw's own value.
        weights: the loss is the weighted sum of these variables' variances, but at most `bound` (100).
        analyses: of "forward", "backward", "acknowledge" and "invariant"; by default all that the fit supports.
        policy_shock: keep the rule's own shock, which is otherwise switched off.
        rule: an equation that replaces the tagged rule on the grid, and may bring in new parameters. The
            baseline keeps the estimated form.
        search: also look between the grid's points for each analysis's best rule and for the least worst regret.
        scheduler: a Dask scheduler's address, or a Client, to spread the grid over.

        The result holds `loss` and `baseline_loss`, the `variance` of each variable, and the `outcome` that says
        why a draw is at the bound; `policy_table` sums it up. A search adds `best_rule` and `best_loss`.
        """
        from .policy.grid import analyse

        request = PolicyRequest(grid, baseline, weights, analyses, draws, bound, policy_shock, rule, search)
        return analyse(self, request, workers, progress, scheduler)

    def report(self, losses: xr.Dataset | None = None, *, target: str | None = None) -> "Report":
        """Findings, doubts, figures and tables.

        The policy section shows `losses`, or else the last ranking that the command line stored with the run, or
        else the one that the model file asks for. `target`, or the file's `reference_var`, adds `target_responses`.
        """
        from .report.of_fit import report_on

        return report_on(self, losses, target)

    def save(self, out: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Store the run in a folder that needs nothing outside itself."""
        from .estimation.storage import save_run

        save_run(self, Path(out).expanduser(), overwrite)
        return Path(out).expanduser()

    @property
    def _weights(self) -> list[float]:
        return [row["weight"] for row in self._outcome.evidence_curve]

    @cached_property
    def _theta(self) -> Floats:
        return self._stack(self.posterior.names)

    def _stack(self, names: Sequence[str]) -> Floats:
        """Shaped (chain, draw, parameter)."""
        return np.stack([np.asarray(self.draws["posterior"][stored_name(name)]) for name in names], axis=2)

    def _thinned(self, count: int) -> tuple[Indices, Matrix]:
        """At most `count` evenly spaced draws: their numbers across all chains, and their inputs."""
        theta = self._theta.reshape(-1, len(self.posterior.names))
        count = min(whole_number("draws", count, 1), len(theta))
        rows = np.arange(count) * len(theta) // count
        return rows, self.posterior._values_at(theta[rows])

    @property
    def _best_theta(self) -> Floats:
        return self._theta.reshape(-1, len(self.posterior.names))[np.asarray(self.draws["sample_stats"]["lp"]).argmax()]

    def _filtered(self, draws: int) -> "Filtered":
        from .paths.filtered import filtered

        return filtered(self.posterior, *self._thinned(draws))

    def _rng(self) -> np.random.Generator:
        return generator(self.seed, Stream.PATHS)

    def _whole_vars(self, rows: Indices) -> tuple[Floats, Floats]:
        """The VAR's coefficients, with the constant last, and its covariance."""
        slopes, covariance = (np.asarray(self.draws["var_posterior"][name]) for name in ("coefficients", "covariance"))
        where = np.unravel_index(rows, slopes.shape[:2])
        return slopes[where], covariance[where]

    def _var_draws(self, rows: Indices) -> tuple[Floats, Floats]:
        """The same without the constant."""
        coefficients, covariance = self._whole_vars(rows)
        return coefficients[:, :-1], covariance
