"""The Metropolis move of the particle sampler: a Crank-Nicolson step within a warped mixture of t distributions.

The proposal is reversible with respect to the mixture. With step 1 it is an independent draw from it, and
with a small step a random walk shaped like the nearest component.

From the warped point u, a component with mean m and factor L is chosen by its share of the density there, and

    u' = m + sqrt(1 - step^2) (u - m) + step sqrt((v + delta) / chi2(v + d)) L (standard normals),

where v is the degrees of freedom and delta the squared distance of u from m. Given the scale this is the proposal of
Cotter, Roberts, Stuart and White (2013). With p the tempered density and q the mixture's, both in z, the move is taken
with probability min(1, p(z') q(z) / (p(z) q(z'))). The points z and u are (particle, d).

A step may also switch to another component, chosen by the weights, at the same place relative to that one's mean and
factor (Wang, Jones and Meng 2022). The same probability holds. In many dimensions this passes between modes far more
often than an independent draw does.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Matrix, Vector
from ..native.jit import kernel, routine
from ..native.views import view
from .proposal import Proposal, unwarp, warped
from .target import Points, Powers, Target, evaluate_point, new_tally

# Independent draws from the whole mixture carry particles between modes.
_JUMP_SHARE = 0.6
_SWITCH_SHARE = 0.4  # of all moves, taken from the jumps


class Moved(NamedTuple):
    points: Points
    tally: Indices
    local_tried: int
    local_accepted: int


def move(
    target: Target,
    points: Points,
    proposal: Proposal,
    powers: Powers,
    step: float,
    repeats: int,
    rng: np.random.Generator,
    may_switch: bool = False,
) -> Moved:
    """Move each point `repeats` times, leaving the tempered density invariant."""
    mixture = proposal.mixture
    u = warped(proposal.warp, points.z)[0]
    moved = points.take(slice(None))
    tally = new_tally()
    shape = (len(points.z), repeats)
    d = points.z.shape[1]
    kinds = rng.random(shape)
    jumps = kinds < _JUMP_SHARE
    destinations = np.full(shape, -1)
    if may_switch and len(mixture.means) > 1:
        switches = kinds < _SWITCH_SHARE
        destinations[switches] = rng.choice(len(mixture.means), switches.sum(), p=np.exp(mixture.log_weights))
        jumps &= ~switches
    chi_squares = rng.chisquare(np.where(jumps, mixture.dof, mixture.dof + d))
    draws = np.dstack([jumps, destinations, chi_squares, rng.random((*shape, 2)), rng.standard_normal((*shape, d))])
    z, priors, likelihoods = moved
    components = (mixture.log_weights, mixture.means, mixture.factors, mixture.dof, mixture.log_heights())
    accepted = _move_all(
        target.address, z, u, priors, likelihoods, proposal.warp, *components, *powers, step, draws, tally
    )
    return Moved(moved, tally, int((kinds >= _JUMP_SHARE).sum()), accepted)


@kernel
def _move_all(
    address: int,
    z: Matrix,
    u: Matrix,
    priors: Vector,
    likelihoods: Vector,
    warp: Matrix,
    log_weights: Vector,
    means: Matrix,
    factors: Floats,
    dof: float,
    log_heights: Vector,
    prior_power: float,
    temperature: float,
    step: float,
    draws: Floats,
    tally: Indices,
) -> int:
    """Move every point in place, and return the number of local steps that were taken.

    `draws` is (particle, move, 5 + d): whether to jump, the component to switch to or -1, a chi-square variate, two
    uniforms, and d normals.
    """
    n_components, d = means.shape
    terms, distances = np.empty(n_components), np.empty(n_components)
    new_terms, new_distances = np.empty(n_components), np.empty(n_components)
    new_z, new_u, work = np.empty(d), np.empty(d), np.empty(d)
    accepted = 0
    for i in range(len(z)):
        log_slope = unwarp(warp, u[i], new_z)
        log_q = _log_mixture(u[i], means, factors, dof, log_heights, terms, distances, work)
        for draw in draws[i]:
            jump, destination, chi_square, which, threshold = draw[0], int(draw[1]), draw[2], draw[3], draw[4]
            if jump:
                c = _choose(log_weights, 0.0, which)
                keep = 0.0
                spread = math.sqrt(dof / chi_square)
            else:
                c = _choose(terms, log_q, which)
                keep = math.sqrt(1 - step * step)
                spread = step * math.sqrt((dof + distances[c]) / chi_square)
            if destination < 0 or destination == c:
                for j in range(d):
                    noise = 0.0
                    for k in range(j + 1):
                        noise += factors[c, j, k] * draw[5 + k]
                    new_u[j] = means[c, j] + keep * (u[i, j] - means[c, j]) + spread * noise
            else:
                _whiten(u[i], means, factors, c, work)
                for j in range(d):
                    new_u[j] = means[destination, j]
                    for k in range(j + 1):
                        new_u[j] += factors[destination, j, k] * work[k]

            new_log_slope = unwarp(warp, new_u, new_z)
            prior, likelihood = evaluate_point(address, view(new_z), view(tally))
            new_log_q = _log_mixture(new_u, means, factors, dof, log_heights, new_terms, new_distances, work)
            gain = prior_power * (prior - priors[i]) + temperature * (likelihood - likelihoods[i])
            if math.log(threshold) < gain - (new_log_q + new_log_slope - log_q - log_slope):
                for j in range(d):
                    z[i, j], u[i, j] = new_z[j], new_u[j]
                priors[i], likelihoods[i] = prior, likelihood
                log_q, log_slope = new_log_q, new_log_slope
                terms, new_terms = new_terms, terms
                distances, new_distances = new_distances, distances
                if not jump and destination < 0:
                    accepted += 1
    return accepted


@routine
def _log_mixture(
    z: Vector,
    means: Matrix,
    factors: Floats,
    dof: float,
    log_heights: Vector,
    terms: Vector,
    distances: Vector,
    work: Vector,
) -> float:
    """The mixture's log density. It also fills each component's log term and squared distance."""
    top = -math.inf
    for c in range(len(means)):
        distance = _whiten(z, means, factors, c, work)
        distances[c] = distance
        terms[c] = log_heights[c] - (dof + len(z)) / 2 * math.log1p(distance / dof)
        top = max(top, terms[c])
    total = 0.0
    for term in terms:
        total += math.exp(term - top)
    return top + math.log(total)


@routine
def _whiten(z: Vector, means: Matrix, factors: Floats, c: int, whitened: Vector) -> float:
    """Fill the point's place relative to component c, and return the square of its length."""
    distance = 0.0
    for j in range(len(z)):
        rest = z[j] - means[c, j]
        for k in range(j):
            rest -= factors[c, j, k] * whitened[k]
        whitened[j] = rest / factors[c, j, j]
        distance += whitened[j] ** 2
    return distance


@routine
def _choose(logs: Vector, log_total: float, uniform: float) -> int:
    """The component that a uniform number picks, if each has the probability exp(its log - log_total)."""
    for c in range(len(logs) - 1):
        uniform -= math.exp(logs[c] - log_total)
        if uniform < 0:
            return c
    return len(logs) - 1
