"""A move that draws a few coordinates anew, and lets the others follow them.

The modes of a large posterior often differ in only two or three parameters, such as the sizes of shocks that can stand
in for each other. A proposal for all parameters at once seldom passes between such modes. Here the few coordinates s
get an independent draw from a mixture q, and the rest keep their distance from their regression h on s:

    s' ~ q,        rest' = rest + h(s') - h(s).

The Jacobian is 1, so with p the tempered density the move is taken with probability min(1, p' q(s) / (p q(s'))).
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Indices, Matrix, floats
from ..base.parallel import Workers
from .mixture import Mixture, fit_mixture
from .target import Points, Powers, Target
from .weights import log_sum_exp


class Redraw(NamedTuple):
    columns: Indices  # of s
    mixture: Mixture
    coefficients: Matrix  # of every coordinate on `_regressors`


def fit_redraw(z: Matrix, columns: Indices) -> Redraw:
    few = z[:, columns]
    mixture = fit_mixture(few, np.ones(len(z)), None, len(z))
    return Redraw(columns, mixture, floats(np.linalg.lstsq(_regressors(mixture, few), z, rcond=1e-6)[0]))


def redraw(
    target: Target, points: Points, fitted: Redraw, powers: Powers, rng: np.random.Generator, workers: Workers
) -> tuple[Points, Indices]:
    """Move each point once. The tally counts the evaluations."""
    columns, mixture, coefficients = fitted
    old, new = points.z[:, columns], mixture.draw(rng, len(points.z))
    z = points.z + (_regressors(mixture, new) - _regressors(mixture, old)) @ coefficients
    z[:, columns] = new
    evaluated, tally = target.evaluate(z, workers)
    gain = evaluated.tempered(powers) - points.tempered(powers)
    is_accepted = np.log(rng.random(len(z))) < gain + mixture.log_density(old) - mixture.log_density(new)
    accepted = np.flatnonzero(is_accepted)
    return points.with_rows(accepted, evaluated.take(accepted)), tally


def _regressors(mixture: Mixture, few: Matrix) -> Matrix:
    """Each component's share of the density, which tells the modes apart, and the coordinates themselves."""
    terms = mixture.log_terms(mixture.distances(few))
    spread = np.linalg.norm(mixture.factors, axis=2).max(axis=0)
    return np.hstack([np.exp(terms - log_sum_exp(terms)).T, (few - mixture.means[0]) / spread])
