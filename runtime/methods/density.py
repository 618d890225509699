"""The posterior density of a problem under a method."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..base import causes
from ..base.arrays import Vector, floats
from ..base.errors import Error, ModelError, SolutionError, collected_notices, listing
from ..base.options import options_of
from ..priors.joint import Prior
from ..samplers.target import Target
from ..solving.diagnosis import check_coefficients
from ..solving.reference import steady_state
from ..solving.steady import settled_coefficients
from .method import Method
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Density:
    """Made by `checked_density`."""

    problem: Problem
    method: Method

    @cached_property
    def target(self) -> Target:
        return self.method.target(self.problem)

    @property
    def allows_unit_roots(self) -> bool:
        return bool(self.method.native(self.problem).arrays.has_unit_roots)

    @property
    def is_constant(self) -> bool:
        """Whether the likelihood is the same at every theta. It is then the evidence too."""
        return not (self.method.uses_model or self.problem.hyperparameters)

    def describe(self) -> str:
        return f"{self.method.describe()}, {self.problem.observations} observations, {self.problem.sample}"

    def log_factor(self, theta: Vector) -> float:
        """The logarithm of whatever multiplies the marginal priors."""
        return self._factor.log_likelihood(floats(theta))[0] if self._factor else 0.0

    def log_prior(self, theta: Vector) -> float:
        return self.problem.prior.log_density(theta) + self.log_factor(theta)

    def log_likelihood(self, theta: Vector) -> tuple[float, float]:
        """With its standard error, which is 0 unless the likelihood is simulated."""
        value, cause = self.target.log_likelihood(theta)
        simulated = self.method.simulated_likelihood(self.problem, theta) if cause == causes.OK else None
        return simulated or (value, 0.0)

    def log_density(self, theta: Vector) -> float:
        value = self.target.log_density(theta)
        simulated = self.method.simulated_likelihood(self.problem, theta) if value > -math.inf else None
        return self.log_prior(theta) + simulated[0] if simulated else value

    def explain(self, theta: Vector) -> Error | None:
        """Why the density is zero at theta, or None if it is not."""
        for name, value, marginal in zip(self.problem.names, theta, self.problem.prior.marginals, strict=True):
            if Prior([marginal]).log_density(floats([value])) == -math.inf:
                low, high = marginal.support
                cause = f"{name} = {value:g} is outside its prior, which lies between {low:g} and {high:g}"
                return SolutionError(cause, "Change the value, the bounds or the prior.")
        code = self.target.log_likelihood(theta)[1]
        if code != causes.OK:
            return self.method.rejection(self.problem, theta, code)
        if self.log_factor(theta) == -math.inf:
            return SolutionError("a prior factor is zero or undefined here", "Change the values, or prior_factors.")
        return None

    def with_options(self, **fields: Any) -> "Density":
        """Under the same method with other options. An option that was estimated is then fixed."""
        if not fields:
            return self
        problem = self.problem
        for declared in options_of(self.method):
            if declared.field in fields:
                problem = problem.without(declared.parameter)
        return quiet_density(problem, replace(self.method, **fields))

    @cached_property
    def _factor(self) -> Target | None:
        factor = self.method.prior_factor(self.problem)
        return Target(self.problem.prior, factor) if factor else None


def checked_density(problem: Problem, method: Method) -> Density:
    """Raises an error for whatever can be found wrong before a likelihood is computed."""
    method = method.settle(problem)
    problem = problem.with_hyperparameters(method.hyperparameters(problem))
    _check_values(problem)
    method.check(problem)
    if problem.prefilter:
        _check_means(problem)
    return Density(problem, method)


def quiet_density(problem: Problem, method: Method) -> Density:
    """For a variant of a density whose notices have been given already."""
    with collected_notices():
        return checked_density(problem, method)


def _check_values(problem: Problem) -> None:
    compiled, values = problem.compiled, problem.inputs
    unset = [i for i in compiled.needed_inputs if math.isnan(values[i])]
    if any(i < compiled.guesses.start for i in unset):
        check_coefficients(compiled, values, settled_coefficients(compiled, values))
        cause = f"the likelihood or the prior needs {listing(compiled.inputs[i] for i in unset)}, which has no value"
        raise ModelError(cause, "Give it one, or estimate it.")
    if unobserved := [name for name in problem.demeaned if name not in compiled.observables]:
        raise ModelError(f"demean names {listing(unobserved)}, which is not observed", "List it in varobs.")


def _check_means(problem: Problem) -> None:
    compiled = problem.compiled
    means = steady_state(compiled, problem.inputs)[compiled.observed]
    if off := [name for name, mean in zip(compiled.observables, means, strict=True) if abs(mean) > 1e-9]:
        cause = f"prefilter takes the mean out of the data, but the model gives {listing(off)} a mean"
        raise ModelError(cause, "Remove the option, or the constants in the measurement equations.")
