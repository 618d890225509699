"""Running a sampler on each posterior of a grid, and turning its output into a Fit."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import xarray as xr

from ..fit import Fit, Outcome
from ..posterior import Posterior
from ..runtime.base import causes
from ..runtime.base.errors import SolutionError, notify
from ..runtime.base.parallel import Workers
from ..runtime.samplers.convergence import convergence_doubts
from ..runtime.samplers.journal import Journal
from ..runtime.samplers.metropolis import sample_metropolis
from ..runtime.samplers.mode import sample_mode
from ..runtime.samplers.random_blocks import sample_random_blocks
from ..runtime.samplers.sample import Sample
from ..runtime.samplers.smc import sample_path
from ..runtime.samplers.target import Target
from .doubts import identification_doubts, misfit_doubts
from .draws import label_draws
from .prior_factors import factor_mean, with_factors_in_prior
from .sampler_options import SamplerOptions


def best_fit(
    posteriors: list[Posterior], options: SamplerOptions, journal: Journal, workers: AbstractContextManager[Workers]
) -> Fit:
    misfits = misfit_doubts(posteriors[0])
    for doubt in misfits:
        notify(doubt)
    fits: list[Fit] = []
    with workers as pool:

        def report(label: str, share: float) -> None:
            weight = f"weight {posteriors[len(fits)].weight:g}: " if len(posteriors) > 1 else ""
            pool.progress(weight + label, (len(fits) + share) / len(posteriors))

        if posteriors[0]._setup.narrative:
            from ..narrative.estimation import estimate_narrative

            fits.append(estimate_narrative(posteriors, options, pool, journal))
        else:
            labelled = replace(pool, progress=report)
            samples = _corrected(posteriors, options, labelled, journal)
            for each in posteriors:
                fits.append(_next_fit(each, samples, options, labelled))
    best = fits[0] if len(fits) == 1 else _link(fits)
    shared = misfits + identification_doubts(best.posterior, best._best_theta)
    for fit in fits:
        fit.doubts += shared
    return best


@contextmanager
def explaining(posterior: Posterior) -> Iterator[None]:
    """A sampler that finds no likelihood cannot say why, but the starting values may."""
    try:
        yield
    except SolutionError as failure:
        if reason := posterior.explain():
            raise SolutionError(f"{failure.cause}.\nAt the starting values: {reason.cause}", reason.cure) from None
        raise


def as_fit(posterior: Posterior, sample: Sample, draws: xr.DataTree, options: SamplerOptions, began: float) -> Fit:
    outcome = Outcome(
        options={name: value for name, value in asdict(options).items() if value is not None},
        log_evidence=sample.log_evidence,
        log_evidence_se=sample.log_evidence_se,
        mode=None if sample.mode is None else dict(zip(posterior.names, sample.mode.tolist(), strict=True)),
        details=sample.details | _prior_mass(posterior, sample) | {"seconds": round(time.perf_counter() - began, 2)},
        evaluations={name: int(count) for name, count in zip(causes.NAMES, sample.tally, strict=True) if count},
        doubts=[*sample.doubts, *convergence_doubts(sample.theta, posterior.names)],
    )
    return Fit(posterior, draws, outcome)


def _link(fits: list[Fit]) -> Fit:
    """Give each fit of a grid the others, and return the one with the highest evidence."""
    curve = [{"weight": f.posterior.weight, "log_evidence": f.log_evidence, "se": f.log_evidence_se} for f in fits]
    for fit in fits:
        fit._outcome = replace(fit._outcome, evidence_curve=curve)
        fit._neighbours = {other.posterior.weight or 0.0: other for other in fits}
    return max(fits, key=lambda fit: np.nan_to_num(fit.log_evidence, nan=-np.inf))


def _next_fit(posterior: Posterior, samples: Iterator[Sample], options: SamplerOptions, workers: Workers) -> Fit:
    began = time.perf_counter()
    with explaining(posterior):
        sample = next(samples)
    return as_fit(posterior, sample, label_draws(posterior, sample, options.seed or 0, workers), options, began)


def _corrected(
    posteriors: list[Posterior], options: SamplerOptions, workers: Workers, journal: Journal
) -> Iterator[Sample]:
    """Each posterior's sample, with the prior's factors counted as prior."""
    first, seed = posteriors[0], options.seed or 0
    mean = factor_mean(first, seed, workers) if first._factor else None
    # At weight 0 the model need not solve, so particles cannot be carried on from there.
    apart = int(first.weight == 0)
    groups = [(posteriors[:apart], journal.within("plain")), (posteriors[apart:], journal)]
    samples = (sample for group, inner in groups if group for sample in _samples(group, options, workers, inner))
    for posterior, sample in zip(posteriors, samples, strict=True):
        sample = with_factors_in_prior(posterior, sample, mean) if mean else sample
        if posterior.weight == 0:
            exact = posterior.log_likelihood(sample.theta[0, 0])
            sample = replace(sample, log_evidence=exact, log_evidence_se=0.0, details={})
        yield sample


def _samples(
    posteriors: list[Posterior], options: SamplerOptions, workers: Workers, journal: Journal
) -> Iterator[Sample]:
    draws, seed = options.draws, options.seed or 0
    if options.particles:
        # The path runs along the data's share of all observations, in which an infinite weight is no special case.
        known = {1 / (1 + (posterior.weight or 0.0)): posterior for posterior in posteriors}

        def target_at(share: float) -> Target:
            return (known[share] if share in known else posteriors[0]._with_weight(1 / share - 1))._target

        return sample_path(target_at, list(known), draws, options.particles, seed, workers, journal)

    def sample(number: int, posterior: Posterior) -> Sample:
        target, start, inner = posterior._target, posterior.start, journal.within(number)
        if options.chains and options.thin:
            walk = sample_metropolis if options.sampler == "rwm" else sample_random_blocks
            return walk(target, start, draws, options.chains, options.thin, seed, workers, inner)
        return sample_mode(target, start, draws, seed, workers, inner)

    return workers.each(partial(journal.once, i, partial(sample, i, each)) for i, each in enumerate(posteriors))


def _prior_mass(posterior: Posterior, sample: Sample) -> dict[str, float]:
    """What to add to the evidence if the prior is to integrate to 1 over the region that has a likelihood."""
    if "prior_admissible" not in sample.details:
        return {}
    return {"evidence_correction": 0.0 - posterior._prior.log_mass - math.log(sample.details["prior_admissible"])}
