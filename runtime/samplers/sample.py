"""What every sampler returns."""

from dataclasses import dataclass, field
from typing import Any

from ..base.arrays import Floats, Indices, Vector
from .target import Points, Target

CHAINS = 4

# Entries in the details of a search for the mode whose normal approximation is poor.
SAMPLED_INSTEAD = "sampled_instead"  # the draws are the posterior's
NO_STANDARD_ERRORS = "no_standard_errors"  # there is no posterior to draw from

FROM_THE_PRIOR = "tempered_from_prior"  # an entry in the details of a quick run that had to do without its head start


@dataclass(frozen=True)
class Sample:
    """Draws shaped (chain, draw, ...). Dependent draws are neighbours, so autocorrelation measures them."""

    theta: Floats
    log_prior: Floats
    log_likelihood: Floats
    log_evidence: float  # the log integral of prior times likelihood, with the prior as written
    log_evidence_se: float
    tally: Indices  # evaluations by cause
    details: dict[str, float] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()  # reasons to distrust the result, as sentences
    mode: Vector | None = None
    latent: Any = None  # the other unknowns of a Gibbs sampler, for its method to label


def as_chains(target: Target, points: Points, chains: int) -> tuple[Floats, Floats, Floats]:
    """Theta, its log prior and its log likelihood, cut into chains."""
    theta, log_jacobian = target.to_parameters(points.z)
    return (
        theta.reshape(chains, -1, theta.shape[1]),
        (points.log_prior - log_jacobian).reshape(chains, -1),
        points.log_likelihood.reshape(chains, -1),
    )
