"""A Fit made from chosen parameter vectors, with no sampler."""

import math

import numpy as np

from dsgevar.posterior import FitMaker
from dsgevar.runtime.base.parallel import start_workers
from dsgevar.runtime.estimation.estimate import Estimate, Outcome
from dsgevar.runtime.estimation.labelling import label_draws
from dsgevar.runtime.samplers.journal import UNKEPT
from dsgevar.runtime.samplers.sample import Sample
from dsgevar.runtime.samplers.sampler import Context

from .inside import density_of


def fit_at(posterior, thetas=None, copies=1):
    theta = np.repeat(np.atleast_2d(posterior.start if thetas is None else thetas), copies, axis=0)[None]
    zeros = np.zeros(theta.shape[:2])
    sample = Sample(theta, zeros, zeros, math.nan, math.nan, zeros)
    with start_workers() as workers:
        draws = label_draws(density_of(posterior), sample, Context(zeros.size, 1, workers, UNKEPT))
    outcome = Outcome({"sampler": "smc", "seed": 1}, math.nan, math.nan, None, {}, {}, [])
    return FitMaker(posterior)(Estimate(density_of(posterior), draws, outcome))
