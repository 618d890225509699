"""The posterior of a narrative DSGE-VAR."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..estimation.setup import Setup
from ..posterior import Posterior
from ..responses.shocks import active_shocks
from ..runtime.base import causes
from ..runtime.base.arrays import Indices, Matrix, indices
from ..runtime.base.errors import OptionError, SolutionError, UnsupportedError
from ..runtime.base.parallel import Stream, generator, start_workers
from ..runtime.data.dataset import Dataset
from ..runtime.methods.narrative.chain import NarrativeProblem, VarChain
from ..runtime.methods.narrative.evidence import chib_likelihood
from ..runtime.methods.narrative.gibbs import Dummies, Gibbs
from ..runtime.methods.narrative.model_moments import Links, ModelMoments
from ..runtime.methods.narrative.regression import Regression
from ..runtime.samplers.target import Target
from ..runtime.solving.reference import solve_model
from .setup import NarrativeSetup

if TYPE_CHECKING:
    from ..model import Model

_CHIB_SWEEPS = 10_000
_LARGEST_WEIGHT = 1e6


class NarrativePosterior(Posterior):
    """Its likelihood has no closed form: `log_likelihood` is Chib's estimate, from fixed random numbers."""

    def __init__(self, model: "Model", setup: Setup) -> None:
        if setup.minnesota:
            raise OptionError("narrative-var cannot have the Minnesota prior", "Leave it out, or use --method var.")
        if model._spec.prior_factors:
            raise UnsupportedError("narrative-var cannot have prior_factors", "Remove the block, or use --method var.")
        super().__init__(model, setup)
        assert setup.narrative and setup.weight is not None
        self._narrative: NarrativeSetup = setup.narrative
        identification = setup.narrative.identification_weight
        self._dummies = Dummies(setup.weight * self.observations, identification * self.observations)
        spec, series = model._spec, len(setup.narrative.table.names)
        for name, weight, least in (
            ("weight", setup.weight, 0.0),
            ("identification weight", identification, (series - 1) / self.observations),
        ):
            if not least < weight <= _LARGEST_WEIGHT:
                raise OptionError(
                    f"the {name} cannot be {weight:g}: with {series} series and instruments and {self.observations} "
                    f"observations, narrative-var needs one above {least:.4g} and at most {_LARGEST_WEIGHT:,.0f}",
                    "Choose a weight in that range.",
                )
        for instrument in spec.instruments:
            if instrument.shock not in active_shocks(self):
                cause = f"the shock {instrument.shock} has an instrument, but no variance"
                raise spec.source.error(instrument.at, cause, "Give it one in the shocks block.")
        self._check_links()

    def _check_links(self) -> None:
        """Or the fault would show only after the sampling."""
        spec, compiled = self.model._spec, self.model._compiled
        try:
            impact = solve_model(compiled, self._parameters.values).impact
        except SolutionError:  # the sampler may still find values at which it solves
            return
        rows = impact[[compiled.variables.index(instrument.variable) for instrument in spec.instruments]]
        own = rows[:, self._shocks] / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        for count, instrument in enumerate(spec.instruments, 1):
            if np.linalg.matrix_rank(own[:count, :count], tol=1e-9) < count:
                cause = f"at the starting values, {instrument.shock} has no impact of its own on {instrument.variable}"
                raise spec.source.error(instrument.at, cause, "Name the observable that this shock moves at once.")

    def log_likelihood(self, theta: Any = None) -> float:
        return self._simulated_likelihood(theta)[0]

    def log_density(self, theta: Any = None) -> float:
        prior = self.log_prior(theta)
        return prior + self.log_likelihood(theta) if prior > -math.inf else prior

    def _simulated_likelihood(self, theta: Any = None) -> tuple[float, float]:
        """With its standard error."""
        posterior, vector = self._locate(theta)
        if posterior._target.log_likelihood(vector)[1] != causes.OK:
            return -math.inf, math.nan
        problem = posterior._problem
        with start_workers(1):
            gibbs, moments = Gibbs(problem.data, problem.dummies), problem.moments.at(vector[None])[1][0]
            return chib_likelihood(gibbs, moments, generator(0, Stream.CHIB), _CHIB_SWEEPS)

    @property
    def _form(self) -> str:
        return super()._form.replace("(weight ", "(weights ").replace(",", f" and {self.identification_weight:g},", 1)

    @property
    def _simulation_error(self) -> float:
        return self._simulated_likelihood()[1]

    @property
    def _table(self) -> Dataset:
        return self._narrative.table

    @property
    def _scored(self) -> tuple[list[str], Matrix]:
        return list(self._narrative.table.names), np.hstack([self._data[self.lags :], self._narrative.instruments])

    @cached_property
    def _problem(self) -> NarrativeProblem:
        instruments, compiled = self.model._spec.instruments, self.model._compiled
        loadings, noises = (indices([compiled.inputs.index(x.parameters[i]) for x in instruments]) for i in (0, 1))
        moments = ModelMoments(self._native, self._parameters, Links(self._shocks, loadings, noises), self.lags)
        return NarrativeProblem(self._prior, moments, self._regression, self._dummies)

    @cached_property
    def _regression(self) -> Regression:
        return Regression(self._data, self._narrative.instruments, self.lags)

    @cached_property
    def _shocks(self) -> Indices:
        return indices([self.model._compiled.shocks.index(x.shock) for x in self.model._spec.instruments])

    @cached_property
    def _target(self) -> Target:
        """Given one value of the VAR's covariance. It tells where there is a likelihood, but not how high."""
        return VarChain(self._problem).target

    def _with_weights(self, weight: float, identification: float) -> "NarrativePosterior":
        narrative = replace(self._narrative, identification_weight=identification)
        return NarrativePosterior(self.model, replace(self._setup, weight=weight, narrative=narrative))
