"""The forward-looking analysis: the variances that the DSGE model itself implies under each rule."""

from typing import NamedTuple

from .. import causes
from ..arrays import Floats, Indices, Integers, Matrix
from ..native.jit import kernel
from ..native.linalg import product
from ..native.pointers import unpacker
from ..solving.rules import fill_coefficients
from ..solving.state_space import state_space
from .problem import Rules, values_under


class ForwardProblem(NamedTuple):
    rules: Rules
    targets: Indices  # the variables whose variances are wanted


_unpack = unpacker(ForwardProblem)


@kernel
def forward_variances(address: int, draws: Matrix, variances: Floats, outcomes: Integers) -> None:
    """For each row of inputs and each rule, fill the targets' variances, or the cause why there are none."""
    rules, targets = _unpack(address)
    for d in range(len(draws)):
        for r in range(len(rules.settings)):
            coefficients = fill_coefficients(rules.model, values_under(rules, r, draws[d]))
            outcomes[d, r], space = state_space(rules.model, coefficients, targets)
            if outcomes[d, r] != causes.OK:
                continue
            ZP = product(space.Z, space.P)
            for i in range(len(targets)):
                variance = 0.0
                for j in range(ZP.shape[1]):
                    variance += ZP[i, j] * space.Z[i, j]
                for j in range(space.D.shape[1]):
                    variance += space.D[i, j] ** 2
                variances[d, r, i] = variance
