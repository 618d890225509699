"""A sampler's options, checked and completed."""

import secrets
from dataclasses import dataclass, replace
from typing import Any

from ..posterior import Posterior
from ..runtime.base.arguments import one_of, whole_number
from ..runtime.base.errors import ModelError, OptionError, listing
from ..runtime.samplers.metropolis import default_thin
from ..runtime.samplers.random_blocks import default_sweeps
from ..runtime.samplers.sample import CHAINS
from ..runtime.samplers.smc import default_particles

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


def completed(options: SamplerOptions, posterior: Posterior) -> SamplerOptions:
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
