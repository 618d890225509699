"""What a sampler sees: a prior, and a likelihood behind a pointer.

Samplers move in the prior's unbounded coordinates z, where the log density is

    log prior(theta(z)) + log |d theta / d z| + log likelihood(theta(z)).

Many points at once are shaped (point, parameter). A point that has no likelihood gets minus infinity, and a tally
counts such points by their cause.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector, floats
from ..base.parallel import Workers, blocks
from ..native.jit import Callback, kernel, routine
from ..native.pointers import Packed, caller, unpacker
from ..native.scratch import Scratch, close_scratch, open_scratch, vector
from ..native.signatures import INTEGER, POINTER, REAL
from ..native.views import view
from ..priors.joint import Prior, PriorArrays, from_unbounded, log_prior

_SIGNATURE = REAL(INTEGER, INTEGER, POINTER, POINTER)


def likelihood_function(function: Callable[[Scratch, int, Vector, Vector], float]) -> Callback:
    """Decorates `f(scratch, address of the problem, theta, cause)`, where the last two are bare pointers.

    It returns the log likelihood, or sets `cause[0]` to the reason why there is none.
    """
    return Callback(function, _SIGNATURE)


@dataclass(frozen=True)
class Likelihood:
    function: Callback
    problem: Packed


class TargetArrays(NamedTuple):
    prior: PriorArrays
    function: int
    problem: int
    factor_function: int  # or 0
    factor_problem: int


class Powers(NamedTuple):
    """A tempered density is prior^(the first) * likelihood^(the second)."""

    prior: float
    likelihood: float


class Points(NamedTuple):
    """Points in unbounded coordinates. `log_prior` is the density there, so it includes the Jacobian."""

    z: Matrix
    log_prior: Vector
    log_likelihood: Vector

    @property
    def log_density(self) -> Vector:
        return self.log_prior + self.log_likelihood

    def tempered(self, powers: Powers) -> Vector:
        return powers.prior * self.log_prior + powers.likelihood * self.log_likelihood

    def admissible(self) -> "Points":
        """Those that have a likelihood."""
        return self.take(np.flatnonzero(np.isfinite(self.log_density)))

    def take(self, rows: Indices | slice) -> "Points":
        return Points(*(field[rows].copy() for field in self))

    def with_rows(self, rows: Indices, others: "Points") -> "Points":
        """A copy in which `others` have taken the place of these rows."""
        copy = self.take(slice(None))
        for field, new in zip(copy, others, strict=True):
            field[rows] = new
        return copy


def join(parts: list[Points]) -> Points:
    return Points(*(np.concatenate(fields) for fields in zip(*parts, strict=True)))


def new_tally() -> Indices:
    """Counts of evaluations by cause."""
    return np.zeros(len(causes.NAMES), dtype=np.int64)


class Target:
    def __init__(self, prior: Prior, likelihood: Likelihood, factor: Likelihood | None = None) -> None:
        """`factor` multiplies the prior, but in `evaluate` it is counted with the likelihood."""
        self.prior = prior
        self.likelihood = likelihood
        self.factor = factor
        factors = (factor.function.address, factor.problem.address) if factor else (0, 0)
        self._packed = Packed(
            TargetArrays(prior.arrays, likelihood.function.address, likelihood.problem.address, *factors)
        )
        self.address = int(self._packed.address)  # numba takes a plain integer sooner

    def __reduce__(self) -> Any:
        return Target, (self.prior, self.likelihood, self.factor)

    def log_density(self, theta: Vector) -> float:
        return _log_density(self.address, theta)

    def log_likelihood(self, theta: Vector) -> tuple[float, int]:
        """The value and its cause."""
        return _log_likelihood(self.address, theta, False)

    def evaluate(self, z: Matrix, workers: Workers | None = None) -> tuple[Points, Indices]:
        """The points with their densities, and the tally of causes."""
        if workers and len(z):
            parts = workers.map(lambda rows: self.evaluate(z[rows]), blocks(len(z), 100))
            return join([points for points, _ in parts]), np.sum([tally for _, tally in parts], axis=0)
        points = Points(floats(z), np.empty(len(z)), np.empty(len(z)))
        tally = new_tally()
        _evaluate_all(self.address, *points, tally)
        return points, tally

    def to_parameters(self, z: Matrix) -> tuple[Matrix, Vector]:
        """Theta for each row, and the log Jacobian."""
        theta, log_jacobian = np.empty(z.shape), np.empty(len(z))
        _transform_all(self.address, floats(z), theta, log_jacobian)
        return theta, log_jacobian


unpack_target = unpacker(TargetArrays)
_call = caller(REAL)


@kernel
def _log_likelihood(address: int, theta: Vector, with_factor: bool) -> tuple[float, int]:
    work = open_scratch()
    result = _likelihood_at(work, unpack_target(address), view(theta), with_factor)
    close_scratch(work)
    return result


@kernel
def _log_density(address: int, theta: Vector) -> float:
    prior = log_prior(unpack_target(address).prior, view(theta))
    if prior == -math.inf:
        return prior
    return prior + _log_likelihood(address, theta, unpack_target(address).factor_function != 0)[0]


@routine
def _likelihood_at(work: Scratch, target: TargetArrays, theta: Vector, with_factor: bool) -> tuple[float, int]:
    cause = vector(work, 1)
    value = _call(target.factor_function, (work, target.factor_problem, theta, cause)) if with_factor else 0.0
    if cause[0] == causes.OK:
        value += _call(target.function, (work, target.problem, theta, cause))
    if cause[0] != causes.OK:
        return -math.inf, int(cause[0])
    return (value, causes.OK) if math.isfinite(value) else (-math.inf, causes.NOT_FINITE)


@routine
def evaluate_point(address: int, z: Vector, tally: Indices) -> tuple[float, float]:
    """The log prior in unbounded coordinates, and the log likelihood."""
    target = unpack_target(address)
    work = open_scratch()
    theta = vector(work, len(z))
    prior = from_unbounded(target.prior, z, theta) + log_prior(target.prior, theta)
    if math.isfinite(prior):
        likelihood, cause = _likelihood_at(work, target, theta, target.factor_function != 0)
    else:
        prior = likelihood = -math.inf
        cause = causes.OUTSIDE_PRIOR
    close_scratch(work)
    tally[cause] += 1
    return prior, likelihood


@kernel
def _evaluate_all(address: int, z: Matrix, priors: Vector, likelihoods: Vector, tally: Indices) -> None:
    for i in range(len(z)):
        priors[i], likelihoods[i] = evaluate_point(address, view(z[i]), view(tally))


@kernel
def _transform_all(address: int, z: Matrix, theta: Matrix, log_jacobian: Vector) -> None:
    prior = unpack_target(address).prior
    for i in range(len(z)):
        log_jacobian[i] = from_unbounded(prior, view(z[i]), view(theta[i]))
