"""Running a sampler on a posterior, and turning its output into a Fit."""

import math
import os
import secrets
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .arguments import one_of, real_number, whole_number
from .draws import label_draws
from .fit import Fit, Outcome
from .posterior import Posterior
from .progress import working
from .runtime import causes
from .runtime.errors import ModelError, OptionError, SolutionError, listing, notify
from .runtime.parallel import Workers
from .runtime.runs.folder import check_destination
from .runtime.samplers.convergence import convergence_doubts
from .runtime.samplers.metropolis import default_thin, sample_metropolis
from .runtime.samplers.mode import sample_mode
from .runtime.samplers.sample import CHAINS, Sample
from .runtime.samplers.smc import default_particles, sample_path
from .runtime.samplers.target import Target

# Each sampler with its own options.
SAMPLERS = {"smc": ("particles",), "rwm": ("chains", "thin"), "mode": ()}


@dataclass(frozen=True)
class SamplerOptions:
    sampler: str | None
    draws: int
    seed: int | None
    particles: int | None
    chains: int | None
    thin: int | None


def estimate(
    posterior: Posterior,
    options: SamplerOptions,
    weights: Any,
    out: str | os.PathLike[str] | None,
    overwrite: bool,
    workers: int | None,
    progress: bool,
) -> Fit:
    posteriors = [posterior] if weights is None else _on_grid(posterior, weights)
    options = _complete(options, posteriors[0])
    if out is not None:
        check_destination(Path(out).expanduser(), overwrite)
    fits: list[Fit] = []
    with working(workers, progress) as pool:

        def report(label: str, share: float) -> None:
            weight = f"weight {posteriors[len(fits)].weight:g}: " if len(posteriors) > 1 else ""
            pool.progress(weight + label, (len(fits) + share) / len(posteriors))

        labelled = replace(pool, progress=report)
        samples = _samples(posteriors, options, labelled)
        for each in posteriors:
            fits.append(_next_fit(each, samples, options, labelled))
    best = fits[0] if len(fits) == 1 else _link(fits)
    if out is not None:
        best.save(out, overwrite=overwrite)
    for fit in fits:
        for doubt in fit.doubts:
            notify(doubt if fit is best else f"At weight {fit.posterior.weight:g}: {doubt}")
    return best


def _on_grid(posterior: Posterior, weights: Any) -> list[Posterior]:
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
    try:
        sample = next(samples)
    except SolutionError as failure:
        if reason := posterior.explain():
            raise SolutionError(f"{failure.cause}.\nAt the starting values: {reason.cause}", reason.cure) from None
        raise
    draws = label_draws(posterior, sample, options.seed or 0, workers)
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
    sampler = one_of("sampler", options.sampler or ("mode" if len(flat) == d else "smc"), SAMPLERS)
    if flat and sampler != "mode":
        cure = "Give each a prior, or find the maximum with --sampler mode."
        raise ModelError(f"sampling needs a prior for every parameter, and there is none for {listing(flat)}", cure)
    draws = whole_number("draws", options.draws, 16, 100_000_000)
    defaults = {"particles": (default_particles(draws, d), 200), "chains": (CHAINS, 1), "thin": (default_thin(d), 1)}
    chosen: dict[str, int] = {}
    for name, (default, least) in defaults.items():
        given = getattr(options, name)
        if name in SAMPLERS[sampler]:
            chosen[name] = whole_number(name, default if given is None else given, least, 10_000_000)
        elif given is not None:
            owner = next(other for other, names in SAMPLERS.items() if name in names)
            raise OptionError(f"the sampler {sampler} has no option {name}", f"Leave it out, or use --sampler {owner}.")
    seed = secrets.randbelow(2**31) if options.seed is None else whole_number("seed", options.seed, 0)
    return replace(options, sampler=sampler, draws=draws, seed=seed, **chosen)


def _samples(posteriors: list[Posterior], options: SamplerOptions, workers: Workers) -> Iterator[Sample]:
    draws, seed = options.draws, options.seed or 0
    if options.particles:
        # The path runs along the data's share of all observations, in which an infinite weight is no special case.
        known = {1 / (1 + (posterior.weight or 0.0)): posterior for posterior in posteriors}

        def target_at(share: float) -> Target:
            return (known[share] if share in known else posteriors[0]._with_weight(1 / share - 1))._target

        return sample_path(target_at, list(known), draws, options.particles, seed, workers)
    if options.chains and options.thin:
        chains, thin = options.chains, options.thin
        return (sample_metropolis(p._target, p.start, draws, chains, thin, seed, workers) for p in posteriors)
    return (sample_mode(p._target, p.start, draws, seed, workers) for p in posteriors)


def _prior_mass(posterior: Posterior, sample: Sample) -> dict[str, float]:
    """What to add to the evidence if the prior is to integrate to 1 over the region that has a likelihood."""
    if "prior_admissible" not in sample.details:
        return {}
    return {"evidence_correction": 0.0 - posterior._prior.log_mass - math.log(sample.details["prior_admissible"])}
