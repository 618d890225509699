"""Draws from the part of the prior where the likelihood exists.

Draws from the marginals are rejected where the model has no likelihood. The share that is kept estimates the prior's
mass in that region, which the evidence needs.
"""

import numpy as np

from ..base import causes
from ..base.arrays import Indices
from ..base.errors import SolutionError
from ..base.parallel import Stream, Workers, generator
from .target import Points, Target, join, new_tally

_MOST_ROUNDS = 200


def draw_admissible(target: Target, count: int, seed: int, workers: Workers) -> tuple[Points, Indices]:
    """`count` prior draws with a likelihood, and the tally of all the draws that it took."""
    found: list[Points] = []
    tally = new_tally()
    for attempt in range(_MOST_ROUNDS):
        theta = target.prior.draw(generator(seed, Stream.PRIOR, attempt), max(count // 2, 500))
        with np.errstate(invalid="ignore"):  # a draw can overflow in a very diffuse prior
            points, counts = target.evaluate(target.prior.to_unbounded(theta), workers)
        found.append(points.admissible())
        tally += counts
        workers.progress("drawing from the prior", min(1.0, tally[causes.OK] / count))
        if tally[causes.OK] >= count:
            return join(found).take(slice(count)), tally
        if attempt >= 3 and tally[causes.OK] < count * (attempt + 1) / _MOST_ROUNDS / 4:
            break
    reasons = ", ".join(f"{causes.NAMES[c]} {tally[c]}" for c in np.argsort(-tally) if c != causes.OK and tally[c])
    raise SolutionError(
        f"only {tally[causes.OK]} of {tally.sum()} prior draws have a likelihood ({reasons})",
        "Move the priors towards values at which the model solves; `dsgevar check --set` tries a point.",
    )
