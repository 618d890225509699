"""The evidence of a narrative DSGE-VAR: Chib's estimate within Geweke's, and bridge sampling over theta and V.

Chib's identity is taken at P alone, p(data | theta) = p(data, P | theta) / p(P | data, theta), because B integrates
out exactly. The denominator is an average over Gibbs draws, so the reciprocal that Geweke's mean needs has no bias,
however short the run.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import causes
from ..arrays import Floats, Indices, Matrix, Vector, floats
from ..parallel import Stream, Workers, blocks, generator
from ..samplers.bridge import bridge_evidence
from ..samplers.harmonic_mean import harmonic_mean_evidence
from ..samplers.proposal import fit_proposal
from ..samplers.target import Points, Target
from ..samplers.weights import log_mean_exp, pool_log_estimates
from .gibbs import Draws, Gibbs
from .marginal import log_joint_density, log_wishart
from .problem import NarrativeProblem
from .regression import regress

_TASK_SIZE = 50
_MOST_CHIB_RUNS, _SWEEPS_IN_RUN = 2000, 25
_MOST_BRIDGED = 8000
_GROUPS = 20


class Joint(NamedTuple):
    """Draws from the posterior, chain after chain. Their log likelihood is that of the data and P."""

    problem: NarrativeProblem
    target: Target  # any that has the problem's prior, and a likelihood wherever the model solves
    points: Points
    var: Draws


def chib_likelihood(gibbs: Gibbs, moments: Matrix, rng: np.random.Generator, sweeps: int) -> tuple[float, float]:
    """The log density of the data given the prior's moments, and its standard error, by batch means."""
    pilot = gibbs.run(moments, rng, sweeps // 4)[0]
    estimates = _chib_terms(gibbs, moments, pilot[len(pilot) // 2 :].mean(axis=0), rng, sweeps)
    log_reciprocal, se = pool_log_estimates(floats(list(map(log_mean_exp, np.array_split(estimates, _GROUPS)))))
    return -log_reciprocal, se


def _chib_terms(gibbs: Gibbs, moments: Matrix, point: Matrix, rng: np.random.Generator, sweeps: int) -> Vector:
    """The logs of one estimate of 1 / p(data | theta) for each sweep, from the identity at P = `point`."""
    data, dummies = gibbs.data, gibbs.dummies
    scatters = gibbs.run(moments, rng, sweeps)[1] + dummies.identification * regress(moments[None], data.k)[1]
    ordinates = log_wishart(point, scatters, dummies.identification + data.periods)
    return ordinates - log_joint_density(data, dummies, moments[None], point[None])


def chib_within_geweke(joint: Joint, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, which takes in the noise of Chib's runs."""
    problem, rows = joint.problem, _spaced(len(joint.points.z), _MOST_CHIB_RUNS)
    points, var, scatter = joint.points.take(rows), joint.var, joint.var.scatter.mean(axis=0)

    def run(task: slice) -> list[float]:
        gibbs, rng = Gibbs(problem.data, problem.dummies), generator(seed, Stream.CHIB, task.start)
        moments = problem.moments.at(joint.target.to_parameters(points.z[task])[0])[1]
        centres, found = np.linalg.inv(_typical_covariance(problem, moments, scatter)), []
        for i, row in enumerate(rows[task]):
            gibbs.restore(var.precision[row], var.instruments[row])  # a draw from the posterior needs no burn-in
            found.append(-float(log_mean_exp(_chib_terms(gibbs, moments[i], centres[i], rng, _SWEEPS_IN_RUN))))
        return found

    likelihoods = np.concatenate(workers.map(run, blocks(len(rows), _TASK_SIZE), "Chib's runs"))
    return harmonic_mean_evidence(joint.target, points._replace(log_likelihood=likelihoods), seed, workers)


def bridged_evidence(joint: Joint, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, with no further Gibbs runs. NaN if there are too few draws.

    V enters by a triangular factor relative to its typical value given theta, which leaves the two nearly independent.
    """
    problem, d, q = joint.problem, joint.points.z.shape[1], joint.problem.data.q
    count = min(len(joint.points.z), _MOST_BRIDGED) // _GROUPS * _GROUPS
    if count < max(400, 8 * (d + q * (q + 1) // 2)):
        return math.nan, math.nan
    rows, scatter, lower = _spaced(len(joint.points.z), count), joint.var.scatter.mean(axis=0), np.tril_indices(q)
    points, precision, diagonal = joint.points.take(rows), joint.var.precision[rows], lower[0] == lower[1]

    def roots(moments: Floats) -> Floats:
        return np.asarray(np.linalg.cholesky(_typical_covariance(problem, moments, scatter)), dtype=np.float64)

    def log_jacobian(root: Floats, entries: Matrix) -> Vector:
        """Of P = root^-T F F' root^-1, where `entries` holds F with the logs of its diagonal."""
        stretch = q * math.log(2) + entries[:, diagonal] @ (q + 1 - np.arange(q))
        return stretch - (q + 1) * np.log(root.diagonal(0, 1, 2)).sum(axis=1)

    def coordinates(task: slice) -> Matrix:
        """The coordinates of posterior draws, then their log density."""
        root = roots(problem.moments.at(joint.target.to_parameters(points.z[task])[0])[1])
        entries = floats(np.linalg.cholesky(root.mT @ precision[task] @ root)[:, *lower])
        entries[:, diagonal] = np.log(entries[:, diagonal])
        return np.column_stack([points.z[task], entries, points.log_density[task] + log_jacobian(root, entries)])

    def log_density(fresh: Matrix) -> Vector:
        evaluated, found = joint.target.evaluate(fresh[:, :d])[0], np.full(len(fresh), -np.inf)
        outcomes, moments = problem.moments.at(joint.target.to_parameters(fresh[:, :d])[0])
        usable = np.isfinite(evaluated.log_density) & (outcomes == causes.OK)
        root, entries, F = roots(moments[usable]), fresh[usable, d:], np.zeros((usable.sum(), q, q))
        F[:, *lower] = np.where(diagonal, np.exp(entries), entries)
        half = np.linalg.solve(root.mT, F)
        likelihood = log_joint_density(problem.data, problem.dummies, moments[usable], half @ half.mT)
        found[usable] = evaluated.log_prior[usable] + likelihood + log_jacobian(root, entries)
        return found

    table = np.vstack(workers.map(coordinates, blocks(count, _TASK_SIZE)))
    at_posterior, at_proposal = [], []
    # Each quarter is judged by a proposal fitted to the other three, since a fit to its own draws would flatter it.
    for part, own in enumerate(blocks(count, count // 4)):
        others = np.delete(table, own, axis=0)
        proposal = fit_proposal(others[:, :-1], np.ones(len(others)), others[:, -1], len(others) / 2)
        fresh = proposal.draw(generator(seed, Stream.BRIDGE, part), count // 4)
        densities = np.concatenate(workers.map(log_density, [fresh[task] for task in blocks(len(fresh), _TASK_SIZE)]))
        at_posterior.append(table[own, -1] - proposal.log_density(table[own, :-1]))
        at_proposal.append(densities - proposal.log_density(fresh))
        workers.progress("bridge sampling", (part + 1) / 4)
    return bridge_evidence(np.reshape(at_posterior, (_GROUPS, -1)), np.reshape(at_proposal, (_GROUPS, -1)))


def _typical_covariance(problem: NarrativeProblem, moments: Floats, scatter: Matrix) -> Floats:
    """About the centre of V's posterior given theta."""
    dummies = problem.dummies.identification
    return (dummies * regress(moments, problem.data.k)[1] + scatter) / (dummies + problem.data.periods)


def _spaced(count: int, most: int) -> Indices:
    return np.arange(min(count, most)) * count // min(count, most)
