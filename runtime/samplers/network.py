"""A small neural network that imitates a log density, and whose gradient costs far less than one likelihood.

A log likelihood is mostly a sum of squares of smooth functions of the parameters, and so is the network:

    h = sqrt(1 + (x V + a)^2) - 1,        (r, s) = x W + h U + b,        f(x) = s - |r|^2 / 2.

With U = 0 it is a normal density, and a few units of h bend that into a banana. Far from the points that it was fitted
to it falls like a normal density too. The fit is by Adam (Kingma and Ba 2015), with a loss that grows only in line with
a large error. Points x are (point, d), in single precision.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]

_BATCH = 256
_LEARNING_RATE = 0.01
_WARM_UP = 20  # steps
_DECAY = 0.1  # of the weights of the units, for each unit of the learning rate


class Network(NamedTuple):
    V: Singles
    a: Singles
    W: Singles
    U: Singles
    b: Singles

    def value(self, x: Singles) -> Singles:
        return _forward(self, x).value

    def gradient(self, x: Singles) -> Singles:
        _, by_output, _, slopes = _forward(self, x)
        return by_output @ self.W.T + (by_output @ self.U.T * slopes) @ self.V.T

    def times(self, factor: float) -> "Network":
        factors = singles([*[math.sqrt(factor)] * len(self.W), factor])
        return self._replace(W=self.W * factors, U=self.U * factors, b=self.b * factors)

    def after(self, matrix: Any, shift: Any) -> "Network":
        """The network of x that is this one of x @ matrix + shift."""
        V, a, W, U, b = self
        return Network(*map(singles, (matrix @ V, a + shift @ V, matrix @ W, U, b + shift @ W)))


class _Pass(NamedTuple):
    value: Singles
    by_output: Singles  # the derivative of the value by (r, s)
    units: Singles
    slopes: Singles  # of the units


def singles(values: Any) -> Singles:
    return np.ascontiguousarray(values, dtype=np.float32)


def standard_normal(dimension: int, rng: np.random.Generator) -> Network:
    """The network that is -|x|^2 / 2, with units that do nothing yet."""
    width = max(32, 2 * dimension)
    V = 0.5 * rng.standard_normal((dimension, width)) / math.sqrt(dimension)
    a = 0.5 * rng.standard_normal(width)
    W = np.eye(dimension, dimension + 1)
    return Network(*map(singles, (V, a, W, np.zeros((width, dimension + 1)), np.zeros(dimension + 1))))


def train(network: Network, x: Singles, y: Singles, floor: float, steps: int, rng: np.random.Generator) -> Network:
    """A network nearer to y at x. Where y is below `floor`, it need only be below that too."""
    weights = np.concatenate([part.ravel() for part in network])
    gradient = np.zeros_like(weights)
    network, by = _shaped_like(network, weights), _shaped_like(network, gradient)
    typical = rng.choice(np.flatnonzero(y >= floor), 4 * _BATCH)
    network.b[-1] += np.median(y[typical] - network.value(x[typical]))
    momentum, squares = np.zeros_like(weights), np.zeros_like(weights)
    for step, rows in enumerate(rng.integers(len(x), size=(steps, _BATCH)), start=1):
        _fill_gradient(network, x[rows], y[rows], floor, by)
        momentum += 0.1 * (gradient - momentum)
        squares += max(0.01, 1 / step) * (gradient * gradient - squares)
        rate = _LEARNING_RATE * min(1, step / _WARM_UP) * (1 - step / (steps + 1))
        weights -= rate * momentum / (np.sqrt(squares) + 1e-6)
        for decaying in (network.V, network.U):
            decaying *= 1 - rate * _DECAY
    return network


def _shaped_like(network: Network, flat: Singles) -> Network:
    """Its arrays share their memory with `flat`."""
    pieces = np.split(flat, np.cumsum([part.size for part in network])[:-1])
    return Network(*(piece.reshape(part.shape) for piece, part in zip(pieces, network, strict=True)))


def _forward(network: Network, x: Singles) -> _Pass:
    slopes = x @ network.V
    slopes += network.a
    units = slopes * slopes
    units += 1
    np.sqrt(units, out=units)
    slopes /= units
    units -= 1
    outputs = x @ network.W
    outputs += units @ network.U
    outputs += network.b
    residuals = outputs[:, :-1]
    value = outputs[:, -1] - 0.5 * np.einsum("pi,pi->p", residuals, residuals)
    np.negative(outputs, out=outputs)
    outputs[:, -1] = 1
    return _Pass(value, outputs, units, slopes)


def _fill_gradient(network: Network, x: Singles, y: Singles, floor: float, by: Network) -> None:
    """Of the sum of sqrt(1 + error^2), by each of the network's arrays."""
    value, by_output, units, slopes = _forward(network, x)
    errors = np.where(y < floor, np.maximum(value - floor, 0), value - y)
    by_output *= (errors / np.sqrt(1 + errors * errors))[:, None]
    by_unit = by_output @ network.U.T
    by_unit *= slopes
    ones = np.ones(len(x), dtype=np.float32)
    np.matmul(x.T, by_unit, out=by.V)
    np.matmul(ones, by_unit, out=by.a)
    np.matmul(x.T, by_output, out=by.W)
    np.matmul(units.T, by_output, out=by.U)
    np.matmul(ones, by_output, out=by.b)
