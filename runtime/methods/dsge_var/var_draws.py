"""Exact draws of a DSGE-VAR's coefficients and covariance, given theta.

With M the posterior's cross products of regressors x and series y, and nu degrees of freedom,

    Sigma ~ IW(M_yy - M_yx M_xx^-1 M_xy, nu),        Phi | Sigma ~ N(M_xx^-1 M_xy, Sigma kron M_xx^-1),

as in Del Negro and Schorfheide (2004). In the policy form (2008) y is the n - 1 series other than the instrument, x
includes the rule's residual e, and Var(e) is M_ee over a chi-square variate. Phi is (k, n), with k = 1 + n p.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector, floats
from ...native.jit import kernel, routine
from ...native.linalg import add_into, back_substitute, multiply_into, product, scale_row, transposed
from ...native.scratch import Scratch, close_scratch, open_scratch, padded
from ...native.views import rows_of, view
from ...solving.observables import values_at
from .likelihood import NO_INSTRUMENT, Moments, factorise, moments, unpack_var_problem


class Var(NamedTuple):
    """y_t' = x_t' coefficients + eps_t' impact, with x_t = (1, y_{t-1}, ..., y_{t-p}) and eps ~ N(0, I).

    Series are deviations from the model's mean. In the policy form eps[0] is the policy shock.
    """

    coefficients: Matrix
    impact: Matrix


def var_noise(rng: np.random.Generator, dof: Vector, n: int, lags: int, further: int = 0) -> Floats:
    """The random numbers of one draw for each degree of freedom, shaped (draws, k + n, n).

    The last n rows are an upper triangular Bartlett factor. In the policy form its first row is not part
    of the factor: it holds the chi variate for Var(e), and the normals for the coefficients on e. There may be
    `further` regressors beside the lags and the constant.
    """
    k = n * lags + 1 + further
    noise = rng.standard_normal((len(dof), k + n, n))
    finite = np.isfinite(dof)
    chi_squares = rng.chisquare(np.where(finite, dof, n)[:, None] - np.arange(n - 1, -1, -1))
    noise[:, k + np.arange(n), np.arange(n)] = np.sqrt(chi_squares)
    noise[~finite] = np.eye(k + n, n, -k)
    return noise


def no_noise(n: int, lags: int) -> Floats:
    """In place of random numbers, this turns the model's moments into its own VAR approximation."""
    return floats(np.vstack([np.zeros((n * lags + 1, n)), np.eye(n)]))


@routine
def draw_var(work: Scratch, M: Matrix, rule: Matrix, instrument: int, noise: Matrix) -> tuple[bool, Var]:
    """A draw from the conjugate distribution with cross products M, which is spoilt. False if singular."""
    size, n = noise.shape
    k = size - n
    first = 0 if instrument == NO_INSTRUMENT else 1  # the first column that is regressed on the rest
    q = n - first
    regressors = k + first
    e_scale = math.sqrt(M[k, k]) / noise[k, 0]
    if not factorise(M):
        return False, Var(M, M)

    bartlett, root = padded(work, q, q), padded(work, q, q)  # root'root is the residual covariance
    for i in range(q):
        for j in range(i, q):
            bartlett[i, j] = noise[regressors + i, first + j]
            root[i, j] = M[regressors + i, regressors + j]
    back_substitute(bartlett, root)
    slopes, normals = padded(work, regressors, q), padded(work, regressors, q)
    for i in range(regressors):
        for j in range(q):
            slopes[i, j] = M[i, regressors + j]
            normals[i, j] = noise[i, first + j]
    multiply_into(slopes, normals, root, 1.0)
    back_substitute(M, slopes)
    if instrument == NO_INSTRUMENT:
        return True, Var(slopes, root)

    to_all = padded(work, q, n)  # from y2 to y: the rule passes b2 of each on to the instrument
    for j in range(q):
        other = j if j < instrument else j + 1
        to_all[j, other] = 1.0
        to_all[j, instrument] = rule[0, k + other]
    coefficients = product(work, rows_of(slopes, 0, k), to_all)
    impact = padded(work, n, n)
    for i in range(k):
        coefficients[i, instrument] += rule[0, i]
    multiply_into(rows_of(impact, 0, 1), rows_of(slopes, k, k + 1), to_all, 0.0)
    impact[0, instrument] += 1.0
    scale_row(impact, 0, e_scale)
    multiply_into(rows_of(impact, 1, n), root, to_all, 0.0)
    return True, Var(coefficients, impact)


@kernel
def posterior_vars(address: int, thetas: Matrix, noise: Floats, coefficients: Floats, covariances: Floats) -> None:
    """Fill one VAR in the data's own units for each theta, with the constant as the last regressor."""
    for d in range(len(thetas)):
        work = open_scratch()
        problem = unpack_var_problem(address)
        cause, found = moments(work, problem, values_at(work, problem.parameters, view(thetas[d])))
        if cause == causes.OK:
            store_draw(work, found, problem.instrument, view(noise[d]), view(coefficients[d]), view(covariances[d]))
        close_scratch(work)


@routine
def store_draw(
    work: Scratch, found: Moments, instrument: int, noise: Matrix, coefficients: Matrix, covariance: Matrix
) -> None:
    """Fill one posterior draw in the data's own units, with the constant last. The moments are spoilt."""
    M, mean, n = found.W, found.mean, len(covariance)
    if math.isinf(found.rows):
        M = found.G
    else:
        add_into(M, found.rows, found.G)
    drawn, var = draw_var(work, M, found.rule, instrument, noise)
    if not drawn:
        return
    products = product(work, transposed(work, var.impact, n), var.impact)
    k = len(var.coefficients)
    for j in range(n):
        constant = var.coefficients[0, j] + mean[len(mean) - n + j]
        for i in range(k - 1):
            coefficients[i, j] = var.coefficients[i + 1, j]
            constant -= var.coefficients[i + 1, j] * mean[i % len(mean)]
        coefficients[k - 1, j] = constant
        for i in range(n):
            covariance[i, j] = products[i, j]
