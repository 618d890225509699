"""The evidence of a narrative DSGE-VAR: Chib's estimate within Geweke's, and bridge sampling over theta and V.

Chib's identity is taken at P alone, p(data | theta) = p(data, P | theta) / p(P | data, theta), because B integrates
out exactly. The denominator is an average over Gibbs draws, so the reciprocal that Geweke's mean needs has no bias,
however short the run.

With S the errors' cross products in a sweep, V0 the model's covariance and T0 its artificial observations,

    p(P | data, theta) = the mean over sweeps of Wishart(P; (T0 V0 + S)^-1, T0 + T),
    1 / p(data) = the mean over draws of theta of f(theta) / (p(theta) p(data | theta)),

for any density f within the posterior's support. The sources are Chib (1995), Geweke (1999) and, for their
combination, Drautzburg (2020, supplement, A.17). P, S and V0 are (q, q).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Matrix, Vector, floats
from ...base.parallel import Stream, Workers, blocks, generator
from ...samplers.bridge import bridge_evidence
from ...samplers.harmonic_mean import BATCHES, FEWEST_DRAWS, PARTS, harmonic_mean_evidence, held_out_fits
from ...samplers.target import Points, Target
from ...samplers.weights import log_mean_exp, pool_log_estimates
from .chain import NarrativeProblem
from .gibbs import Draws, Gibbs
from .marginal import log_joint_density, log_wishart
from .regression import regress

_TASK_SIZE = 50
_MOST_CHIB_RUNS, _SWEEPS_IN_RUN = 2000, 25
_MOST_BRIDGED = 8000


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
    log_reciprocal, se = pool_log_estimates(floats(list(map(log_mean_exp, np.array_split(estimates, BATCHES)))))
    return -log_reciprocal, se


def _chib_terms(gibbs: Gibbs, moments: Matrix, point: Matrix, rng: np.random.Generator, sweeps: int) -> Vector:
    """The logs of one estimate of 1 / p(data | theta) for each sweep, from the identity at P = `point`."""
    data, dummies = gibbs.data, gibbs.dummies
    scatters = gibbs.run(moments, rng, sweeps)[1] + dummies.identification * regress(moments[None], data.k)[1]
    ordinates = log_wishart(point, scatters, dummies.identification + data.periods)
    return ordinates - log_joint_density(data, dummies, moments[None], point[None])


def chib_within_geweke(joint: Joint, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, which includes the noise of Chib's runs. NaN with too few draws."""
    rows = _spaced(len(joint.points.z), _MOST_CHIB_RUNS)
    var = joint.var
    if len(rows) < max(FEWEST_DRAWS, 10 * joint.points.z.shape[1]):
        return math.nan, math.nan
    points = joint.points.take(rows)
    theta = joint.target.to_parameters(points.z)[0]
    tasks = [
        (task.start, theta[task], var.precision[rows[task]], var.instruments[rows[task]])
        for task in blocks(len(rows), _TASK_SIZE)
    ]
    run = partial(_chib_runs, joint.problem, var.scatter.mean(axis=0), seed)
    likelihoods = np.concatenate(workers.map(run, tasks, "Chib's runs"))
    return harmonic_mean_evidence(joint.target, points._replace(log_likelihood=likelihoods), seed, workers)


def _chib_runs(
    problem: NarrativeProblem, scatter: Matrix, seed: int, task: tuple[int, Matrix, Floats, Floats]
) -> Vector:
    """The log of p(data | theta) for each theta. A run starts from a posterior draw, and so needs no burn-in."""
    place, theta, precisions, instruments = task
    gibbs = Gibbs(problem.data, problem.dummies)
    rng = generator(seed, Stream.CHIB, place)
    moments = problem.moments.at(theta)[1]
    found = np.empty(len(theta))
    for i, point in enumerate(np.linalg.inv(_typical_covariance(problem, moments, scatter))):
        gibbs.restore(precisions[i], instruments[i])
        found[i] = -log_mean_exp(_chib_terms(gibbs, moments[i], point, rng, _SWEEPS_IN_RUN))
    return found


