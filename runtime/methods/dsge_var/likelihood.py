"""The likelihood of theta in a DSGE-VAR, with the VAR's own parameters integrated out.

The model supplies weight * T artificial observations as a conjugate prior. In the plain form (Del Negro
and Schorfheide 2004) all n series are regressed on their lags. In the policy form (2008) the rule holds
exactly: its residual e has no regressors, and the other n - 1 series are regressed on the lags and e.
A Minnesota prior adds its dummy observations to the model's (Schorfheide 2011).

Let M0 = weight T G hold the prior's cross products and M1 = M0 + W the posterior's. Both are square, of size k + n
with k = 1 + n p. If q columns are regressed on a block r of the others, then with nu = weight T - k,

    log p(Y | theta) = -(q T / 2) log(pi) + c(M1, nu + T) - c(M0, nu),
    c(M, v) = -(q / 2) log |M_rr| - (v / 2) (log |M| - log |M_rr|) + log Gamma_q(v / 2).

The plain form has q = n. The policy form has q = n - 1, and adds the same expression for e alone with nu - q degrees
of freedom. All the determinants are products along the diagonals of two Cholesky factors.

At a huge weight M1 and M0 differ by little more than rounding, which nu then magnifies. With G = R'R, the factor of
M1 / (weight T) is that of I + A times R, where A = R'^-1 W R^-1 / (weight T). So the squared ratios of the two
diagonals are the pivots of I + A, and these are found as their excess over 1.
"""

import math
from typing import NamedTuple

from ...base import causes
from ...base.arrays import Matrix, Vector
from ...native.jit import inlined, routine
from ...native.linalg import add_into, back_substitute, cholesky_into, clone, identity, product, transposed
from ...native.pointers import Packed, unpacker
from ...native.scratch import Scratch, padded, vector
from ...samplers.target import Likelihood, likelihood_function
from ...solving.model_arrays import ModelArrays
from ...solving.native_model import NativeModel
from ...solving.observables import Parameters, solve_observables, values_at
from .moments import model_moments, rule_coefficients, swap_in_residual
from .observations import DataMoments, cross_products

NO_INSTRUMENT = -1
_COLLINEAR = 1e-13
_HUGE_WEIGHT = 1e5  # up to which rounding costs the plain formula about 1e-7


class VarProblem(NamedTuple):
    model: ModelArrays
    parameters: Parameters  # the last value is the weight
    data: DataMoments
    instrument: int  # its position among the observables, or NO_INSTRUMENT for the plain form
    dummies: DataMoments  # of the Minnesota prior; there may be none


class Moments(NamedTuple):
    """Cross products in the columns of the problem's form, with `mean` taken from each series."""

    rows: float  # the prior's observations
    G: Matrix  # their cross products, over their number
    W: Matrix  # the data's cross products
    rule: Matrix
    mean: Vector  # it is repeated across the columns after the constant
    log_multipliers: float  # of the data's rows, which are divided by their volatility


unpack_var_problem = unpacker(VarProblem)


def dsge_var_likelihood(model: NativeModel, problem: VarProblem) -> Likelihood:
    return Likelihood(_log_likelihood, Packed(problem, model))


@likelihood_function
def _log_likelihood(work: Scratch, address: int, theta: Vector, cause: Vector) -> float:
    problem = unpack_var_problem(address)
    cause[0], found = moments(work, problem, values_at(work, problem.parameters, theta))
    exact_rule = problem.instrument != NO_INSTRUMENT
    return log_marginal(work, found, len(problem.model.observed), problem.data.periods, exact_rule, cause)


@routine
def log_marginal(work: Scratch, found: Moments, n: int, periods: int, exact_rule: bool, cause: Vector) -> float:
    """The log density of the data, if `cause[0]` is OK and can stay so. The moments are spoilt."""
    if cause[0] != causes.OK:
        return -math.inf
    if math.isinf(found.rows):
        log_likelihood = _at_model_var(work, found.G, found.W, n, periods)
    elif found.rows > _HUGE_WEIGHT * periods:
        log_likelihood = _near_limit(work, found.G, found.W, n, periods, found.rows, exact_rule)
    else:
        log_likelihood = _integrated(work, found.G, found.W, n, periods, found.rows, exact_rule)
    if math.isnan(log_likelihood):
        cause[0] = causes.SINGULAR
    return log_likelihood + n * found.log_multipliers


