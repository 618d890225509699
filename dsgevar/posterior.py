"""A model's prior and likelihood on one set of data."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import display
from .copied import Copied
from .labels import labelled
from .runtime.base.arguments import named, real_number, whole_number
from .runtime.base.arrays import Vector, floats
from .runtime.base.errors import Error, OptionError, listing
from .runtime.base.parallel import Stream, generator
from .runtime.base.progress import working
from .runtime.data.periods import as_periods
from .runtime.methods.density import Density
from .runtime.methods.draws import PosteriorDraws
from .setup.estimation import Setup

# A single likelihood waits for neither pandas nor xarray, so what needs them is imported where it is used.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from .fit import Fit
    from .runtime.estimation.estimate import Estimate
    from .runtime.methods.kalman.dynamics import ModelDynamics

_ANOTHER_POSTERIOR = "Make another with Model.posterior(fixed=..., priors=...)."


class Posterior:
    """A model's prior and likelihood on some data, which `Model.posterior` makes.

    A density is minus infinity where the model has no unique stable solution, and `explain` says why. Under
    narrative-var the likelihood is simulated from fixed random numbers, and takes about half a second.

    Attributes
    ----------
    model : Model
        The model, with the file's own values.
    names : list of str
        The estimated parameters.
    method : str
        The method's name, such as "dsge" or "var".
    weight, identification_weight : float or None
        A DSGE-VAR's weights. They are None if the method has none, or estimates them.
    lags : int
        A VAR's number of lags, and otherwise 0.
    sample : str
        The first and the last period that are scored.
    observations : int
        The number of periods that are scored.

    Examples
    --------
    >>> import dsgevar
    >>> posterior = dsgevar.load("nk3").posterior()
    >>> posterior.sample, posterior.names
    """

    def __init__(self, model: Any, setup: Setup) -> None:
        problem, options = setup.density.problem, setup.density.method.record()
        self.model = model  # a Model, which cannot be named here because it makes this class
        self.method: str = setup.density.method.name
        self.weight: float | None = options.get("weight")
        self.identification_weight: float | None = options.get("identification_weight")
        self.lags: int = options.get("lags", 0)
        self.sample: str = problem.sample
        self.observations: int = problem.observations
        self.names: list[str] = list(problem.names)
        self._setup = setup
        self._density = setup.density

    def __repr__(self) -> str:
        return f"<Posterior of {self.model.name}: {self._density.describe()}, {len(self.names)} parameters>"

    def _repr_html_(self) -> str:
        import pandas as pd

        problem = self._density.problem
        rows = pd.DataFrame(
            {"prior": problem.prior_labels, "start": problem.start}, pd.Index(self.names, name="parameter")
        )
        sentences = [display.on_method(self._density), *display.on_revisions(problem)]
        return display.page(f"Posterior of {self.model.name}, not yet sampled", sentences, display.table(rows))

    @property
    def data(self) -> "pd.DataFrame":
        """A copy of the rows that are used, as they were read: the sample, after any lags and presample.

        It has a column for each observable and instrument. The index holds dates, or else the numbers of the rows.
        """
        import pandas as pd

        table = self._density.problem.table
        labels = [table.label(row) for row in range(len(table.values))]
        periods = (as_periods(labels) or labels) if table.calendar else [int(label) for label in labels]
        return pd.DataFrame(table.values.copy(), pd.Index(periods, name="period"), list(table.names))

    @property
    def fixed(self) -> dict[str, float]:
        """The values that were given as `fixed`."""
        return Copied(self._density.problem.fixed, "a posterior's fixed values", _ANOTHER_POSTERIOR)

    @property
    def priors(self) -> dict[str, str]:
        """The priors that were given as `priors`. `Fit.summary` lists every prior."""
        return Copied(self._density.problem.own_priors, "a posterior's priors", _ANOTHER_POSTERIOR)

    @property
    def start(self) -> Vector:
        """The starting values, in the order of `names`."""
        return self._density.problem.start.copy()

    def log_prior(self, theta: Any = None) -> float:
        """Compute the log prior density.

        As in Dynare, the density is not rescaled for bounds, or for the region where the model does not solve. It
        includes the file's ``prior_factors`` as they are written, and the marginal likelihood divides by their mean.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        float
            The log density.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.log_prior({"psi1": 2.0})
        """
        density, vector = self._locate(theta)
        return density.log_prior(vector)

    def log_likelihood(self, theta: Any = None) -> float:
        """Compute the log likelihood.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        float
            The log density of the scored data.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.log_likelihood({"psi1": 2.0})
        """
        density, vector = self._locate(theta)
        return density.log_likelihood(vector)[0]

    def log_likelihood_se(self, theta: Any = None) -> float:
        """Give the standard error of a log likelihood that is simulated.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        float
            The standard error, which is 0 if the likelihood is exact.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.log_likelihood_se()
        """
        density, vector = self._locate(theta)
        return density.log_likelihood(vector)[1]

    def log_density(self, theta: Any = None) -> float:
        """Compute the log prior plus the log likelihood, in one compiled call.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        float
            The log posterior density, up to a constant.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.log_density(posterior.start)
        """
        density, vector = self._locate(theta)
        return density.log_density(vector)

    def explain(self, theta: Any = None) -> Error | None:
        """Say why the posterior density is zero at some values.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        Error or None
            An error that can be printed or raised, or None if the density is not zero.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> print(posterior.explain({"psi1": 0.2}))
        """
        density, vector = self._locate(theta)
        return density.explain(vector)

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
        start_from: "Fit | str | os.PathLike[str] | None" = None,
        **options: Any,
    ) -> "Fit":
        """Draw from the posterior, and estimate the marginal likelihood.

        Parameters
        ----------
        draws : int
            How many draws to keep. The number is rounded up to fill the chains equally.
        seed : int, optional
            It fixes the draws, whatever the number of workers. By default a new seed is made and recorded.
        out : str or path, optional
            A folder to store the run in.
        weights : sequence of float, optional
            A grid of weights for a DSGE-VAR. The result is the fit with the highest marginal likelihood. It holds the
            others: see `Fit.evidence_curve` and `Fit.at_weight`.
        identification_weights : sequence of float, optional
            For narrative-var, the grid's second axis. Only the best pair's draws are kept, with
            ``fit.narrative.evidence_map``. An axis for which no weight has been given at all is the file's.
        evidence : str, optional
            For narrative-var, how the marginal likelihood is estimated. The default, "chib", is Chib's method within
            Geweke's, checked by bridge sampling. The other is "bridge".
        sampler : str, optional
            "smc" is sequential Monte Carlo from the prior, and "quick" is the same with a head start from the modes.
            "rwm" is random-walk Metropolis. "random-blocks" is random-block Metropolis, and is the only one for
            narrative-var. "mode" gives the mode and the normal approximation around it. The default is "smc" for up to
            25 parameters, and "quick" for more.
        particles : int, optional
            The number of particles, for "smc" and "quick".
        chains, thin : int, optional
            The number of chains, and of steps for each draw that is kept, for "rwm" and "random-blocks".
        workers : int, optional
            The number of threads. By default there is one for each core.
        scheduler : str or Client, optional
            A Dask scheduler's address, or a Client, whose workers take the place of those threads.
        overwrite : bool
            Replace a run that is already in `out`.
        resume : bool
            Go on from the checkpoint that an interrupted run has left in `out`. The draws are those of an unbroken run.
            It is refused if the model, the data or the options have changed.
        progress : bool
            Whether to show the progress of long work.
        start_from : Fit, str or path, optional
            A fit or a stored run of the same parameters on earlier data, whose draws give "quick" its start.
        **options
            The options of any other sampler, and the grid of any other method.

        Returns
        -------
        Fit
            The draws, with the marginal likelihood and any reasons to distrust them.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.estimate(draws=1000, seed=1, out="runs/nk3").summary()
        """
        from .fit import Fit, estimate_of
        from .runtime.estimation.estimator import announce_doubts, estimate_grid
        from .runtime.estimation.grid import densities_on_grid, grid_arguments
        from .runtime.estimation.sampling import choose_sampling
        from .runtime.runs.resuming import estimate_in_folder
        from .runtime.runs.starting import earlier_draws

        options |= {"weights": weights, "identification_weights": identification_weights}
        options |= {"evidence": evidence, "particles": particles, "chains": chains, "thin": thin}
        given = {name: value for name, value in options.items() if value is not None}
        grid = {name: given.pop(name) for name in grid_arguments() if name in given}
        densities = densities_on_grid(self._density, {**self._setup.grid, **grid})
        kept = len(densities) if len(self._density.method.axes) == 1 else 1
        earlier = None
        if start_from is not None:
            source = estimate_of(start_from) if isinstance(start_from, Fit) else start_from
            earlier = earlier_draws(source, densities[0].problem)
        sampling = choose_sampling(densities[0], sampler, draws, seed, given, kept, earlier)
        if resume and out is None:
            raise OptionError("resume needs the run's folder", "Give the same `out` as when the run was started.")
        with working(workers, progress, scheduler) as pool:
            if out is None:
                best = estimate_grid(densities, sampling, pool)
            else:
                folder, is_seeded = Path(out).expanduser(), seed is not None
                best = estimate_in_folder(
                    densities, sampling, pool, folder, is_seeded=is_seeded, overwrite=overwrite, resume=resume
                )
        announce_doubts(best)
        return FitMaker(self)(best)

    def smooth(self, theta: Any = None, variables: Sequence[str] = ()) -> "xr.Dataset":
        """Run the Kalman smoother at one vector of parameters.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.
        variables : sequence of str, optional
            The variables to give. By default all are given.

        Returns
        -------
        xarray.Dataset
            The expected `variables`, `shocks` and `measurement_errors` in each period, given all the data.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.smooth()["shocks"].sel(period=slice("2001", "2003")).to_pandas()
        """
        from .runtime.analysis.history import smooth

        found = smooth(self._dynamics_at(theta).filtered, variables, None)
        return labelled(found.squeeze("draw", drop=True), self._setup.file.spec)

    def shock_decomposition(self, theta: Any = None, variables: Sequence[str] = ()) -> "xr.DataArray":
        """Decompose history into the effects of the shocks, at one vector of parameters.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.
        variables : sequence of str, optional
            The variables to give. By default they are the observables.

        Returns
        -------
        xarray.DataArray
            What each shock and the initial values are expected to have added, over (period, variable, source).

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.shock_decomposition().sel(period="2001Q3").to_pandas()
        """
        from .runtime.analysis.history import decompose_history

        parts = decompose_history(self._dynamics_at(theta).filtered, variables, None)
        return labelled(parts.squeeze("draw", drop=True), self._setup.file.spec)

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
        """Forecast with the DSGE model from the end of the data, at one vector of parameters.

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
            The number of random paths.
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.
        seed : int
            It fixes the random numbers.

        Returns
        -------
        xarray.Dataset
            It is as for `Fit.forecast`.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.forecast(4)["dsge"].mean("draw").to_pandas()
        """
        from .runtime.analysis.forecasts import forecast_from_data
        from .runtime.methods.scenario import check_forecast_fits, read_scenario

        program = self._density.problem.program
        scenario = read_scenario(program, horizon, conditions, shocks, variables)
        check_forecast_fits(program, scenario, whole_number("draws", draws, 1))
        dynamics = self._dynamics_at(theta, whole_number("draws", draws, 1, 1_000_000))
        rng = generator(whole_number("seed", seed, 0), Stream.PATHS)
        return labelled(forecast_from_data(dynamics.problem, {"dsge": dynamics}, scenario, rng), self._setup.file.spec)

    def prior_predictive_check(self, draws: int = 500, seed: int = 0) -> "pd.DataFrame":
        """Compare the data with data sets that the DSGE model makes under its prior. It needs no estimate.

        Parameters
        ----------
        draws : int
            The number of data sets.
        seed : int
            It fixes the random numbers.

        Returns
        -------
        pandas.DataFrame
            It is as for `Fit.predictive_check`.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.prior_predictive_check(100)
        """
        from .runtime.analysis.predictive import prior_predictive_check

        return prior_predictive_check(self._density, whole_number("draws", draws, 1), whole_number("seed", seed, 0))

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
        """Score recursive out-of-sample forecasts of the DSGE model, of DSGE-VARs and of the Minnesota VAR.

        Parameters
        ----------
        start : str or int, optional
            The date or row of the first period that is forecast. By default it lies three quarters into the sample.
        horizon : int
            The furthest horizon.
        weights : sequence of float, optional
            A weight for each DSGE-VAR. By default there is one, with this posterior's weight, or else 1.
        lags : int, optional
            The VARs' number of lags. By default it is this posterior's, or else 4.
        draws : int
            The number of posterior draws for each forecast.
        seed : int
            It fixes the random numbers.
        workers : int, optional
            The number of threads. By default there is one for each core.
        scheduler : str or Client, optional
            A Dask scheduler's address, or a Client, whose workers take the place of those threads.
        progress : bool
            Whether to show the progress of long work.

        Returns
        -------
        xarray.Dataset
            `rmse` and `log_score` run over (model, horizon, variable), and `joint_log_score` is for all series
            together. They are averages over the origins of `forecast`, `actual`, `log_density` and `joint_log_density`.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.score_forecasts("2007Q3", 1, draws=100)["joint_log_score"].to_pandas()
        """
        from .runtime.analysis.scores import score_forecasts

        with working(workers, progress, scheduler) as pool:
            scores = score_forecasts(self._density, start, horizon, weights, lags, draws, seed, pool)
        return labelled(scores, self._setup.file.spec)

    def identification(self, theta: Any = None) -> "pd.DataFrame":
        """Check whether the estimated parameters are locally identified.

        Parameters
        ----------
        theta : array or mapping, optional
            A vector in the order of `names`, or a mapping of changes from `start`. By default it is `start`.

        Returns
        -------
        pandas.DataFrame
            It is as for `Model.identification`.

        Examples
        --------
        >>> import dsgevar
        >>> posterior = dsgevar.load("nk3").posterior()
        >>> posterior.identification()
        """
        from .runtime.estimation.identification import identification_at

        return identification_at(*self._locate(theta))

    def _dynamics_at(self, theta: Any, copies: int = 1) -> "ModelDynamics":
        from .runtime.analysis.variants import model_dynamics

        density, vector = self._locate(theta)
        return model_dynamics(density, PosteriorDraws.of(np.tile(vector, (1, copies, 1))))

    def _locate(self, theta: Any) -> tuple[Density, Vector]:
        """A mapping may also change fixed parameters, which takes another density."""
        problem = self._density.problem
        if theta is None or hasattr(theta, "items"):
            given = named("the parameter values", theta)
            own = {name: real_number(name, given.pop(name)) for name in problem.hyperparameters if name in given}
            changes = problem.program.read_changes(given) | own
            vector = floats([changes.pop(name, x) for name, x in zip(problem.names, problem.start, strict=True)])
            return (self._setup.with_changes(changes).density if changes else self._density), vector
        try:
            vector = floats(theta)
        except (TypeError, ValueError):
            raise OptionError("theta is not a vector of numbers", "Give a vector, or a mapping of changes.") from None
        if vector.shape != problem.start.shape:
            cure = f"Give one value for each of {listing(self.names)}, or a mapping of changes."
            raise OptionError(f"theta has shape {vector.shape}, but {len(self.names)} parameters are estimated", cure)
        return self._density, vector


def setup_of(posterior: Posterior) -> Setup:
    return posterior._setup


class FitMaker:
    """Gives each estimate on a posterior's grid one Fit."""

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        self._fits: dict[Estimate, Fit] = {}

    def __call__(self, estimate: "Estimate") -> "Fit":
        from .fit import Fit

        if estimate not in self._fits:
            posterior, setup = self._posterior, self._posterior._setup
            if estimate.density is not setup.density:
                posterior = Posterior(posterior.model, replace(setup, density=estimate.density))
            self._fits[estimate] = Fit(posterior, setup.file, estimate, self)
        return self._fits[estimate]
