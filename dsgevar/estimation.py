"""Running a sampler on a posterior, and turning its output into a Fit."""

import math
import os
import secrets
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from .arguments import one_of, whole_number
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
from .runtime.samplers.smc import default_particles, sample_smc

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
    out: str | os.PathLike[str] | None,
    overwrite: bool,
    workers: int | None,
    progress: bool,
) -> Fit:
    options = _complete(options, posterior)
    if out is not None:
        check_destination(Path(out).expanduser(), overwrite)
    began = time.perf_counter()
    with working(workers, progress) as pool:
        try:
            sample = _sample(posterior, options, pool)
        except SolutionError as failure:
            if reason := posterior.explain():
                raise SolutionError(f"{failure.cause}.\nAt the starting values: {reason.cause}", reason.cure) from None
            raise
        draws = label_draws(posterior, sample, options.seed or 0, pool)
    outcome = Outcome(
        options={name: value for name, value in asdict(options).items() if value is not None},
        log_evidence=sample.log_evidence,
        log_evidence_se=sample.log_evidence_se,
        mode=None if sample.mode is None else dict(zip(posterior.names, sample.mode.tolist(), strict=True)),
        details=sample.details | _prior_mass(posterior, sample) | {"seconds": round(time.perf_counter() - began, 2)},
        evaluations={name: int(count) for name, count in zip(causes.NAMES, sample.tally, strict=True) if count},
        doubts=[*sample.doubts, *convergence_doubts(sample.theta, posterior.names)],
    )
    fit = Fit(posterior, draws, outcome)
    if out is not None:
        fit.save(out, overwrite=overwrite)
    for doubt in fit.doubts:
        notify(doubt)
    return fit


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
    defaults = {
        "particles": (default_particles(draws, d), 200),
        "chains": (CHAINS, 1),
        "thin": (default_thin(d), 1),
    }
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


def _sample(posterior: Posterior, options: SamplerOptions, workers: Workers) -> Sample:
    target, seed = posterior._target, options.seed or 0
    if options.particles:
        return sample_smc(target, options.draws, options.particles, seed, workers)
    if options.chains and options.thin:
        return sample_metropolis(target, posterior.start, options.draws, options.chains, options.thin, seed, workers)
    return sample_mode(target, posterior.start, options.draws, seed, workers)


def _prior_mass(posterior: Posterior, sample: Sample) -> dict[str, float]:
    """What to add to the evidence if the prior is to integrate to 1 over the region that has a likelihood."""
    if "prior_admissible" not in sample.details:
        return {}
    return {"evidence_correction": 0.0 - posterior._prior.log_mass - math.log(sample.details["prior_admissible"])}
