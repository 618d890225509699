"""Running a sampler on a posterior, and turning its output into a Fit."""

import math
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .arguments import one_of, real_number, whole_number
from .doubts import identification_doubts, misfit_doubts
from .draws import label_draws
from .fit import Fit, Outcome
from .posterior import Posterior
from .prior_factors import factor_mean, with_factors_in_prior
from .resuming import begin, differences, fingerprint
from .runtime import causes
from .runtime.errors import ModelError, OptionError, RunError, SolutionError, listing, notify
from .runtime.parallel import Workers
from .runtime.runs.checkpoint import hold_checkpoint
from .runtime.runs.folder import MANIFEST, check_destination
from .runtime.samplers.convergence import convergence_doubts
from .runtime.samplers.journal import UNKEPT, Journal
from .runtime.samplers.metropolis import default_thin, sample_metropolis
from .runtime.samplers.mode import sample_mode
from .runtime.samplers.random_blocks import default_sweeps, sample_random_blocks
from .runtime.samplers.sample import CHAINS, Sample
from .runtime.samplers.smc import default_particles, sample_path
from .runtime.samplers.target import Target
from .storage import open_run

# Each sampler with its own options.
SAMPLERS = {"smc": ("particles",), "rwm": ("chains", "thin"), "random-blocks": ("chains", "thin"), "mode": ()}


@dataclass(frozen=True)
class SamplerOptions:
    sampler: str | None
    draws: int
    seed: int | None
    particles: int | None
    chains: int | None
    thin: int | None
    evidence: str | None = None  # the route to it, for narrative-var


def estimate(
    posterior: Posterior,
    options: SamplerOptions,
    weights: tuple[Any, Any],
    out: str | os.PathLike[str] | None,
    overwrite: bool,
    resume: bool,
    workers: AbstractContextManager[Workers],
) -> Fit:
    posteriors = _on_grid(posterior, *weights)
    complete = _complete(options, posteriors[0])
    if out is None:
        if resume:
            raise OptionError("resume needs the run's folder", "Give the same `out` as when the run was started.")
        return _announced(_sample(posteriors, complete, UNKEPT, workers))

    folder, grid = Path(out).expanduser(), list(map(_place, posteriors))
    check_destination(folder, overwrite or resume)
    with hold_checkpoint(folder) as checkpoint:
        started = None if overwrite and not resume else checkpoint.header
        finished = open_run(folder) if resume and started is None and (folder / MANIFEST).exists() else None
        if options.seed is None and (started or finished):
            complete = replace(complete, seed=finished.seed if finished else (started or {}).get("seed", complete.seed))
        wanted = fingerprint(posteriors[0], asdict(complete), grid)
        if finished:
            return _same_run(finished, wanted)
        begin(checkpoint, folder, wanted, resume, overwrite)
        best = _sample(posteriors, complete, Journal(checkpoint), workers)
        try:
            best.save(folder, overwrite=overwrite or resume)
        except RunError:
            checkpoint.flush()
            raise
    return _announced(best)


def _place(posterior: Posterior) -> Any:
    """On a grid of weights."""
    return (posterior.weight, posterior.identification_weight) if posterior._setup.narrative else posterior.weight


def _same_run(finished: Fit, wanted: dict[str, Any]) -> Fit:
    grid: list[Any] = [*finished._weights] or [_place(finished.posterior)]
    if finished.posterior._setup.narrative and (table := finished.narrative.evidence_map) is not None:
        grid = list(table.index)
    if changed := differences(fingerprint(finished.posterior, finished._outcome.options, grid), wanted):
        cause = f"{finished.path} holds a finished run, and these have changed since: {changed}"
        raise RunError(cause, "Choose another folder, or start again with --overwrite alone.")
    notify(f"the run in {finished.path} is already finished")
    return finished


def _announced(best: Fit) -> Fit:
    others = [fit for fit in best._neighbours.values() if fit is not best]
    for doubt in best.doubts:
        notify(doubt)
    for fit in others:
        for doubt in (doubt for doubt in fit.doubts if doubt not in best.doubts):
            notify(f"At weight {fit.posterior.weight:g}: {doubt}")
    return best


def _sample(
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
            from .narrative.estimation import estimate_narrative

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


def _on_grid(posterior: Posterior, weights: Any, identification_weights: Any) -> list[Posterior]:
    if posterior._setup.narrative:
        from .narrative.estimation import on_grid

        return on_grid(posterior, weights, identification_weights)
    if identification_weights is not None:
        raise OptionError(
            f"the method {posterior.method} has no identification weight", "Use the method narrative-var."
        )
    if weights is None:
        return [posterior]
    grid = sorted({real_number("a weight", x, infinite=True) for x in np.ravel(np.array(weights, dtype=object))})
    if not grid or not posterior.lags:
        raise OptionError("a grid needs at least one weight, and a DSGE-VAR", "Use the method var or policy-var.")
    return list(map(posterior._with_weight, grid))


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


def _complete(options: SamplerOptions, posterior: Posterior) -> SamplerOptions:
    """Check the options, and fill in the defaults of the chosen sampler."""
    d = len(posterior.names)
    if not d:
        raise ModelError(f"{posterior.model.name} estimates nothing", "Give priors in an estimated_params block.")
    flat = [name for name, m in zip(posterior.names, posterior._prior.marginals, strict=True) if m.shape == "flat"]
    is_narrative = posterior._setup.narrative is not None
    usual = "random-blocks" if is_narrative else "mode" if len(flat) == d else "smc"
    sampler = one_of("sampler", options.sampler or usual, SAMPLERS)
    if is_narrative and sampler != usual:
        raise OptionError(f"narrative-var has no likelihood that {sampler} could use", f"Use --sampler {usual}.")
    if is_narrative:
        options = replace(options, evidence=one_of("evidence", options.evidence or "chib", ("chib", "bridge")))
    elif options.evidence is not None:
        raise OptionError("only narrative-var has a choice of routes to the evidence", "Leave the option out.")
    if flat and sampler != "mode":
        cure = "Give each a prior, or find the maximum with --sampler mode."
        raise ModelError(f"sampling needs a prior for every parameter, and there is none for {listing(flat)}", cure)
    draws = whole_number("draws", options.draws, 16, 100_000_000)
    thin = default_sweeps(d) if sampler == "random-blocks" else default_thin(d)
    defaults = {"particles": (default_particles(draws, d), 200), "chains": (CHAINS, 1), "thin": (thin, 1)}
    chosen: dict[str, Any] = {}
    for name, (default, least) in defaults.items():
        given = getattr(options, name)
        if name in SAMPLERS[sampler]:
            chosen[name] = whole_number(name, default if given is None else given, least, 10_000_000)
        elif given is not None:
            owner = next(other for other, names in SAMPLERS.items() if name in names)
            raise OptionError(f"the sampler {sampler} has no option {name}", f"Leave it out, or use --sampler {owner}.")
    seed = secrets.randbelow(2**31) if options.seed is None else whole_number("seed", options.seed, 0)
    return replace(options, sampler=sampler, draws=draws, seed=seed, **chosen)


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

    return (journal.once(number, partial(sample, number, each)) for number, each in enumerate(posteriors))


def _prior_mass(posterior: Posterior, sample: Sample) -> dict[str, float]:
    """What to add to the evidence if the prior is to integrate to 1 over the region that has a likelihood."""
    if "prior_admissible" not in sample.details:
        return {}
    return {"evidence_correction": 0.0 - posterior._prior.log_mass - math.log(sample.details["prior_admissible"])}