@inlined
def moments(work: Scratch, problem: VarProblem, values: Vector) -> tuple[int, Moments]:
    """The cause, and the moments of prior and data. At weight 0 the model has no say, and is not solved."""
    n = len(problem.model.observed)
    lags = problem.data.lags
    size = len(problem.data.mean)
    artificial = values[len(values) - 1] * problem.data.periods
    count = artificial + problem.dummies.periods
    G = padded(work, size, size)
    rule = padded(work, 1, size)
    mean = vector(work, n)
    cause = causes.OK if artificial >= 0 and count >= size - 1e-9 else causes.WEIGHT_TOO_SMALL
    if cause == causes.OK and artificial > 0:
        cause, solved = solve_observables(work, problem.model, values)
        if cause == causes.OK:
            G = model_moments(work, solved, problem.model.n_shocks, lags)
            mean = solved.mean
            if problem.instrument != NO_INSTRUMENT:
                rule = rule_coefficients(work, problem.model, solved.coefficients, lags)
    else:
        for i in range(n):
            mean[i] = problem.data.mean[size - n + i]
    if problem.dummies.periods and not math.isinf(count):
        model_share = G
        G = padded(work, size, size)
        add_into(G, artificial / count, model_share)
        add_into(G, 1 / count, cross_products(work, problem.dummies, values, mean)[0])
    W, log_multipliers = cross_products(work, problem.data, values, mean)
    if problem.instrument != NO_INSTRUMENT:
        swap_in_residual(G, rule, n, problem.instrument)
        swap_in_residual(W, rule, n, problem.instrument)
    return cause, Moments(count, G, W, rule, mean, log_multipliers)


@routine
def factorise(M: Matrix) -> bool:
    """Overwrite M with its upper Cholesky factor. False if its columns are collinear."""
    return cholesky_into(M, _COLLINEAR) == len(M)


@routine
def _integrated(work: Scratch, G: Matrix, W: Matrix, n: int, periods: int, dummies: float, exact_rule: bool) -> float:
    """The log ratio of the normalising constants of posterior and prior. It is NaN if G is singular."""
    size = len(G)
    k = size - n
    # Both matrices are per artificial observation, so a huge weight subtracts no huge numbers.
    posterior = clone(work, G)
    add_into(posterior, 1.0 / dummies, W)
    e_prior = G[k, k]
    e_posterior = posterior[k, k]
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
def _near_limit(work: Scratch, G: Matrix, W: Matrix, n: int, periods: int, dummies: float, exact_rule: bool) -> float:
    """The same as `_integrated`, but exact however large the weight."""
    size = len(G)
    k = size - n
    e_prior = G[k, k]
    if not factorise(G):
        return math.nan
    inverse = identity(work, size)
    back_substitute(G, inverse)
    A = product(work, transposed(work, inverse, size), product(work, W, inverse))
    excess = vector(work, size)
    for i in range(size):
        excess[i] = A[i, i] / dummies
        for row in range(i + 1, size):
            for column in range(i + 1, size):
                A[row, column] -= A[row, i] * A[i, column] / (dummies + A[i, i])

    q = n - 1 if exact_rule else n
    total = 0.0
    for i in range(size - q):
        total -= q / 2 * math.log1p(excess[i])
    for j in range(q):
        i = size - q + j
        total += _variance_term_near_limit(G[i, i] ** 2, excess[i], dummies, dummies - k, j, periods)
    if exact_rule:
        total += _variance_term_near_limit(e_prior, W[k, k] / e_prior / dummies, dummies, dummies - k - q, 0, periods)
    return total


@routine
def _variance_term_near_limit(prior: float, excess: float, dummies: float, dof: float, j: int, periods: int) -> float:
    """As `_variance_term` at posterior = prior (1 + excess), with Stirling's series for the ratio of the gammas."""
    x = (dof - j) / 2
    h = periods / 2
    gammas = (x - 0.5) * math.log1p(h / x) - h + (1 / (x + h) - 1 / x) / 12
    return gammas + h * math.log((x + h) / dummies / (math.pi * prior)) - (dof / 2 + h) * math.log1p(excess)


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
