"""The VAR with instruments under a flat prior, which needs no model.

The prior is p(B, P) proportional to |P|^(-(q + 1) / 2), which is that of the DSGE-VAR with no artificial observations
(Drautzburg 2020, supplement, A.11). So the same Gibbs sampler serves. B is (k, q) and the precision P is (q, q).
"""

import math
from functools import partial

import numpy as np

from ...base.arrays import Matrix, Vector
from ...base.parallel import Stream, Workers, generator
from .gibbs import Draws, Dummies, Gibbs, VarSample, condensed
from .regression import Regression

_BURN_IN = 500


def is_proper(data: Regression) -> bool:
    """Without enough periods that have every instrument, the likelihood cannot keep V from turning singular."""
    return int((~data.gaps.any(axis=1)).sum()) >= data.k + data.q


def sample_flat(data: Regression, draws: int, chains: int, thin: int, seed: int, workers: Workers) -> VarSample:
    """Draws, chain after chain. If the posterior would be improper, each instrument gets one period of noise."""
    ridge = np.zeros(data.q)
    if not is_proper(data):
        ridge[data.m :] = data.variances[data.m :]
    run = partial(_run_chain, data, ridge, math.ceil(draws / chains), thin, seed)
    every = [draw for kept in workers.map(run, range(chains), "sampling") for draw in kept]
    return condensed(Draws(*map(np.concatenate, zip(*every, strict=True))))


def _run_chain(data: Regression, ridge: Vector, count: int, thin: int, seed: int, chain: int) -> list[Draws]:
    # With no weight the prior's moments only choose the point from which departures are measured.
    moments = np.diag(np.append(np.ones(data.k), data.variances))
    gibbs = Gibbs(data, Dummies(0, 0), ridge)
    rng = generator(seed, Stream.GIBBS, chain)
    kept = []
    gibbs.run(moments, rng, _BURN_IN)
    for _ in range(count):
        gibbs.run(moments, rng, thin)
        kept.append(gibbs.current())
    return kept


def least_squares_covariance(data: Regression) -> Matrix:
    """V at the least-squares coefficients. Each instrument is regressed on the residuals in the periods that it has.

    Its noise is taken to be uncorrelated with another's, which identification does not use.
    """
    residuals = data.residuals(data.least_squares)
    loadings, noises = np.empty((data.mz, data.m)), np.empty(data.mz)
    for j, present in enumerate(~data.gaps.T):
        u = residuals[present] - residuals[present].mean(axis=0)
        z = data.instruments[present, j]
        sizes = np.linalg.norm(u, axis=0)
        loadings[j] = np.linalg.lstsq(u / sizes, z)[0] / sizes
        noises[j] = np.var(z - u @ loadings[j])
    both = np.vstack([np.eye(data.m), loadings])
    return both @ (residuals.T @ residuals / data.periods) @ both.T + np.diag(np.append(np.zeros(data.m), noises))
