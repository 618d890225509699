"""What shocks that are known in advance do to a linear model.

With the model A E[y(+1)] + B y + C y(-1) + D e = 0 and its solution y = P y(-1) + ..., a known path of e adds v to
each period's y, where

    v_t = -(A P + B)^-1 (A v_{t+1} + D e_t),

and v is zero after the last shock. See Binder and Pesaran (1997), "Multivariate linear rational expectations models".
"""

import numpy as np

from ..base.arrays import Matrix, Vector
from ..solving.compiled import Block, CompiledModel
from ..solving.reference import solve_model
from ..solving.steady import settled_coefficients


def anticipated_path(model: CompiledModel, values: Vector, shocks: Matrix) -> Matrix:
    """Deviations (period, variable) from the steady state, when all of `shocks` (period, shock) is learnt at once."""
    solution = solve_model(model, values)
    coefficients = settled_coefficients(model, values)
    lead, current, on_shocks = (model.matrix(block, coefficients) for block in (Block.LEAD, Block.CURRENT, Block.SHOCK))
    current[:, solution.states] += lead @ solution.on_states
    on_next, on_now = np.hsplit(-np.linalg.solve(current, np.hstack([lead, on_shocks])), [len(lead)])

    path = shocks @ on_now.T
    for t in reversed(range(len(path) - 1)):
        path[t] += on_next @ path[t + 1]
    for t in range(1, len(path)):
        path[t] += solution.on_states @ path[t - 1, solution.states]
    return path
