"""Second moments of a VAR's variables, as the model implies them.

Every matrix here has the columns (1, y_{t-1}, ..., y_{t-p}, y_t), regressors first, so that one Cholesky
factor holds the whole regression. The model's mean is taken from all series: that changes no result and
keeps the matrices well conditioned.

The matrices are square, of size 1 + n (p + 1) for n series and p lags. If the state has the covariance P,

    E[y_t y_t'] = Z P Z' + D D' + H,        E[y_t y_{t-h}'] = Z T^(h-1) (T P Z' + R D').

They are the Gamma*(theta) of Del Negro and Schorfheide (2004). With a unit root P grows from each lag to the next by
P <- T P T' + R R' (Schorfheide 2011).
"""

from ...base.arrays import Matrix, Vector
from ...native.jit import routine
from ...native.linalg import add_row, clone, copy_into, multiply_into, product, transposed
from ...native.scratch import Scratch, padded
from ...solving.compiled import Block
from ...solving.model_arrays import ModelArrays
from ...solving.observables import Solved

_RULE = int(Block.RULE)


@routine
def model_moments(work: Scratch, solved: Solved, n_shocks: int, lags: int) -> Matrix:
    """G, the model's expectation of w w' for one period. If the model drifts, its oldest lag is period 0."""
    T, R, Z, D, P, _ = solved.space
    n = len(solved.mean)
    G = padded(work, 1 + n * (lags + 1), 1 + n * (lags + 1))
    D_t = transposed(work, D, n_shocks)
    G[0, 0] = 1.0
    # Stationary moments are the same at every date, so one pass fills all the blocks. Otherwise each lag has its own.
    for oldest in range(lags, -1 if solved.drifts else lags - 1, -1):
        PZ = product(work, P, transposed(work, Z, len(T)))
        autocovariance = clone(work, solved.H)  # E[y_t y_{t-h}'], starting at h = 0
        multiply_into(autocovariance, Z, PZ, 1.0)
        multiply_into(autocovariance, D, D_t, 1.0)
        cross = product(work, T, PZ)  # E[s_t y_{t-h}']
        multiply_into(cross, R, D_t, 1.0)
        for h in range(oldest + 1):
            for lag in range(oldest - h if solved.drifts else 0, oldest + 1 - h):
                later, earlier = first_column(lag, n, lags), first_column(lag + h, n, lags)
                for i in range(n):
                    for j in range(n):
                        G[later + i, earlier + j] = G[earlier + j, later + i] = autocovariance[i, j]
            multiply_into(autocovariance, Z, cross, 0.0)
            copy_into(cross, product(work, T, cross))
        if solved.drifts:
            P = product(work, product(work, T, P), transposed(work, T, len(T)))
            multiply_into(P, R, transposed(work, R, n_shocks), 1.0)
    return G


@routine
def first_column(lag: int, n: int, lags: int) -> int:
    """Where the series at this lag begin. The current ones, at lag 0, come last."""
    return 1 + n * (lags if lag == 0 else lag - 1)


@routine
def rule_coefficients(work: Scratch, model: ModelArrays, coefficients: Vector, lags: int) -> Matrix:
    """One padded row over the columns: b1 on the lags and b2 on the current values.

    The rule holds at the model's mean, so in deviations from it the constant is zero.
    """
    n = len(model.observed)
    rule = padded(work, 1, 1 + n * (lags + 1))
    for k in range(model.starts[_RULE], model.starts[_RULE + 1]):
        rule[0, first_column(model.rows[k], n, lags) + model.columns[k]] = coefficients[k]
    return rule


@routine
def swap_in_residual(M: Matrix, rule: Matrix, n: int, instrument: int) -> None:
    """Change the current columns from y to (e, y2): the rule's residual, then the other observables."""
    size = len(M)
    first = size - n
    own = first + instrument
    for k in range(size):
        if rule[0, k] != 0.0:
            add_row(M, own, -rule[0, k], M, k)
    variance = M[own, own]
    for k in range(size):
        variance -= rule[0, k] * M[own, k]
    M[own, own] = variance
    for k in range(size):
        M[k, own] = M[own, k]
    for column in range(own, first, -1):
        for k in range(size):
            M[k, column], M[k, column - 1] = M[k, column - 1], M[k, column]
        for k in range(size):
            M[column, k], M[column - 1, k] = M[column - 1, k], M[column, k]
