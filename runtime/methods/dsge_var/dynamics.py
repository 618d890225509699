"""The dynamics of an estimated VAR, whose shocks are identified by the model.

Under another policy rule, the VAR's responses are those of the model's own VAR under that rule, plus the discrepancy
that was estimated under the old one. The instrument is then recomputed so that the new rule holds exactly (Del Negro
and Schorfheide 2008).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Matrix
from ...base.errors import listing, notify
from ...solving.batch import Spaces
from ...solving.outlook import Outlook, var_outlook
from ..kalman.dynamics import ModelDynamics, StateSpaces
from ..problem import Problem
from ..scenario import Scenario, simulate_scenario
from . import structural
from .completion import VAR_GROUP


@dataclass(frozen=True)
class VarDynamics:
    model: ModelDynamics
    lags: int
    instrument: int | None  # the observable whose equation is the policy rule
    # The volatility in some rows, which may lie past the data, shaped (draw, row). None if it is constant.
    volatility: Callable[[range], Matrix] | None = field(default=None, kw_only=True)

    @property
    def problem(self) -> Problem:
        return self.model.problem

    @property
    def coefficients(self) -> Floats:
        """Shaped (draw, regressor, equation), with the constant last."""
        return self.model.draws.take(VAR_GROUP, "coefficients")

    @property
    def covariance(self) -> Floats:
        return self.model.draws.take(VAR_GROUP, "covariance")

    def irf(self, horizon: int, changes: Mapping[str, float], variables: list[str]) -> xr.Dataset:
        """`approximation` holds the responses of the model's own VAR."""
        reason = self.problem.why_not_square
        if not reason and self.instrument is not None:
            reason = self.problem.why_no_policy_shock
        if reason:
            notify(f"the VAR's shocks are not identified: {reason}")
            return xr.Dataset()

        names = self.problem.program.observables
        new = self.model.state_spaces(changes, names)
        old = new
        if changes:
            old = replace(self.model, draws=self.model.draws.select(new.kept)).state_spaces({}, names)
        approximation = self._approximation(old, horizon)
        responses = self._identified(old, self.coefficients[new.kept, :-1], self.covariance[new.kept], horizon)
        if not changes:
            return self.model.labelled({"approximation": approximation, "responses": responses}, new.kept, names)

        discrepancy = responses - approximation
        found = {"approximation": self._approximation(new, horizon)}
        if self.instrument is not None:
            residual = self._residual(new, found["approximation"]) + self._residual(old, discrepancy)
            shifted = found["approximation"] + discrepancy
            found["responses"] = structural.impose_rule(shifted, new.rule, residual, self.instrument)
        return self.model.labelled(found, new.kept, names)

    def forecast(self, scenario: Scenario, rng: np.random.Generator) -> xr.Dataset:
        problem, names = self.problem, self.problem.program.observables
        if hidden := [name for name in scenario.held if name not in names]:
            notify(f"the VAR gives no forecast under a condition on {listing(hidden)}, which it does not hold")
            return xr.Dataset()
        if scenario.movers is not None:
            notify("the VAR gives no forecast in which only some of the model's shocks move")
            return xr.Dataset()
        conditions = xr.DataArray(scenario.conditions, {"variable": scenario.names}, ("period", "variable"))
        own = Scenario(names, conditions.reindex(variable=names).values, None)
        numbers, end = self.model.draws.numbers, len(problem.data)
        baseline = np.tile(problem.means_taken, (len(numbers), 1, 1))
        rows = range(end, end + scenario.horizon)
        found = simulate_scenario(self.outlook(end), baseline, own, rng, scales=self._scales(rows))
        return found.assign_coords(draw=numbers, period=problem.labels(rows)).reindex(variable=scenario.names)

    def moments(self, horizon: int) -> tuple[Floats, Floats]:
        end = len(self.problem.data)
        means, covariances = self.outlook(end).moments(horizon, self._scales(range(end, end + horizon)))
        return means + self.problem.means_taken, covariances

    def simulate(self, rng: np.random.Generator) -> Floats:
        """The artificial data go on from the same lags as the real ones."""
        problem = self.problem
        free = np.full((len(self.model.draws.numbers), problem.observations, problem.data.shape[1]), np.nan)
        scales = self._scales(range(self.lags, len(problem.data)))
        return self.outlook(self.lags).simulate(free, None, rng, scales)[1] + problem.means_taken

    # A VAR with other regressors changes these three.

    def outlook(self, row: int) -> Outlook:
        """From just before a row of the data."""
        return var_outlook(self.coefficients, self.covariance, self.problem.data[row - self.lags : row])

    def best_fit(self, spaces: Spaces) -> tuple[Floats, Floats]:
        """The slopes and the covariance that the model implies."""
        return structural.var_approximation(spaces, self.lags)

    def responses(self, slopes: Floats, impact: Floats, horizon: int) -> Floats:
        return structural.var_responses(slopes, impact, horizon)

    def _scales(self, rows: range) -> Matrix | None:
        return self.volatility(rows) if self.volatility else None

    def _approximation(self, model: StateSpaces, horizon: int) -> Floats:
        return self._identified(model, *self.best_fit(model.spaces), horizon)

    def _identified(self, model: StateSpaces, slopes: Floats, covariance: Floats, horizon: int) -> Floats:
        if self.instrument is None:
            impact = structural.identify(covariance, model.spaces.D)
        else:
            shock = self.problem.active_shocks.index(self.problem.rule_shocks[0])
            impact = structural.identify_with_rule(covariance, model.spaces.D, model.rule[:, 0], self.instrument, shock)
        return self.responses(slopes, impact, horizon)

    def _residual(self, model: StateSpaces, responses: Floats) -> Floats:
        """What the rule leaves unexplained of the instrument's response on impact, shaped (draw, shock)."""
        return responses[:, 0, self.instrument] - np.einsum("di,dis->ds", model.rule[:, 0], responses[:, 0])