def bridged_evidence(joint: Joint, seed: int, workers: Workers) -> tuple[float, float]:
    """The log evidence and its standard error, with no further Gibbs runs. NaN if there are too few draws."""
    d = joint.points.z.shape[1]
    q = joint.problem.data.q
    rows = _spaced(len(joint.points.z), _MOST_BRIDGED)
    count = len(rows)
    if count < max(FEWEST_DRAWS, 8 * (d + q * (q + 1) // 2)):
        return math.nan, math.nan
    space = _Coordinates(joint.problem, joint.target, joint.var.scatter.mean(axis=0))
    tasks = [(joint.points.take(rows[task]), joint.var.precision[rows[task]]) for task in blocks(count, _TASK_SIZE)]
    located, heights = map(np.concatenate, zip(*workers.map(space.locate, tasks), strict=True))
    at_posterior, at_proposal = [], []
    for part, (own, proposal) in enumerate(held_out_fits(located, heights)):
        fresh = proposal.draw(generator(seed, Stream.BRIDGE, part), count // PARTS)
        densities = workers.map(space.log_density, [fresh[task] for task in blocks(len(fresh), _TASK_SIZE)])
        at_posterior.append(heights[own] - proposal.log_density(located[own]))
        at_proposal.append(np.concatenate(densities) - proposal.log_density(fresh))
        workers.progress("bridge sampling", (part + 1) / PARTS)
    return bridge_evidence(np.reshape(at_posterior, (BATCHES, -1)), np.reshape(at_proposal, (BATCHES, -1)))


class _Coordinates(NamedTuple):
    """Theta's unbounded coordinates, then a triangular F with the logs of its diagonal, where P = L^-T F F' L^-1.

    L L' is V's typical value given theta, which leaves F nearly independent of theta.
    """

    problem: NarrativeProblem
    target: Target
    scatter: Matrix

    def locate(self, task: tuple[Points, Floats]) -> tuple[Matrix, Vector]:
        """The coordinates of draws of theta and P, and the log density there."""
        points, precision = task
        _, L = self._moments_and_root(points.z)
        rows, columns = np.tril_indices(self.problem.data.q)
        F = floats(np.linalg.cholesky(L.mT @ precision @ L))
        entries = F[:, rows, columns]
        entries[:, rows == columns] = np.log(F.diagonal(0, 1, 2))
        return np.hstack([points.z, entries]), points.log_density + _log_jacobian(L, F)

    def log_density(self, coordinates: Matrix) -> Vector:
        problem = self.problem
        q = self.problem.data.q
        found = np.full(len(coordinates), -np.inf)
        z, entries = np.hsplit(coordinates, [len(problem.prior)])
        points, _ = self.target.evaluate(z)
        rows, columns = np.tril_indices(q)
        usable = np.isfinite(points.log_density)
        moments, L = self._moments_and_root(z[usable])
        F = np.zeros((usable.sum(), q, q))
        F[:, rows, columns] = entries[usable]
        F[:, range(q), range(q)] = np.exp(F.diagonal(0, 1, 2))
        half = np.linalg.solve(L.mT, F)
        likelihood = log_joint_density(problem.data, problem.dummies, moments, half @ half.mT)
        found[usable] = points.log_prior[usable] + likelihood + _log_jacobian(L, F)
        return found

    def _moments_and_root(self, z: Matrix) -> tuple[Floats, Floats]:
        moments = self.problem.moments.at(self.target.to_parameters(z)[0])[1]
        return moments, floats(np.linalg.cholesky(_typical_covariance(self.problem, moments, self.scatter)))


def _log_jacobian(L: Floats, F: Floats) -> Vector:
    """The log of the volume in P that a unit volume in F's coordinates has."""
    q = L.shape[1]
    stretch = q * math.log(2) + np.log(F.diagonal(0, 1, 2)) @ (q + 1 - np.arange(q))
    return stretch - (q + 1) * np.log(L.diagonal(0, 1, 2)).sum(axis=1)


def _typical_covariance(problem: NarrativeProblem, moments: Floats, scatter: Matrix) -> Floats:
    """A point near the centre of V's posterior given theta."""
    dummies = problem.dummies.identification
    return (dummies * regress(moments, problem.data.k)[1] + scatter) / (dummies + problem.data.periods)


def _spaced(count: int, most: int) -> Indices:
    """Evenly spaced rows that fill the groups equally."""
    kept = min(count, most) // BATCHES * BATCHES
    return np.arange(kept) * count // max(kept, 1)
