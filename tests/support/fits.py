"""A Fit made from chosen parameter vectors, with no sampler."""

import math

import numpy as np

from dsgevar.estimation.draws import label_draws
from dsgevar.fit import Fit, Outcome
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.samplers.sample import Sample


def fit_at(posterior, thetas=None, copies=1):
    theta = np.repeat(np.atleast_2d(posterior.start if thetas is None else thetas), copies, axis=0)[None]
    zeros = np.zeros(theta.shape[:2])
    with start_workers() as workers:
        draws = label_draws(posterior, Sample(theta, zeros, zeros, math.nan, math.nan, zeros), 1, workers)
    return Fit(posterior, draws, Outcome({"sampler": "smc", "seed": 1}, math.nan, math.nan, None, {}, {}, []))
