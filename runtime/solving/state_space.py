"""A solved model in state-space form, inside compiled code.

T and Z are the rows of the decision rules for the n_s states and the n outputs, so T is (n_s, n_s) and Z is (n, n_s).
R and D are the same rows' responses to the n_e shocks, times the lower Cholesky factor of the shocks' covariance, so R
is (n_s, n_e) and D is (n, n_e). The stationary covariance of the state solves P = T P T' + R R'.
"""

from typing import NamedTuple

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..native.jit import inlined, routine
from ..native.linalg import cholesky_into, clone, lyapunov_into, product, take, transposed
from ..native.pointers import caller
from ..native.scratch import Scratch, padded
from ..native.signatures import INTEGER
from .compiled import Block
from .model_arrays import ModelArrays
from .rules import decision_rules, scatter

_SHOCK_COVARIANCE, _ERROR_COVARIANCE = int(Block.SHOCK_COVARIANCE), int(Block.ERROR_COVARIANCE)
_SEMIDEFINITE = 1e-12
_call = caller(INTEGER)


class StateSpace(NamedTuple):
    """s_t = T s_{t-1} + R eps_t and y_t = Z s_{t-1} + D eps_t, in deviations, with eps ~ N(0, I).

    s holds only the variables that appear with a lag. P is its stationary covariance. With unit roots it is the
    covariance before period 0 if the model has a `tau`, and otherwise nothing. All are padded.
    """

    T: Matrix
    R: Matrix
    Z: Matrix
    D: Matrix
    P: Matrix
    rules: Matrix  # as from `decision_rules`


@inlined
def state_space(work: Scratch, model: ModelArrays, coefficients: Vector, outputs: Indices) -> tuple[int, StateSpace]:
    """The cause, and the state space whose y are the variables `outputs`."""
    cause, rules = decision_rules(work, model, coefficients)
    n_s, n_e = len(model.states), model.n_shocks
    factor = padded(work, n_e, n_e)
    scatter(model, coefficients, _SHOCK_COVARIANCE, factor, 0, 1.0)
    if cause == causes.OK and cholesky_into(factor, _SEMIDEFINITE) < 0:
        cause = causes.BAD_COVARIANCE
    if cause != causes.OK:
        return cause, StateSpace(factor, factor, factor, factor, factor, rules)

    lower = transposed(work, factor, n_e)
    T, Z = take(work, rules, model.states, 0, n_s), take(work, rules, outputs, 0, n_s)
    R = product(work, take(work, rules, model.states, n_s, n_e), lower)
    D = product(work, take(work, rules, outputs, n_s, n_e), lower)
    P = product(work, R, transposed(work, R, n_e))
    if model.tau:
        cause = _call(model.starter, (work, model.packed, T, R, P))
    elif not (model.has_unit_roots or lyapunov_into(work, P, T)):
        cause = causes.NOT_STATIONARY
    return cause, StateSpace(T, R, Z, D, P, rules)


@routine
def measurement_covariance(work: Scratch, model: ModelArrays, coefficients: Vector) -> tuple[bool, Matrix]:
    """Whether the covariance of the measurement errors is valid, and the matrix."""
    n = len(model.observed)
    H = padded(work, n, n)
    scatter(model, coefficients, _ERROR_COVARIANCE, H, 0, 1.0)
    return cholesky_into(clone(work, H), _SEMIDEFINITE) >= 0, H
