"""What a prior's factors do to a sampler's output. Samplers count them with the likelihood.

With marginals p(theta) and factors f(theta), the prior is p f / E[f], where the mean is taken under p. That mean is the
evidence of a problem whose likelihood is f, and is estimated as any other evidence is.
"""

import math
from dataclasses import replace

import numpy as np

from ..base.parallel import Workers
from ..methods.density import Density
from ..methods.prior_factor import prior_factor
from ..priors.joint import Prior
from ..samplers.sample import Sample
from ..samplers.smc import default_particles, sample_smc
from ..samplers.target import Target
from ..solving.compiled import Block
from ..solving.observables import Parameters

_DRAWS = 8000


def factor_mean(density: Density, seed: int, workers: Workers) -> tuple[float, float]:
    """The logarithm of the factors' mean under the marginal priors, and its standard error."""
    problem = density.problem
    values, slots = problem.parameters
    blocks = [Block.FACTOR, Block.RESIDUAL]
    if not problem.compiled.is_linear:
        blocks.append(Block.LEVEL)
    used = {i for entry in problem.compiled.entries if entry.block in blocks for i in entry.inputs}
    chosen = [position for position, slot in enumerate(slots) if slot in used]
    model = density.method.native(problem)
    if not chosen:
        return Target(problem.prior, prior_factor(model, problem.parameters)).log_likelihood(problem.start)[0], 0.0
    prior = Prior([problem.prior.marginals[position] for position in chosen])
    if not prior.proper:
        return math.nan, math.nan
    target = Target(prior, prior_factor(model, Parameters(values, slots[chosen])))
    sample = sample_smc(target, _DRAWS, default_particles(_DRAWS, len(chosen)), seed, workers)
    return sample.log_evidence - prior.log_mass, sample.log_evidence_se


def with_factors_in_prior(density: Density, sample: Sample, mean: tuple[float, float] | None) -> Sample:
    """Dividing by their mean leaves the prior with the mass that it had without them. An endogenous prior has none."""
    log_mean, log_mean_se = mean or (0.0, 0.0)
    factors = np.apply_along_axis(density.log_factor, -1, sample.theta)
    details = {name: value for name, value in sample.details.items() if name != "prior_admissible"}
    if mean:
        details["log_factor_mean"] = log_mean
    if "tempering_log_evidence" in details:
        details["tempering_log_evidence"] -= log_mean
    return replace(
        sample,
        log_prior=sample.log_prior + factors,
        log_likelihood=sample.log_likelihood - factors,
        log_evidence=sample.log_evidence - log_mean,
        log_evidence_se=math.hypot(sample.log_evidence_se, log_mean_se),
        details=details,
    )
