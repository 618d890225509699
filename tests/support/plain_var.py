"""The VAR under the Minnesota prior alone, by least squares on its dummy observations."""

import math
from typing import NamedTuple

import numpy as np

from dsgevar.runtime.methods.dsge_var.minnesota import Conjugate, conjugate, minnesota_dummies, var_rows


class BayesianVar(NamedTuple):
    prior: Conjugate
    posterior: Conjugate
    log_evidence: float


def bayesian_var(data, lags, settings):
    """The VAR under the Minnesota prior alone. The first `lags` rows of `data` scale the prior, and are not scored."""
    YM, XM = minnesota_dummies(data[:lags], settings)
    Y, X = var_rows(data, lags)
    prior, posterior = conjugate(YM, XM), conjugate(np.vstack([YM, Y]), np.vstack([XM, X]))
    evidence = log_constant(posterior) - log_constant(prior) - Y.size / 2 * math.log(math.pi)
    return BayesianVar(prior, posterior, evidence)


def log_constant(found):
    """The log integral of the rows' likelihood, but for powers of pi."""
    n = len(found.S)
    gammas = sum(math.lgamma((found.dof - i) / 2) for i in range(n))
    return gammas - n * np.log(abs(found.root.diagonal())).sum() - found.dof / 2 * np.linalg.slogdet(found.S)[1]
