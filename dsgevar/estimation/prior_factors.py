"""What a prior's factors do to a sampler's output. Samplers count them with the likelihood."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..runtime.base.parallel import Workers
from ..runtime.methods.prior_factor import prior_factor
from ..runtime.priors.joint import Prior
from ..runtime.samplers.sample import Sample
from ..runtime.samplers.smc import default_particles, sample_smc
from ..runtime.samplers.target import Target
from ..runtime.solving.compiled import Block
from ..runtime.solving.observables import Parameters

if TYPE_CHECKING:
    from ..posterior import Posterior

_DRAWS = 8000


def factor_mean(posterior: "Posterior", seed: int, workers: Workers) -> tuple[float, float]:
    """The logarithm of the factors' mean under the marginal priors, and its standard error."""
    compiled, (values, slots) = posterior.model._compiled, posterior._parameters
    blocks = (Block.FACTOR, Block.RESIDUAL, *([] if compiled.is_linear else [Block.LEVEL]))
    used = {i for entry in compiled.entries if entry.block in blocks for i in entry.inputs}
    chosen = [position for position, slot in enumerate(slots) if slot in used]
    if not chosen:
        return posterior._log_factor(posterior.start), 0.0
    prior = Prior([posterior._prior.marginals[position] for position in chosen])
    if not prior.proper:
        return math.nan, math.nan
    target = Target(prior, prior_factor(posterior._native, Parameters(values, slots[chosen])))
    sample = sample_smc(target, _DRAWS, default_particles(_DRAWS, len(chosen)), seed, workers)
    return sample.log_evidence - prior.log_mass, sample.log_evidence_se


def with_factors_in_prior(posterior: "Posterior", sample: Sample, mean: tuple[float, float]) -> Sample:
    """Dividing by their mean leaves the prior with the mass that it had without them."""
    factors = np.apply_along_axis(posterior._log_factor, -1, sample.theta)
    details = {name: value for name, value in sample.details.items() if name != "prior_admissible"}
    return replace(
        sample,
        log_prior=sample.log_prior + factors,
        log_likelihood=sample.log_likelihood - factors,
        log_evidence=sample.log_evidence - mean[0],
        log_evidence_se=math.hypot(sample.log_evidence_se, mean[1]),
        details=details | {"log_factor_mean": mean[0]},
    )
