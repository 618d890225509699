"""The forward-looking analysis: the variances that the DSGE model itself implies under each rule.

    Var(y) = Z P Z' + D D',        E[y(-h) y'] = (Z P T' + D R') T'^(h-1) Z',        P = T P T' + R R',

with the state space solved again under the rule, as in Del Negro and Schorfheide (2008). `draws` is (draw, input),
`variances` is (draw, rule, variable), and `outcomes` is (draw, rule).
"""

from typing import NamedTuple

from ..base import causes
from ..base.arrays import Floats, Indices, Integers, Matrix, Vector
from ..native.jit import inlined, kernel
from ..native.linalg import multiply_into, product, transposed
from ..native.pointers import unpacker
from ..native.scratch import Scratch, close_scratch, open_scratch
from ..native.views import view
from ..solving.rules import fill_coefficients
from ..solving.state_space import state_space
from .rules import Rules, values_under
from .targets import Targets, add_autocovariance


class ForwardProblem(NamedTuple):
    rules: Rules
    outputs: Indices  # the variables that the targets hold
    targets: Targets  # by their positions among the outputs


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
    cause, space = state_space(work, model, fill_coefficients(work, model, values), problem.outputs)
    if cause != causes.OK:
        return cause
    Z_t = transposed(work, space.Z, len(space.T))
    ZP = product(work, space.Z, space.P)
    gamma = product(work, ZP, Z_t)
    multiply_into(gamma, space.D, transposed(work, space.D, model.n_shocks), 1.0)
    add_autocovariance(problem.targets, 0, gamma, out)
    if problem.targets.longest_lag:
        T_t = transposed(work, space.T, len(space.T))
        with_state = product(work, ZP, T_t)
        multiply_into(with_state, space.D, transposed(work, space.R, model.n_shocks), 1.0)
        for lag in range(1, problem.targets.longest_lag + 1):
            add_autocovariance(problem.targets, lag, product(work, with_state, Z_t), out)
            with_state = product(work, with_state, T_t)
    return causes.OK
