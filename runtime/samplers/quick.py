"""The quick route to the posterior, for models with many parameters.

Tempering from the prior costs far more than a search for the mode once there are many parameters. So the particles get
a head start, and their moves are guided by a surrogate. They then move until they stop drifting. If they never do, or
cannot pass between the modes, or the evidence is uncertain, the sampler tempers from the prior after all.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..base.arrays import Vector
from .head_start import head_start
from .particles import GROUPS
from .sample import FROM_THE_PRIOR, Sample
from .sampler import Context
from .smc import default_particles, follow_path, sample_path
from .target import Target
from .tempering import advance

_LARGEST_EVIDENCE_SE = 0.25  # beyond it the proposals, and so the moves, miss much of the posterior


def quick_particles(draws: int, dimension: int) -> int:
    """Fewer than tempering needs, because proposals are fitted to several rounds of them."""
    return max(min(draws // 4, 5000), 1000, 25 * dimension)


def sample_path_quickly(
    target_at: Callable[[float], Target], stops: Sequence[float], start: Vector, particles: int, context: Context
) -> Iterator[Sample]:
    """As `sample_path`, with a head start at the first stop."""
    target, seed, workers, journal = target_at(stops[0]), context.seed, context.workers, context.journal
    count = math.ceil(particles / GROUPS) * GROUPS
    head = journal.once("head start", lambda: head_start(target, start, count, context.within("head start")))
    tempered = None
    if (begun := head.particles) is not None:
        tempered = journal.repeat(
            "tempering",
            lambda: begun,
            lambda state: advance(state, target, seed, workers.within(0.3, 0.5)),
            lambda state: state.temperature >= 1 or state.stuck > 0,
        )
    if tempered is not None and not tempered.stuck:
        later = replace(context, workers=workers.within(0.5, 1.0))
        samples = follow_path(tempered, head.admissible, target_at, stops, later, head.is_exact)
        first = next(samples)
        if not first.doubts and first.log_evidence_se < _LARGEST_EVIDENCE_SE:
            for sample in itertools.chain([first], samples):
                yield replace(sample, doubts=sample.doubts + head.doubts)
            return
    particles = max(particles, default_particles(context.draws, len(start)))
    for sample in sample_path(target_at, stops, context.draws, particles, seed, workers, journal.within("prior")):
        yield replace(sample, details=sample.details | {FROM_THE_PRIOR: 1})
