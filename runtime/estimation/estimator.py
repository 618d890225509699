"""Running a sampler on each density of a grid, which may have just one."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..base import causes
from ..base.errors import SolutionError, notify
from ..base.parallel import Workers
from ..methods.density import Density, quiet_density
from ..native.clock import working_time
from ..samplers.convergence import convergence_doubts
from ..samplers.journal import UNKEPT, Journal
from ..samplers.sample import Sample
from ..samplers.sampler import Context, Targets
from ..samplers.target import Target
from .doubts import identification_doubts, misfit_doubts, mode_file_doubts
from .estimate import Estimate, Outcome
from .grid import GridResults, describe_place
from .labelling import label_draws
from .prior_factors import factor_mean, with_factors_in_prior
from .sampling import Sampling


def estimate_grid(
    densities: list[Density], sampling: Sampling, workers: Workers, journal: Journal = UNKEPT
) -> Estimate:
    """The estimate with the highest evidence."""
    misfits = misfit_doubts(densities[0].problem)
    for doubt in misfits:
        notify(doubt)
    results = GridResults(sampling.sampler)

    def report(label: str, share: float) -> None:
        if len(densities) > 1:
            label = f"{describe_place(densities[len(results)])}: {label}"
        workers.progress(label, (len(results) + share) / len(densities))

    context = Context(sampling.draws, sampling.seed, replace(workers, progress=report), journal, sampling.earlier)
    samples = _samples(densities, sampling, context)
    for density in densities:
        began = working_time()
        sample = _next_sample(density, samples)
        draws = label_draws(density, sample, context)
        results.add(Estimate(density, draws, _outcome(density, sample, sampling, working_time() - began)))

    for estimate in results.kept:
        estimate.outcome.doubts += estimate.method.doubts(estimate.problem, estimate.all_draws())
    results.link()
    best = results.best
    shared = misfits + identification_doubts(best.density, best.best_theta)
    best.outcome.doubts += mode_file_doubts(best.density, best.highest_point)
    for estimate in results.kept:
        estimate.outcome.doubts += shared
    return best


def announce_doubts(best: Estimate) -> None:
    for doubt in best.outcome.doubts:
        notify(doubt)
    for other in best.neighbours.values():
        for doubt in other.outcome.doubts:
            if doubt not in best.outcome.doubts:
                notify(f"At {describe_place(other.density)}: {doubt}")


def _samples(densities: list[Density], sampling: Sampling, context: Context) -> Iterator[Sample]:
    """Each density's sample, with the prior's factors counted as prior."""
    first = densities[0]
    mean = factor_mean(first, context.seed, context.workers) if first.problem.program.has_prior_factors else None
    samples = sampling.sampler.run(_targets(densities), first.problem.start.copy(), context)
    for density, sample in zip(densities, samples, strict=True):
        if density.target.factor:
            sample = with_factors_in_prior(density, sample, mean)
        if density.is_constant:
            exact, _ = density.log_likelihood(sample.theta[0, 0])
            sample = replace(sample, log_evidence=exact, log_evidence_se=0.0, details={})
        yield sample


def _targets(densities: list[Density]) -> Targets:
    first = densities[0]
    places = [density.method.place_on_path for density in densities]

    def at(place: float) -> Target:
        if place in places:
            return densities[places.index(place)].target
        return quiet_density(first.problem, first.method.at_place(place)).target

    return Targets([density.target for density in densities], places, at)


def _next_sample(density: Density, samples: Iterator[Sample]) -> Sample:
    """A sampler that finds no likelihood cannot say why, but the starting values may."""
    try:
        return next(samples)
    except SolutionError as failure:
        if reason := density.explain(density.problem.start):
            raise SolutionError(f"{failure.cause}.\nAt the starting values: {reason.cause}", reason.cure) from None
        raise


def _outcome(density: Density, sample: Sample, sampling: Sampling, seconds: float) -> Outcome:
    problem, details = density.problem, dict(sample.details)
    if "prior_admissible" in details:
        # This is what to add to the evidence if the prior is to integrate to 1 over the region that has a likelihood.
        details["evidence_correction"] = 0.0 - problem.prior.log_mass - math.log(details["prior_admissible"])
    details["seconds"] = round(seconds, 2)
    return Outcome(
        options=sampling.record(),
        log_evidence=sample.log_evidence,
        log_evidence_se=sample.log_evidence_se,
        mode=None if sample.mode is None else dict(zip(problem.names, sample.mode.tolist(), strict=True)),
        details=details,
        evaluations={name: int(count) for name, count in zip(causes.NAMES, sample.tally, strict=True) if count},
        doubts=[*sample.doubts, *convergence_doubts(sample.theta, problem.names)],
    )
