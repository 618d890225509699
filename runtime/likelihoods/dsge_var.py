"""The likelihood of theta in a DSGE-VAR, with the VAR's own parameters integrated out.

The model supplies weight * T artificial observations as a conjugate prior. In the plain form (Del Negro
and Schorfheide 2004) all n series are regressed on their lags. In the policy form (2008) the rule holds
exactly: its residual e has no regressors, and the other n - 1 series are regressed on the lags and e.
"""

import math
from typing import NamedTuple

from .. import causes
from ..arrays import Matrix, Vector
from ..native.jit import inlined, routine
from ..native.linalg import add_into, back_substitute, cholesky_into, clone, product
from ..native.pointers import Packed, unpacker
from ..native.scratch import Scratch, padded
from ..samplers.target import Likelihood, likelihood_function
from ..solving.model_arrays import ModelArrays
from ..solving.native_model import NativeModel
from .problem import Parameters, Solved, solve_observables, values_at
from .var_moments import DataMoments, cross_products, data_moments, model_moments, rule_coefficients, swap_in_residual

NO_INSTRUMENT = -1
_COLLINEAR = 1e-13


class VarProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters  # the last value is the weight
    data: DataMoments
    instrument: int  # its position among the observables, or NO_INSTRUMENT for the plain form


unpack_var_problem = unpacker(VarProblem)


def smallest_weight(n: int, lags: int, periods: int) -> float:
    """Below this the prior is improper."""
    return (n * lags + 1 + n) / periods


def dsge_var_likelihood(
    model: NativeModel, parameters: Parameters, data: Matrix, lags: int, instrument: int
) -> Likelihood:
    problem = VarProblem(model.arrays, parameters, data_moments(data, lags), instrument)
    return Likelihood(_log_likelihood, Packed(problem, model))


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = unpack_var_problem(address)
    values = values_at(work, problem.parameters, theta)
    weight, periods, n = values[len(values) - 1], problem.data.periods, len(problem.model.observed)
    if not weight * periods >= len(problem.data.mean) - 1e-9:
        cause[0] = causes.WEIGHT_TOO_SMALL
        return -math.inf
    cause[0], solved = solve_observables(work, problem.model, values)
    if cause[0] != causes.OK:
        return -math.inf

    G, W, _ = moments(work, problem, solved)
    if math.isinf(weight):
        log_likelihood = _at_model_var(work, G, W, n, periods)
    else:
        log_likelihood = _integrated(work, G, W, n, periods, weight, problem.instrument != NO_INSTRUMENT)
    if math.isnan(log_likelihood):
        cause[0] = causes.SINGULAR
    return log_likelihood


@inlined
def moments(work: Scratch, problem: VarProblem, solved: Solved) -> tuple[Matrix, Matrix, Matrix]:
    """The model's moments G and the data's W'W, in the columns of the problem's form, and the rule."""
    n, lags = len(solved.mean), problem.data.lags
    G = model_moments(work, solved, problem.model.n_shocks, lags)
    W = cross_products(work, problem.data, solved.mean)
    if problem.instrument == NO_INSTRUMENT:
        return G, W, padded(work, 1, len(G))
    rule = rule_coefficients(work, problem.model, solved.coefficients, lags)
    swap_in_residual(G, rule, n, problem.instrument)
    swap_in_residual(W, rule, n, problem.instrument)
    return G, W, rule


@routine
def factorise(M: Matrix) -> bool:
    """Overwrite M with its upper Cholesky factor. False if its columns are collinear."""
    return cholesky_into(M, _COLLINEAR) == len(M)


@routine
def _integrated(work: Scratch, G: Matrix, W: Matrix, n: int, periods: int, weight: float, exact_rule: bool) -> float:
    """Ratio of the normalising constants of posterior and prior. NaN if G is singular."""
    size, dummies = len(G), weight * periods
    k = size - n
    # Both matrices are per artificial observation, so a huge weight subtracts no huge numbers.
    posterior = clone(work, G)
    add_into(posterior, 1.0 / dummies, W)
    e_prior, e_posterior = G[k, k], posterior[k, k]
    if not (factorise(G) and factorise(posterior)):
        return math.nan

    q = n - 1 if exact_rule else n
    total = 0.0
    for i in range(size - q):
        total -= q * math.log(posterior[i, i] / G[i, i])
    for j in range(q):
        i = size - q + j
        total += _variance_term(G[i, i] ** 2, posterior[i, i] ** 2, dummies, dummies - k, j, periods)
    if exact_rule:
        total += _variance_term(e_prior, e_posterior, dummies, dummies - k - q, 0, periods)
    return total


@routine
def _variance_term(prior: float, posterior: float, dummies: float, dof: float, j: int, periods: int) -> float:
    """What dimension j of an inverse Wishart adds, given its conditional variance in each matrix."""
    gammas = math.lgamma((dof + periods - j) / 2) - math.lgamma((dof - j) / 2)
    return gammas - periods / 2 * math.log(math.pi * dummies * posterior) - dof / 2 * math.log(posterior / prior)


@routine
def _at_model_var(work: Scratch, G: Matrix, W: Matrix, n: int, periods: int) -> float:
    """The Gaussian likelihood at the model's own VAR approximation. NaN if G is singular."""
    if not factorise(G):
        return math.nan
    size = len(G)
    whitening = padded(work, size, n)  # maps a row of data to its standardised residuals
    total = periods * n * math.log(2 * math.pi)
    for j in range(n):
        whitening[size - n + j, j] = 1.0
        total += 2 * periods * math.log(G[size - n + j, size - n + j])
    back_substitute(G, whitening)
    weighted = product(work, W, whitening)
    for i in range(size):
        for j in range(n):
            total += whitening[i, j] * weighted[i, j]
    return -0.5 * total
