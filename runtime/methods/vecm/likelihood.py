"""The likelihood of theta in a DSGE-VECM, and draws of the VECM given theta.

It is the DSGE-VAR's, with the columns (1, y_{t-1}, ..., y_{t-p}, c_{t-1}, y_t). If c_t = K s_t and Var(s) = P,

    E[c c'] = K P K',        E[y_t c_{t-1}'] = Z P K',        E[c_{t-1} y_{t-j}'] = K T^(j-1) (T P Z' + R D').

K is (r, n_s) for r relations. See Del Negro, Schorfheide, Smets and Wouters (2007), "On the fit of New Keynesian
models".
"""

from typing import NamedTuple

from ...base import causes
from ...base.arrays import Floats, Indices, Matrix, Vector
from ...native.jit import inlined, kernel, routine
from ...native.linalg import multiply_into, product, solve_shifted, transposed
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, close_scratch, open_scratch, padded, vector
from ...native.views import view
from ...samplers.target import Likelihood, likelihood_function
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, Solved, solve_observables, values_at
from ..dsge_var.likelihood import NO_INSTRUMENT, Moments, log_marginal
from ..dsge_var.moments import model_moments
from ..dsge_var.observations import DataMoments, cross_products
from ..dsge_var.var_draws import store_draw
from .cointegration import NO_VARIABLE


class VecmProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters  # the last value is the weight
    data: DataMoments
    B: Matrix  # (relation, observable)
    variables: Indices  # the one whose steady state is each relation's mean, or NO_VARIABLE
    slots: Indices  # where among the values that mean is otherwise


_unpack = unpacker(VecmProblem)


def vecm_likelihood(model: NativeModel, problem: VecmProblem) -> Likelihood:
    return Likelihood(_log_likelihood, Packed(problem, model))


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = _unpack(address)
    cause[0], found = _moments(work, problem, values_at(work, problem.parameters, theta))
    return log_marginal(work, found, len(problem.model.observed), problem.data.periods, False, cause)


@kernel
def posterior_vecms(address: int, thetas: Matrix, noise: Floats, coefficients: Floats, covariances: Floats) -> None:
    """Fill one VECM for each theta. Its regressors are the lags, the relations and the constant."""
    for d in range(len(thetas)):
        work = open_scratch()
        problem = _unpack(address)
        cause, found = _moments(work, problem, values_at(work, problem.parameters, view(thetas[d])))
        if cause == causes.OK:
            store_draw(work, found, NO_INSTRUMENT, view(noise[d]), view(coefficients[d]), view(covariances[d]))
        close_scratch(work)


@inlined
def _moments(work: Scratch, problem: VecmProblem, values: Vector) -> tuple[int, Moments]:
    size, n, r = len(problem.data.mean), len(problem.model.observed), len(problem.B)
    count = values[len(values) - 1] * problem.data.periods
    G, centre = padded(work, size, size), vector(work, size - 1)
    cause, solved = solve_observables(work, problem.model, values)
    if not count >= size - 1e-9:
        cause = causes.WEIGHT_TOO_SMALL
    if cause == causes.OK and not _fill_prior(work, solved, problem.B, problem.model.n_shocks, problem.data.lags, G):
        cause = causes.NOT_STATIONARY
    if cause == causes.OK:
        first = n * problem.data.lags
        for j in range(first):
            centre[j] = solved.mean[j % n]
        for j in range(r):
            variable = problem.variables[j]
            centre[first + j] = values[problem.slots[j]] if variable == NO_VARIABLE else solved.levels[variable, 0]
        for j in range(n):
            centre[first + r + j] = solved.mean[j]
    W, log_multipliers = cross_products(work, problem.data, values, centre)
    return cause, Moments(count, G, W, padded(work, 1, size), centre, log_multipliers)


@routine
def _fill_prior(work: Scratch, solved: Solved, B: Matrix, n_shocks: int, lags: int, G: Matrix) -> bool:
    """Fill the model's moments of all the columns. False if I - T is singular."""
    T, R, Z, D, P, _ = solved.space
    n_s, n, r = len(T), len(Z), len(B)
    first = 1 + n * lags  # the column of the first relation
    plain = model_moments(work, solved, n_shocks, lags)
    for i in range(first + n):
        for j in range(first + n):
            G[i if i < first else i + r, j if j < first else j + r] = plain[i, j]

    Z_t = transposed(work, Z, n_s)
    negated = padded(work, n, r)
    for i in range(r):
        for j in range(n):
            negated[j, i] = -B[i, j]
    K_t = product(work, Z_t, negated)
    if not solve_shifted(transposed(work, T, n_s), K_t):
        return False
    K, PK = transposed(work, K_t, r), product(work, P, K_t)
    _put(G, first, first, product(work, K, PK), r)
    _put(G, first + r, first, product(work, Z, PK), r)
    cross = product(work, T, product(work, P, Z_t))  # E[s_t y_t']
    multiply_into(cross, R, transposed(work, D, n_shocks), 1.0)
    for lag in range(lags):
        _put(G, first, 1 + n * lag, product(work, K, cross), n)
        K = product(work, K, T)
    return True


@routine
def _put(G: Matrix, top: int, left: int, block: Matrix, columns: int) -> None:
    """Write a block and its mirror image."""
    for i in range(len(block)):
        for j in range(columns):
            G[top + i, left + j] = G[left + j, top + i] = block[i, j]
