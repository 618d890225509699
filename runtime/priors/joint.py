"""Independent priors on a vector, and the unbounded coordinates z in which samplers move.

    two bounds:  theta = lower + (upper - lower) / (1 + exp(-z))
    one bound:   theta = lower + exp(z),  or  upper - exp(-z)
    none:        theta = z

The density of z is that of theta times the product of the derivatives d theta / d z. Both vectors have one entry for
each marginal, and a matrix of them has a row for each draw.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Matrix, Vector, floats, indices
from ..native.jit import kernel, routine
from ..native.pointers import Packed, unpacker
from ..native.views import view
from .shapes import SHAPES, Marginal

_NORMAL, _BETA, _GAMMA, _INV_GAMMA, _INV_GAMMA2, _WEIBULL, _PARETO = (
    SHAPES.index(name) for name in ("normal", "beta", "gamma", "inv_gamma", "inv_gamma2", "weibull", "pareto")
)


class PriorArrays(NamedTuple):
    shapes: Indices
    numbers: Matrix  # a, b, shift, scale and log constant of each marginal
    support: Matrix  # its lower and upper end


class Prior:
    def __init__(self, marginals: Sequence[Marginal]) -> None:
        self.marginals = tuple(marginals)
        self.proper = all(m.shape != "flat" for m in marginals)
        self.arrays = PriorArrays(
            indices([SHAPES.index(m.shape) for m in marginals]),
            floats([(m.a, m.b, m.shift, m.scale, m.log_constant) for m in marginals]).reshape(-1, 5),
            floats([m.support for m in marginals]).reshape(-1, 2),
        )
        self._packed = Packed(self.arrays)

    def __len__(self) -> int:
        return len(self.marginals)

    @property
    def log_mass(self) -> float:
        """The log of the density's integral. It is below 0 where bounds cut a marginal."""
        return sum(math.log(m.mass) for m in self.marginals)

    def log_density(self, theta: Vector) -> float:
        return _log_density(self._packed.address, theta)

    def draw(self, rng: np.random.Generator, count: int) -> Matrix:
        return np.column_stack([m.quantile(rng.random(count)) for m in self.marginals])

    def to_unbounded(self, theta: Floats) -> Floats:
        """The z of each theta. A value on a bound is moved just inside it."""
        lower, upper = self.arrays.support.T
        tiny = np.maximum(1e-15 * abs(theta), 1e-300)
        above = np.where(np.isfinite(lower), np.log(np.maximum(theta - lower, tiny)), 0.0)
        below = np.where(np.isfinite(upper), np.log(np.maximum(upper - theta, tiny)), 0.0)
        return floats(np.where(np.isfinite(lower) | np.isfinite(upper), above - below, theta))


_unpack = unpacker(PriorArrays)


@kernel
def _log_density(address: int, theta: Vector) -> float:
    return log_prior(_unpack(address), view(theta))


@routine
def from_unbounded(prior: PriorArrays, z: Vector, theta: Vector) -> float:
    """Fill theta, and return the log of the Jacobian d theta / d z."""
    log_jacobian = 0.0
    for i in range(len(z)):
        lower, upper = prior.support[i, 0], prior.support[i, 1]
        if math.isfinite(lower) and math.isfinite(upper):
            odds = math.exp(-abs(z[i]))
            gap = (upper - lower) * odds / (1 + odds)  # to the nearer bound, so that neither end loses digits
            theta[i] = lower + gap if z[i] < 0 else upper - gap
            log_jacobian += math.log(gap / (1 + odds))
        elif math.isfinite(lower):
            theta[i] = lower + math.exp(z[i])
            log_jacobian += z[i]
        elif math.isfinite(upper):
            theta[i] = upper - math.exp(-z[i])
            log_jacobian -= z[i]
        else:
            theta[i] = z[i]
    return log_jacobian


@routine
def log_prior(prior: PriorArrays, theta: Vector) -> float:
    """The log density of theta. The table in `shapes` gives each term."""
    total = 0.0
    for i in range(len(theta)):
        if not prior.support[i, 0] <= theta[i] <= prior.support[i, 1]:
            return -math.inf
        shape, a, b = prior.shapes[i], prior.numbers[i, 0], prior.numbers[i, 1]
        x = (theta[i] - prior.numbers[i, 2]) / prior.numbers[i, 3]
        total += prior.numbers[i, 4]
        if shape == _NORMAL:
            total -= 0.5 * x * x
        elif shape == _BETA:
            total += (a - 1) * math.log(x) + (b - 1) * math.log1p(-x)
        elif shape == _GAMMA:
            total += (a - 1) * math.log(x) - x
        elif shape == _INV_GAMMA:
            total -= (2 * a + 1) * math.log(x) + 1 / (x * x)
        elif shape == _INV_GAMMA2:
            total -= (a + 1) * math.log(x) + 1 / x
        elif shape == _WEIBULL:
            total += (a - 1) * math.log(x) - x**a
        elif shape == _PARETO:
            total -= (a + 1) * math.log1p(x)
    # A density can be infinite or undefined on the very edge of its support, which has no probability.
    return total if math.isfinite(total) else -math.inf
