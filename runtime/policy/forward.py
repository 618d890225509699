"""The forward-looking analysis: the variances that the DSGE model itself implies under each rule.

    Var(y) = Z P Z' + D D',        P = T P T' + R R',

with the state space solved again under the rule, as in Del Negro and Schorfheide (2008). `draws` is (draw, input),
`variances` is (draw, rule, variable), and `outcomes` is (draw, rule).
"""

from typing import NamedTuple

from ..base import causes
from ..base.arrays import Floats, Indices, Integers, Matrix, Vector
from ..native.jit import inlined, kernel
from ..native.linalg import product, row_dot
from ..native.pointers import unpacker
from ..native.scratch import Scratch, close_scratch, open_scratch
from ..native.views import view
from ..solving.rules import fill_coefficients
from ..solving.state_space import state_space
from .rules import Rules, values_under


class ForwardProblem(NamedTuple):
    rules: Rules
    targets: Indices  # the variables whose variances are wanted


_unpack = unpacker(ForwardProblem)


@kernel
def forward_variances(address: int, draws: Matrix, variances: Floats, outcomes: Integers) -> None:
    """For each row of inputs and each rule, fill the variances, or the cause why there are none."""
    problem = _unpack(address)
    for d in range(len(draws)):
        for r in range(len(problem.rules.settings)):
            work = open_scratch()
            values = values_under(work, problem.rules, r, view(draws[d]))
            outcomes[d, r] = _variances(work, problem, values, view(variances[d, r]))
            close_scratch(work)


@inlined
def _variances(work: Scratch, problem: ForwardProblem, values: Vector, out: Vector) -> int:
    model = problem.rules.model
    cause, space = state_space(work, model, fill_coefficients(work, model, values), problem.targets)
    if cause == causes.OK:
        ZP = product(work, space.Z, space.P)
        for i in range(len(out)):
            out[i] = row_dot(ZP, space.Z, i) + row_dot(space.D, space.D, i)
    return cause
