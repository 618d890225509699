"""A model's prior and likelihood on one set of data."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .estimation.checks import check_posterior, weight_error
from .estimation.likelihood_choice import build_likelihood, settle_start
from .estimation.setup import Setup, without_weight
from .modelspec.spec import WEIGHT
from .runtime.base import causes
from .runtime.base.arguments import real_number, whole_number
from .runtime.base.arrays import Matrix, Vector, floats, indices
from .runtime.base.errors import Error, Notice, OptionError, SolutionError, listing
from .runtime.base.parallel import Stream, generator
from .runtime.base.progress import working
from .runtime.data.dataset import Dataset
from .runtime.data.sample import choose_window
from .runtime.methods.prior_factor import prior_factor
from .runtime.methods.rejections import explain_rejection
from .runtime.priors.joint import Prior
from .runtime.samplers.target import Target
from .runtime.solving.native_model import NativeModel
from .runtime.solving.observables import Parameters
from .setup.priors import row_prior, starting_values
from .setup.steady import settled_inputs
from .setup.values import flag_stale_values, read_changes

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from .fit import Fit
    from .model import Model
    from .paths.filtered import Filtered


def make_posterior(model: "Model", setup: Setup) -> "Posterior":
    if setup.narrative is None:
        return Posterior(model, setup)
    from .narrative.posterior import NarrativePosterior

    return NarrativePosterior(model, setup)


class Posterior:
    """Made by `Model.posterior`.

    `theta` is a vector in the order of `names`, or a mapping of changes from `start`. Densities are -inf where
    the model has no unique stable solution, and `explain` says why. Under narrative-var the likelihood is simulated,
    from fixed random numbers, and takes about half a second.
    """

    def __init__(self, model: "Model", setup: Setup) -> None:
        self.model = model = model._in_logs if setup.in_logs else model
        self.method, self.weight, self.lags = setup.method, setup.weight, setup.lags
        self.identification_weight = setup.narrative.identification_weight if setup.narrative else None
        self.sample: str = setup.window.span
        self.observations: int = setup.window.periods
        self._setup = setup
        spec, compiled, rows = model._spec, model._compiled, setup.settings.estimated

        self.names: list[str] = [row.name for row in rows]
        self._prior = Prior([row_prior(spec, row, setup.prior_tail) for row in rows])
        calibrated = {row.name for row in rows if setup.settings.use_calibration or row.shape == "flat"}
        calibration = {name: value for name, value in setup.settings.values.items() if name in calibrated}
        values = starting_values(spec, rows, calibration) | setup.changes
        for row in rows:
            if math.isnan(values[row.name]):
                raise spec.source.error(row.at, f"{row.name} has no starting value", "Give it one, or a prior.")
        self._start = floats([values[name] for name in self.names])
        inputs = settled_inputs(spec, compiled, setup.settings, values)
        slots = indices([len(inputs) if name == WEIGHT else compiled.inputs.index(name) for name in self.names])
        self._parameters = Parameters(
            np.append(inputs, values.get(WEIGHT, math.nan if self.weight is None else self.weight)), slots
        )
        flag_stale_values(compiled, setup.settings, values)
        self._setup = settle_start(self)
        check_posterior(self)

    def __repr__(self) -> str:
        return f"<Posterior of {self.model.name}: {self._description}, {len(self.names)} parameters>"

    @property
    def start(self) -> Vector:
        return self._start.copy()

    def log_prior(self, theta: Any = None) -> float:
        """As in Dynare, the density is not rescaled for bounds, or for where the model does not solve.

        It includes the file's prior_factors as they are written. The evidence divides by their mean.
        """
        posterior, vector = self._locate(theta)
        return posterior._prior.log_density(vector) + posterior._log_factor(vector)

    def log_likelihood(self, theta: Any = None) -> float:
        posterior, vector = self._locate(theta)
        return posterior._target.log_likelihood(vector)[0]

    def log_density(self, theta: Any = None) -> float:
        """The log prior plus the log likelihood, in one compiled call."""
        posterior, vector = self._locate(theta)
        return posterior._target.log_density(vector)

    def explain(self, theta: Any = None) -> Error | None:
        """Why the density is zero at `theta`, as an error that can be printed or raised. None if it is not."""
        posterior, vector = self._locate(theta)
        for name, value, marginal in zip(self.names, vector, self._prior.marginals, strict=True):
            if Prior([marginal]).log_density(floats([value])) == -math.inf:
                low, high = marginal.support
                cause = f"{name} = {value:g} is outside its prior, which lies between {low:g} and {high:g}"
                return SolutionError(cause, "Change the value, the bounds or the prior.")
        cause_code, values = posterior._target.log_likelihood(vector)[1], posterior._values_at(vector)
        if cause_code == causes.WEIGHT_TOO_SMALL:
            return weight_error(self, values[-1])
        if cause_code == causes.OK and posterior._log_factor(vector) == -math.inf:
            return SolutionError("a prior factor is zero or undefined here", "Change the values, or prior_factors.")
        return None if cause_code == causes.OK else explain_rejection(self.model._compiled, values, cause_code)

    def estimate(
        self,
        draws: int = 4000,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = None,
        *,
        weights: Sequence[float] | None = None,
        identification_weights: Sequence[float] | None = None,
        evidence: str | None = None,
        sampler: str | None = None,
        particles: int | None = None,
        chains: int | None = None,
        thin: int | None = None,
        workers: int | None = None,
        scheduler: Any = None,
        overwrite: bool = False,
        resume: bool = False,
        progress: bool = True,
    ) -> "Fit":
        """Draw from the posterior, and estimate the evidence.

        draws: how many to keep, rounded up to fill the chains equally.
        seed: fixes the draws, whatever the number of workers. Without one, a new seed is made and recorded.
        out: a folder to store the run in. A run that is already there is replaced only with `overwrite`.
        resume: go on from the checkpoint that an interrupted run has left in `out`. The draws are those of an
            unbroken run. It is refused if the model, the data or the options have changed.
        weights: a grid of weights for a DSGE-VAR. The result is the fit with the highest evidence, and holds the
            others: see `Fit.evidence_curve` and `Fit.at_weight`.
        identification_weights: for narrative-var, the grid's second axis. Only the best pair's draws are kept, with
            `fit.narrative.evidence_map`. An axis for which no weight has been given at all is the file's.
        evidence: for narrative-var, "chib" (the default: Chib within Geweke, checked by bridge sampling) or "bridge".
        sampler: "smc" (the default; takes `particles`), "rwm" (random-walk Metropolis; takes `chains` and
            `thin`), "random-blocks" (random-block Metropolis, with the same options; the only one for narrative-var)
            or "mode" (the mode and the normal approximation around it).
        workers: threads to use; by default one for each core.
        scheduler: a Dask scheduler's address, or a Client, whose workers take the place of those threads.
        """
        from .estimation.runs import estimate
        from .estimation.sampler_options import SamplerOptions

        options = SamplerOptions(sampler, draws, seed, particles, chains, thin, evidence)
        return estimate(
            self,
            options,
            (weights, identification_weights),
            out,
            overwrite,
            resume,
            working(workers, progress, scheduler),
        )

    def smooth(self, theta: Any = None, variables: Sequence[str] = ()) -> "xr.Dataset":
        """As `Fit.smooth`, but the expected values at one `theta`."""
        from .paths.history import smooth

        return smooth(self._filtered_at(theta), variables, None).squeeze("draw", drop=True)

    def shock_decomposition(self, theta: Any = None, variables: Sequence[str] = ()) -> "xr.DataArray":
        """As `Fit.shock_decomposition`, but the expected values at one `theta`."""
        from .paths.history import decompose_history

        return decompose_history(self._filtered_at(theta), variables, None).squeeze("draw", drop=True)

    def forecast(
        self,
        horizon: int = 8,
        conditions: Mapping[str, Any] | None = None,
        shocks: Sequence[str] = (),
        variables: Sequence[str] = (),
        draws: int = 1000,
        *,
        theta: Any = None,
        seed: int = 0,
    ) -> "xr.Dataset":
        """As `Fit.forecast`, but from the DSGE model at one `theta`."""
        from .paths.forecasting import from_model, read_scenario, with_history

        run, scenario = (
            self._filtered_at(theta, draws),
            read_scenario(self.model._spec, horizon, conditions, shocks, variables),
        )
        return with_history([from_model(run, scenario, generator(whole_number("seed", seed, 0), Stream.PATHS))], self)

    def prior_predictive_check(self, draws: int = 500, seed: int = 0) -> "pd.DataFrame":
        """As `Fit.predictive_check`, with data sets from the DSGE model under its prior. It needs no estimate."""
        from .paths import predictive
        from .paths.filtered import filtered

        count, seed = whole_number("draws", draws, 1), whole_number("seed", seed, 0)
        own = self._variant(method="dsge") if self.lags else self
        run = filtered(own, np.arange(count), own._values_at(predictive.prior_draws(own, count, seed)))
        return predictive.compare_with_data(own, predictive.from_model(run, generator(seed, Stream.PATHS)))

    def score_forecasts(
        self,
        start: str | int | None = None,
        horizon: int = 4,
        *,
        weights: Sequence[float] | None = None,
        lags: int | None = None,
        draws: int = 1000,
        seed: int = 0,
        workers: int | None = None,
        scheduler: Any = None,
        progress: bool = True,
    ) -> "xr.Dataset":
        """Recursive out-of-sample forecasts of the DSGE model, a DSGE-VAR for each weight, and the Minnesota VAR.

        start: the date or row of the first period that is forecast; by default three quarters into the sample.
        weights, lags: by default this posterior's, or else 1 and 4.

        The result holds `rmse` and `log_score` over (model, horizon, variable), `joint_log_score` for all series
        together, and what they average over the origins: `forecast`, `actual`, `log_density`, `joint_log_density`.
        """
        from .paths.scores import score_forecasts

        grid = [self.weight or 1.0] if weights is None else np.ravel(weights).tolist()
        with working(workers, progress, scheduler) as pool:
            return score_forecasts(
                self,
                start,
                whole_number("horizon", horizon, 1, 100),
                [real_number("a weight", weight, infinite=True) for weight in grid],
                whole_number("lags", (max(self.lags, 2) if self.lags else 4) if lags is None else lags, 2, 100),
                whole_number("draws", draws, 16),
                whole_number("seed", seed, 0),
                pool,
            )

    def identification(self, theta: Any = None) -> "pd.DataFrame":
        """As `Model.identification`, for the estimated parameters at `theta`."""
        from .estimation.identification import identification_at

        return identification_at(*self._locate(theta))

    def _filtered_at(self, theta: Any, copies: int = 1) -> "Filtered":
        from .paths.filtered import filtered

        (posterior, vector), count = self._locate(theta), whole_number("draws", copies, 1, 1_000_000)
        return filtered(posterior, np.arange(count), posterior._values_at(np.tile(vector, (count, 1))))

    def _variant(self, rows: int | None = None, **changes: Any) -> "Posterior":
        """With other fields of the setup, and on the first `rows` only. Its notices have been given already."""
        setup = replace(self._setup, narrative=None, **changes)
        data = setup.window.data.rows(0, rows or len(self._data))
        if "weight" in changes or (rows and setup.method == "dsge"):
            setup = replace(setup, settings=without_weight(setup.settings))
        if setup.method == "dsge":
            setup = replace(setup, lags=0, weight=None, minnesota=None, tau=0, start="" if self.lags else setup.start)
        else:
            setup = replace(setup, tau=setup.tau if self.lags else None, has_regimes=False)
        unscored = max(setup.window.unscored, setup.lags)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Notice)
            return Posterior(self.model, replace(setup, window=choose_window(data, ":", unscored, setup.lags)))

    @property
    def _form(self) -> str:
        weight = "estimated" if self.weight is None else f"{self.weight:g}"
        more = ", Minnesota prior" * bool(self._setup.minnesota) + f", tau {self._setup.tau}" * bool(self._setup.tau)
        return self.method + (f" (weight {weight}, {self.lags} lags{more})" if self.lags else "")

    @property
    def _description(self) -> str:
        return f"{self._form}, {self.observations} observations, {self.sample}"

    @property
    def _simulation_error(self) -> float:
        """Of the log likelihood at the starting values."""
        return 0.0

    @property
    def _table(self) -> Dataset:
        """All the data that are used, as read."""
        return self._setup.window.data

    @property
    def _scored(self) -> tuple[list[str], Matrix]:
        """The series whose density the likelihood is, and their values."""
        return self.model.observables, self._data[-self.observations :]

    @cached_property
    def _native(self) -> NativeModel:
        return NativeModel(self.model._compiled, self._parameters.values, self._has_unit_roots, self._setup.tau or 0)

    @property
    def _has_unit_roots(self) -> bool:
        """Whether the likelihood allows them."""
        return bool(self._setup.tau) if self.lags else self._setup.start != "stationary"

    @cached_property
    def _data(self) -> Matrix:
        """As the likelihood sees them."""
        setup = self._setup
        window = (setup.window.in_logs() if setup.logs_data else setup.window).demeaned(
            setup.settings.demeaned, setup.window.unscored
        )
        return (window.demeaned(window.data.names, 0) if setup.prefilter else window).data.values

    @cached_property
    def _target(self) -> Target:
        return Target(self._prior, build_likelihood(self), self._factor.likelihood if self._factor else None)

    @cached_property
    def _factor(self) -> Target | None:
        if not self.model._spec.prior_factors:
            return None
        return Target(self._prior, prior_factor(self._native, self._parameters))

    def _log_factor(self, theta: Vector) -> float:
        return self._factor.log_likelihood(floats(theta))[0] if self._factor else 0.0

    def _with_weight(self, weight: float) -> "Posterior":
        return Posterior(self.model, replace(self._setup, weight=weight, settings=without_weight(self._setup.settings)))

    def _values_at(self, theta: Matrix) -> Matrix:
        """The inputs, then the weight, for one theta or for each row."""
        values = np.tile(self._parameters.values, (*theta.shape[:-1], 1))
        values[..., self._parameters.slots] = theta
        return values

    def _locate(self, theta: Any) -> tuple[Self, Vector]:
        """A mapping may also change fixed parameters, which takes another posterior."""
        if theta is None or hasattr(theta, "items"):
            changes = read_changes(self.model._spec, theta)
            vector = floats([changes.pop(name, start) for name, start in zip(self.names, self._start, strict=True)])
            if not changes:
                return self, vector
            setup = replace(self._setup, weight=changes.pop(WEIGHT, self.weight), changes=self._setup.changes | changes)
            return type(self)(self.model, setup), vector
        try:
            vector = floats(theta)
        except (TypeError, ValueError):
            raise OptionError("theta is not a vector of numbers", "Give a vector, or a mapping of changes.") from None
        if vector.shape != self._start.shape:
            cure = f"Give one value for each of {listing(self.names)}, or a mapping of changes."
            raise OptionError(f"theta has shape {vector.shape}, but {len(self.names)} parameters are estimated", cure)
        return self, vector
