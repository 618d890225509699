"""Two experiments of Drautzburg's (2020) supplement: a prior that fits perfectly, and a model's own VAR."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Indices, Matrix
from ...base.parallel import Stream, generator
from ..dsge_var.structural import var_responses
from .evidence import chib_likelihood
from .gibbs import Dummies, Gibbs
from .identified import IdentifiedVar
from .proxy import identify
from .regression import regress

_SWEEPS = 2000


def evidence_of_perfect_prior(var: IdentifiedVar, weights: Sequence[float], seed: int) -> pd.DataFrame:
    """The log evidence at each pair of weights, if the prior is centred on the VAR's posterior mean (A.6.2)."""
    data = var.data
    B, V = (draws.mean(axis=(0, 1)) for draws in var.matrices)
    regressors = data.rows[:, : data.k]
    fitted = np.hstack([regressors, regressors @ B])
    moments: Matrix = fitted.T @ fitted / data.periods + np.pad(V, (data.k, 0))
    pairs = pd.MultiIndex.from_product([weights, weights], names=["weight", "identification_weight"])
    rows = []
    for number, pair in enumerate(pairs):
        gibbs = Gibbs(data, Dummies(*(weight * data.periods for weight in pair)))
        rows.append(chib_likelihood(gibbs, moments, generator(seed, Stream.CHIB, number), _SWEEPS))
    return pd.DataFrame(rows, pairs, ["log_evidence", "se"])


def own_var_responses(moments: Floats, series: int, lags: int, seen: int, policy: Indices, horizon: int) -> Floats:
    """The responses that the instruments find in a model's own VAR, if it holds only the first `seen` of the series.

    `moments` holds a matrix for each draw, as from `ModelMoments`. The result is (draw, horizon, series, shock).
    """
    of_series = [1 + series * block + i for block in range(lags + 1) for i in range(seen)]
    kept = [0, *of_series, *range(1 + series * (lags + 1), moments.shape[1])]
    B, V = regress(moments[:, kept][:, :, kept], 1 + seen * lags)
    return var_responses(B[:, 1:, :seen], identify(V, policy).impact, horizon)
