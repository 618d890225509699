"""The posterior of a narrative DSGE-VAR: Gibbs sweeps for the VAR, and random blocks for theta between them."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector
from ...base.parallel import Stream, Workers, blocks, generator
from ...samplers.journal import Journal
from ...samplers.random_blocks import walk_from_mode
from ...samplers.sample import Sample, as_chains
from ...samplers.start import draw_admissible
from .chain import NarrativeProblem, VarChain
from .evidence import Joint, bridged_evidence, chib_within_geweke
from .gibbs import Draws, Gibbs, VarSample, condensed
from .marginal import log_joint_density

_PRIOR_DRAWS = 2000


def sample_narrative(
    problem: NarrativeProblem,
    start: Vector,
    draws: int,
    chains: int,
    thin: int,
    seed: int,
    workers: Workers,
    journal: Journal,
    with_chib: bool,
) -> tuple[Sample, VarSample]:
    """The evidence is Chib's within Geweke's, checked by bridge sampling; without `with_chib`, the latter alone."""
    guide, members = VarChain(problem), [VarChain(problem) for _ in range(chains)]
    pool, prior_tally = draw_admissible(guide.target, _PRIOR_DRAWS, seed, workers)
    usable = math.isfinite(guide.target.log_density(start))
    first = _first_draw(problem, start if usable else guide.target.to_parameters(pool.z[:1])[0][0], seed)
    for chain in (guide, *members):
        chain.restore(first)
    walk = walk_from_mode(members, start, draws, thin, seed, workers, journal)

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
    if not with_chib:
        return sample, condensed(var)
    log_evidence, se = chib_within_geweke(joint, seed, workers)
    doubts = walk.doubts
    if (gap := abs(log_evidence - bridged)) > 4 * math.hypot(se, bridged_se):
        doubts += (
            f"The log evidence by Chib within Geweke and by bridge sampling differ by {gap:.2f}, which is more than "
            "their standard errors allow. Ask for more draws.",
        )
    return replace(sample, log_evidence=log_evidence, log_evidence_se=se, doubts=doubts), condensed(var)


def _exact_density(problem: NarrativeProblem, task: tuple[Matrix, Floats]) -> Vector:
    theta, precision = task
    return log_joint_density(problem.data, problem.dummies, problem.moments.at(theta)[1], precision)


def _first_draw(problem: NarrativeProblem, theta: Vector, seed: int) -> Draws:
    """The chains start from the mode of theta given this draw, so the prior has as little say in it as it can."""
    data, dummies = problem.data, problem.dummies
    gibbs = Gibbs(data, dummies._replace(dynamics=min(dummies.dynamics, data.k), identification=1.0))
    gibbs.run(problem.moments.at(theta[None])[1][0], generator(seed, Stream.GIBBS), 100)
    return gibbs.current()
