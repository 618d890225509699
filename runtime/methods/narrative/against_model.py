"""A narrative DSGE-VAR's identified VAR, set beside its model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Indices
from ...base.errors import listing
from ...solving.batch import Spaces, solve_all
from ..draws import PosteriorDraws
from ..dsge_var.completion import VAR_GROUP
from ..dsge_var.dynamics import VarDynamics
from ..dsge_var.structural import var_responses
from ..instruments import standardised
from ..kalman.dynamics import INVERTIBLE_BELOW, ModelDynamics
from . import proxy
from .chain import NarrativeProblem
from .identified import IdentifiedVar, Thinned
from .labels import model_labels
from .regression import regress
from .setup import instrumented_shocks

_CLEAR_SIGN = 4.0  # a first-stage F statistic
_LARGEST_MISS = 0.1  # in standard deviations of the shock


class ModelSide(NamedTuple):
    """The model at each draw, and the VAR with instruments that it implies."""

    spaces: Spaces  # with the instrumented shocks only
    B0: Floats
    Sigma0: Floats
    Gamma0: Floats
    identified: proxy.Identified
    signs: Floats  # an identified shock raises its policy variable, and the model's may lower it


class AgainstModel(IdentifiedVar):
    def __init__(self, joint: NarrativeProblem, model: ModelDynamics) -> None:
        labels = model_labels(model.problem.program, model.problem.window)
        super().__init__(joint.data, labels, model.draws.groups[VAR_GROUP])
        self.model = model
        self._joint = joint

    def model_side(self, numbers: Indices) -> ModelSide:
        problem, m = self.model.problem, self.data.m
        theta = self._model_at(numbers).draws.theta
        _, spaces, _ = solve_all(self.model.native, problem.values_at(theta), problem.compiled.observed)
        spaces = spaces.with_shocks(instrumented_shocks(problem))
        B0, V0 = regress(self._joint.moments.at(theta)[1], self.data.k)
        Sigma0 = V0[:, :m, :m]
        identified = proxy.identify(V0, self.labels.positions)
        overlap = (identified.impact * np.linalg.solve(Sigma0, spaces.D)).sum(axis=1)
        signs = np.where(overlap < 0, -1.0, 1.0)[:, None]
        signed = identified._replace(impact=identified.impact * signs)
        return ModelSide(spaces, B0, Sigma0, V0[:, m:, :m], signed, signs)

    def thinned(self, count: int) -> Thinned:
        thinned = super().thinned(count)
        impact = thinned.identified.impact * self.model_side(thinned.numbers).signs
        return thinned._replace(identified=thinned.identified._replace(impact=impact))

    def responses_of(self, thinned: Thinned, horizon: int) -> dict[str, Floats]:
        model, m = self.model_side(thinned.numbers), self.data.m
        return {
            "var": var_responses(thinned.B[:, 1:, :m], thinned.identified.impact, horizon),
            "approximation": var_responses(model.B0[:, 1:, :m], model.identified.impact, horizon),
            "dsge": model.spaces.responses(horizon),
        }

    def rules_of(self, thinned: Thinned) -> dict[str, Floats]:
        return super().rules_of(thinned) | {"dsge": self.model_side(thinned.numbers).identified.eta}

    def shocks_of(self, thinned: Thinned) -> dict[str, Floats]:
        run = self._model_at(thinned.numbers).filtered
        factors = np.array([run.solutions.solution(draw).shock_factor for draw in range(len(run.numbers))])
        standard = run.smoother.expect(run.data[..., None]).shocks[..., 0] @ np.linalg.pinv(factors).mT
        smoothed = standard[:, self.data.lags :, instrumented_shocks(run.problem)]
        return super().shocks_of(thinned) | {"dsge": smoothed}

    def share_not_invertible(self) -> float:
        """NaN where the model has more sources of noise than observables."""
        if self.model.problem.why_not_square:
            return math.nan
        radii = replace(self.model, draws=self.model.draws.thinned(1000)).invertibility()
        return float((radii >= INVERTIBLE_BELOW).mean())

    def doubts(self) -> list[str]:
        model = self.model_side(self.model.draws.thinned(200).numbers)
        return [*self.weakness(), *self.disagreement(), *self._misses(model), *self._opposed_signs(model)]

    def _misses(self, model: ModelSide) -> list[str]:
        gap = model.identified.impact - model.spaces.D
        misses = np.median(np.sqrt((gap * np.linalg.solve(model.Sigma0, gap)).sum(axis=1)), axis=0)
        missed = [f"{name} by {x:.0%}" for name, x in zip(self.labels.shocks, misses, strict=True) if x > _LARGEST_MISS]
        if not missed:
            return []
        return [
            f"Even on the model's own VAR the instruments miss the impact of {listing(missed)}. Check that the "
            "model is invertible and that its rules hold only observables, and try another order of instruments."
        ]

    def _opposed_signs(self, model: ModelSide) -> list[str]:
        """The prior keeps a loading positive, so an instrument with the opposite sign would only look useless."""
        data, positions = self.data, self.labels.positions
        in_data = np.nansum(data.residuals(data.least_squares)[:, positions] * standardised(data.instruments), axis=0)
        in_model = np.median(model.Gamma0[:, np.arange(data.mz), positions], axis=0)
        clashes = (in_data * in_model < 0) & (self.first_stage[0] > _CLEAR_SIGN)
        opposed = [name for name, clash in zip(self.labels.instruments, clashes, strict=True) if clash]
        if not opposed:
            return []
        return [
            f"In the data {listing(opposed)} moves its policy variable the opposite way to the model's shock. "
            "Change the sign of that column, or give its loading a prior that allows negative values."
        ]

    def _model_at(self, numbers: Indices) -> ModelDynamics:
        return replace(self.model, draws=replace(self.model.draws, numbers=numbers))


@dataclass(frozen=True)
class NarrativeDynamics(VarDynamics):
    """A VAR whose shocks are identified by the instruments in place of the model."""

    joint: Callable[[], NarrativeProblem]  # only responses need it

    def irf(self, horizon: int, changes: Mapping[str, float], variables: list[str]) -> xr.Dataset:
        if changes:
            return xr.Dataset()
        every = replace(self.model, draws=PosteriorDraws.of(self.model.draws.chains, self.model.draws.groups))
        found = AgainstModel(self.joint(), every).irf(horizon, len(self.model.draws.numbers))
        return found[["var", "approximation"]].rename(var="responses")
