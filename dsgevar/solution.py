"""A model's solution at one set of parameter values."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from . import display
from .copied import Copied
from .labels import labelled
from .modelspec.spec import Settings
from .runtime.base.arguments import among, named, real_number, whole_number
from .runtime.base.arrays import Floats, Vector
from .runtime.base.errors import OptionError
from .runtime.base.memory import check_fits
from .runtime.base.parallel import Stream, generator
from .runtime.solving import moments
from .runtime.solving.gensys import STABLE_BELOW, canonical_form, solve_qz
from .runtime.solving.reference import LinearSolution, solve_model
from .runtime.solving.steady import settled_coefficients
from .setup.model_file import ModelFile
from .setup.steady import levels_and_parameters

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Band = tuple[float, float]
_MOST_SIMULATED = 200_000_000  # numbers
_USUAL_LAGS = 5


class Solution:
    """A model's first-order solution, which `Model.solve` makes.

    A moment is NaN for a variable that has a unit root.

    Attributes
    ----------
    steady_state : dict
        Each variable's steady state.
    parameters : dict
        The values at which the model was solved.
    loglinear : bool
        Whether each variable stands for its logarithm.

    Examples
    --------
    >>> import dsgevar
    >>> solution = dsgevar.load("nk3").solve()
    >>> solution.steady_state["infl"]
    """

    def __init__(self, file: ModelFile, settings: Settings, values: Mapping[str, float] | None) -> None:
        self._spec = file.spec
        self._program = file.program
        self._compiled = file.program.compiled
        self._variables = file.program.variables
        self.loglinear = file.program.in_logs
        inputs = file.inputs(settings, values)
        levels, parameters = levels_and_parameters(file.spec, self._compiled, inputs)
        self._steady_levels = list(levels.values())
        cure = "Solve the model again at other values, as in solve({NAME: VALUE})."
        self.steady_state: dict[str, float] = Copied(levels, "a solution's steady state", cure)
        self.parameters: dict[str, float] = Copied(parameters, "a solution's parameters", cure)
        _check_criterion(file, settings, inputs)
        self._linear = solve_model(self._compiled, inputs)
        self._filtered: dict[str, tuple[Floats, Floats]] = {}  # by filter, because each takes long

    def __repr__(self) -> str:
        return f"<Solution: {len(self._variables)} variables, {len(self._compiled.states)} states>"

    def _repr_html_(self) -> str:
        shares = self.variance_decomposition().round(10).add_prefix("% from ")
        summary = self.moments()[["sd"]].join(shares)
        summary.insert(0, "steady state", self._steady_levels)
        return display.page(
            f"Solution of {self._program.name}",
            ["The Blanchard-Kahn conditions hold, so the stable solution is unique."],
            display.table(summary, "Unconditional standard deviations, and each shock's share of the variance."),
            display.folded("Decision rules", display.table(self.decision_rules(), digits=4)),
        )

    @property
    def roots(self) -> Vector:
        """The moduli of the model's roots, ascending, without those at zero and at infinity."""
        moduli = self._linear.moduli
        return moduli[(moduli > 1e-7) & (moduli < 1e7)]

    @property
    def states(self) -> list[str]:
        """The states as they appear in the decision rules, such as "k(-1)"."""
        return self._program.states

    def decision_rules(self) -> "pd.DataFrame":
        """Give each variable's deviation from its steady state, for a unit of each lagged state and each shock.

        Returns
        -------
        pandas.DataFrame
            It has a row for each variable, and a column for each state and shock.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.decision_rules().loc["y", "e_R"]
        """
        rules = np.hstack([self._linear.on_states, self._linear.on_shocks])
        return self._frame(rules, [*self._program.states, *self._program.shocks])

    def irf(self, horizon: int = 40, *, relative: bool = False) -> "xr.DataArray":
        """Compute the responses to shocks of one standard deviation.

        Correlated shocks are made orthogonal by a Cholesky factor, in the order of their declaration.

        Parameters
        ----------
        horizon : int
            The number of periods, of which 0 is the impact.
        relative : bool
            Make each shock 100 units instead, as under Dynare's ``relative_irf``.

        Returns
        -------
        xarray.DataArray
            The responses over (horizon, variable, shock). `plot_irf` draws them.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.irf(12).sel(shock="e_R").to_pandas()
        """
        import xarray as xr

        horizon = whole_number("horizon", horizon, 1)
        check_fits(f"responses over {horizon:,} periods", horizon, *self._linear.impact.shape, 2)
        paths = self._linear.responses(whole_number("horizon", horizon, 1, 100_000))[:, : len(self._variables)]
        if relative:
            sizes = self._linear.shock_factor.diagonal()
            paths = paths * 100 / np.where(sizes == 0, 1, sizes)
        coords = {"horizon": np.arange(len(paths)), "variable": self._variables, "shock": list(self._compiled.shocks)}
        return labelled(xr.DataArray(paths, coords, name="response"), self._spec)

    def moments(self, *, hp_filter: float | None = None, bandpass: Band | None = None) -> "pd.DataFrame":
        """Compute each variable's unconditional mean, standard deviation and variance.

        Parameters
        ----------
        hp_filter : float, optional
            Describe the cycle that the Hodrick-Prescott filter leaves with this smoothing parameter, such as 1600.
        bandpass : pair of float, optional
            Describe the cycles between these two lengths, in periods, such as (6, 32).

        Returns
        -------
        pandas.DataFrame
            It has a row for each variable, and the columns `mean`, `sd` and `variance`.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.moments(hp_filter=1600)
        """
        variances = np.maximum(self._second_moments(0, hp_filter, bandpass)[0][0].diagonal(), 0)
        means = np.where(np.isnan(variances), np.nan, self._steady_levels)
        return self._frame(np.column_stack([means, np.sqrt(variances), variances]), ["mean", "sd", "variance"])

    def correlations(self, *, hp_filter: float | None = None, bandpass: Band | None = None) -> "pd.DataFrame":
        """Compute the unconditional correlations between the variables.

        Parameters
        ----------
        hp_filter : float, optional
            Describe the cycle that the Hodrick-Prescott filter leaves with this smoothing parameter, such as 1600.
        bandpass : pair of float, optional
            Describe the cycles between these two lengths, in periods, such as (6, 32).

        Returns
        -------
        pandas.DataFrame
            It has a row and a column for each variable. Those of a constant are NaN.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.correlations().loc["infl", "int"]
        """
        covariance = self._second_moments(0, hp_filter, bandpass)[0][0]
        variances = _unless_constant(covariance.diagonal())
        return self._frame(covariance / np.sqrt(np.outer(variances, variances)), self._variables)

    def autocorrelations(
        self, lags: int = 5, *, hp_filter: float | None = None, bandpass: Band | None = None
    ) -> "pd.DataFrame":
        """Compute each variable's correlations with its own past.

        Parameters
        ----------
        lags : int
            The longest lag.
        hp_filter : float, optional
            Describe the cycle that the Hodrick-Prescott filter leaves with this smoothing parameter, such as 1600.
        bandpass : pair of float, optional
            Describe the cycles between these two lengths, in periods, such as (6, 32).

        Returns
        -------
        pandas.DataFrame
            It has a row for each variable, and a column for each lag from 1.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.autocorrelations(4)
        """
        lags = whole_number("lags", lags, 1, 10_000)
        check_fits(f"autocorrelations at {lags:,} lags", lags, len(self._compiled.variables) ** 2, 2)
        found = self._second_moments(lags, hp_filter, bandpass)[0].diagonal(0, 1, 2).T
        return self._frame(found[:, 1:] / _unless_constant(found[:, 0])[:, None], list(range(1, lags + 1)))

    def variance_decomposition(
        self, horizon: int | None = None, *, hp_filter: float | None = None, bandpass: Band | None = None
    ) -> "pd.DataFrame":
        """Compute each shock's percent of each variable's variance.

        Parameters
        ----------
        horizon : int, optional
            Decompose the variance of the forecast error so many periods ahead. It cannot be combined with a filter.
        hp_filter : float, optional
            Describe the cycle that the Hodrick-Prescott filter leaves with this smoothing parameter, such as 1600.
        bandpass : pair of float, optional
            Describe the cycles between these two lengths, in periods, such as (6, 32).

        Returns
        -------
        pandas.DataFrame
            It has a row for each variable, and a column for each shock.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.variance_decomposition(horizon=4)
        """
        if horizon is None:
            filtered = self._second_moments(0, hp_filter, bandpass)[1]
            parts = moments.variance_by_shock(self._linear)[: len(self._variables)] if filtered is None else filtered
        elif hp_filter or bandpass:
            raise OptionError("a forecast error cannot be filtered", "Give a horizon or a filter, not both.")
        else:
            parts = (self.irf(horizon).values ** 2).sum(axis=0)
        return self._frame(100 * parts / _unless_constant(parts.sum(axis=1))[:, None], list(self._compiled.shocks))

    def simulate(
        self, periods: int, seed: int | None = None, *, drop: int = 0, start: Mapping[str, float] | None = None
    ) -> "pd.DataFrame":
        """Simulate a random path, in levels.

        Parameters
        ----------
        periods : int
            The number of periods to give.
        seed : int, optional
            It fixes the random numbers. By default each call gives another path.
        drop : int
            How many earlier periods to simulate and leave out.
        start : mapping, optional
            The levels of states, such as "k(-1)", to start from. The others start at their steady state.

        Returns
        -------
        pandas.DataFrame
            It has a row for each period from 1, and a column for each variable.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.simulate(200, seed=1, drop=100).std()
        """
        import pandas as pd

        skipped = whole_number("drop", drop, 0)
        total = whole_number("periods", periods, 1) + skipped
        variables = len(self._compiled.variables)
        check_fits(f"{total:,} periods", total, 6 * variables + len(self._compiled.shocks) + 12)
        whole_number("the number of periods", total, 1, _MOST_SIMULATED // variables)
        rng = np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))
        paths = self._linear.simulate(rng.standard_normal((total, len(self._compiled.shocks))), self._deviations(start))
        levels = paths[skipped:, : len(self._variables)] + self._steady_levels
        return pd.DataFrame(levels, pd.RangeIndex(1, len(levels) + 1, name="period"), self._variables)

    def forecast(
        self,
        horizon: int = 8,
        conditions: Mapping[str, Any] | None = None,
        shocks: Sequence[str] = (),
        variables: Sequence[str] = (),
        draws: int = 1000,
        *,
        start: Mapping[str, float] | None = None,
        seed: int = 0,
    ) -> "xr.Dataset":
        """Forecast from a given state, with no data.

        Parameters
        ----------
        horizon : int
            The number of periods to forecast.
        conditions : mapping, optional
            Paths to hold variables to, with None where they are free, as in ``{"int": [5, 5, None, 4]}``.
        shocks : sequence of str, optional
            The only shocks that move to meet the conditions. By default all do, as little as they can.
        variables : sequence of str, optional
            The variables to give. By default all are given.
        draws : int
            The number of random paths.
        start : mapping, optional
            The levels of states, such as "k(-1)", to start from. The others start at their steady state.
        seed : int
            It fixes the random numbers.

        Returns
        -------
        xarray.Dataset
            It is as for `Fit.forecast`. Without conditions, `dsge_sd` holds each forecast's exact standard deviation.

        Examples
        --------
        >>> import dsgevar
        >>> solution = dsgevar.load("nk3").solve()
        >>> solution.forecast(8, start={"R(-1)": 0.5})["dsge_sd"].to_pandas()
        """
        from .runtime.analysis.forecasts import forecast_from_state
        from .runtime.methods.scenario import check_forecast_fits, read_scenario

        state = self._deviations(start)
        scenario = read_scenario(
            self._program, horizon, conditions, shocks, among("variable", variables, self._variables)
        )
        check_forecast_fits(self._program, scenario, whole_number("draws", draws, 1))
        draws = whole_number("draws", draws, 1, 1_000_000)
        rng = generator(whole_number("seed", seed, 0), Stream.PATHS)
        paths = forecast_from_state(self._compiled, self._linear, self._levels, state, scenario, draws, rng)
        return labelled(paths, self._spec)

    @property
    def _levels(self) -> Vector:
        """The steady state of every variable, with the auxiliaries."""
        return np.append(self._steady_levels, 0)[list(self._compiled.stands_for)]

    def _deviations(self, start: Mapping[str, float] | None) -> Vector:
        given = named("start", start)
        among("state", given, self.states)
        steady = zip(self.states, self._levels[self._linear.states], strict=True)
        return np.array([real_number(name, given.get(name, level)) - level for name, level in steady])

    def _second_moments(
        self, lags: int, hp_filter: float | None, bandpass: Band | None
    ) -> tuple[Floats, Floats | None]:
        """Autocovariances and, after a filter, variances by shock."""
        n = len(self._variables)
        gain = _filter_gain(hp_filter, bandpass)
        if gain is None:
            return moments.autocovariances(self._linear, lags)[:, :n, :n], None
        key = repr((hp_filter, bandpass))
        if key not in self._filtered or len(self._filtered[key][0]) <= lags:
            self._filtered[key] = moments.filtered_moments(self._linear, gain, max(lags, _USUAL_LAGS))
        found, parts = self._filtered[key]
        return found[: lags + 1, :n, :n].copy(), parts[:n].copy()

    def _frame(self, values: Floats, columns: list[str] | list[int]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(values[: len(self._variables)], pd.Index(self._variables, name="variable"), columns)


def linear_solution_of(solution: Solution) -> LinearSolution:
    return solution._linear


def _filter_gain(hp_filter: float | None, bandpass: Band | None) -> Callable[[Vector], Vector] | None:
    if hp_filter and bandpass is not None:
        raise OptionError("two filters are asked for", "Choose hp_filter or the band-pass filter.")
    if bandpass is not None:
        lengths = [real_number("a cycle's length", length) for length in np.ravel(np.array(bandpass, dtype=object))]
        if len(lengths) != 2 or not 2 <= lengths[0] < lengths[1]:
            raise OptionError(f"the band cannot be {bandpass}", "Give the shortest and longest cycle, as in (6, 32).")
        return partial(moments.band_gain, lengths[0], lengths[1])
    if hp_filter and real_number("hp_filter", hp_filter) < 0:
        raise OptionError(f"hp_filter cannot be {hp_filter}", "Give a positive number, such as 1600.")
    return partial(moments.hp_gain, float(hp_filter)) if hp_filter else None


def _unless_constant(variances: Vector) -> Vector:
    """NaN for a constant, whose correlations would be rounding noise."""
    return np.where(variances > 1e-24 * np.nan_to_num(variances).max(), variances, np.nan)


def _check_criterion(file: ModelFile, settings: Settings, inputs: Vector) -> None:
    """Another qz_criterium is harmless unless a root lies between it and ours."""
    compiled = file.program.compiled
    option = settings.options.get("qz_criterium")
    if option and isinstance(option.value, float):
        moduli = solve_qz(canonical_form(compiled, settled_coefficients(compiled, inputs))).moduli
        if ((moduli < option.value) != (moduli < STABLE_BELOW)).any():
            cure = f"Roots count as stable below {STABLE_BELOW}, and here that matters. Remove the option."
            raise file.spec.source.unsupported(option.at, f"qz_criterium={option.value}", cure)
