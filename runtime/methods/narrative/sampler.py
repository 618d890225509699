"""The posterior of a narrative DSGE-VAR: Gibbs sweeps for the VAR, and random blocks for theta between them."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector
from ...base.parallel import Stream, blocks, generator, start_workers
from ...samplers.random_blocks import walk_from_mode
from ...samplers.sample import Sample, as_chains
from ...samplers.sampler import Context
from ...samplers.start import draw_admissible
from ...samplers.target import Target
from .chain import NarrativeProblem, VarChain
from .evidence import Joint, bridged_evidence, chib_likelihood, chib_within_geweke
from .gibbs import Draws, Gibbs, condensed
from .marginal import log_joint_density

_PRIOR_DRAWS = 2000
_CHIB_SWEEPS = 10_000


class NarrativeTarget(Target):
    """The density of theta given one value of the VAR's covariance, with the joint posterior that it is a part of."""

    def __init__(self, joint: NarrativeProblem) -> None:
        super().__init__(joint.prior, VarChain(joint).target.likelihood)
        self.joint = joint

    def __reduce__(self) -> Any:
        return NarrativeTarget, (self.joint,)


def likelihood_by_chib(problem: NarrativeProblem, theta: Vector) -> tuple[float, float]:
    """The log likelihood of theta and its standard error, from fixed random numbers."""
    with start_workers(1):
        moments = problem.moments.at(theta[None])[1][0]
        return chib_likelihood(Gibbs(problem.data, problem.dummies), moments, generator(0, Stream.CHIB), _CHIB_SWEEPS)


def sample_narrative(
    problem: NarrativeProblem, start: Vector, chains: int, thin: int, context: Context, with_chib: bool
) -> Sample:
    """The evidence is Chib's within Geweke's, checked by bridge sampling; without `with_chib`, the latter alone."""
    seed, workers = context.seed, context.workers
    guide, members = VarChain(problem), [VarChain(problem) for _ in range(chains)]
    pool, prior_tally = draw_admissible(guide.target, _PRIOR_DRAWS, seed, workers)
    usable = math.isfinite(guide.target.log_density(start))
    first = _first_draw(problem, start if usable else guide.target.to_parameters(pool.z[:1])[0][0], seed)
    for chain in (guide, *members):
        chain.restore(first)
    walk = walk_from_mode(members, start, context.draws, thin, seed, workers, context.journal)

    var, theta = Draws(*walk.latents), guide.target.to_parameters(walk.points.z)[0]
    tasks = [(theta[rows], var.precision[rows]) for rows in blocks(len(theta), 50)]
    points = walk.points._replace(log_likelihood=np.concatenate(workers.map(partial(_exact_density, problem), tasks)))
    joint = Joint(problem, guide.target, points, var)
    bridged, bridged_se = bridged_evidence(joint, seed, workers)
    details = walk.details | {
        "prior_admissible": float(prior_tally[causes.OK] / prior_tally.sum()),
        "bridge_log_evidence": bridged,
        "bridge_log_evidence_se": bridged_se,
    }
    sample = Sample(*as_chains(guide.target, points, chains), bridged, bridged_se, walk.tally, details, walk.doubts)
    sample = replace(sample, latent=condensed(var))
    if not with_chib:
        return sample
    log_evidence, se = chib_within_geweke(joint, seed, workers)
    doubts = walk.doubts
    if (gap := abs(log_evidence - bridged)) > 4 * math.hypot(se, bridged_se):
        doubts += (
            f"The log evidence by Chib within Geweke and by bridge sampling differ by {gap:.2f}, which is more than "
            "their standard errors allow. Ask for more draws.",
        )
    return replace(sample, log_evidence=log_evidence, log_evidence_se=se, doubts=doubts)


def _exact_density(problem: NarrativeProblem, task: tuple[Matrix, Floats]) -> Vector:
    theta, precision = task
    return log_joint_density(problem.data, problem.dummies, problem.moments.at(theta)[1], precision)


def _first_draw(problem: NarrativeProblem, theta: Vector, seed: int) -> Draws:
    """The chains start from the mode of theta given this draw, so the prior has as little say in it as it can."""
    data, dummies = problem.data, problem.dummies
    gibbs = Gibbs(data, dummies._replace(dynamics=min(dummies.dynamics, data.k), identification=1.0))
    gibbs.run(problem.moments.at(theta[None])[1][0], generator(seed, Stream.GIBBS), 100)
    return gibbs.current()
