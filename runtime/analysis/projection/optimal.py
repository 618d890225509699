"""The projection that minimises a quadratic loss, under commitment from its first period.

Stack the weighted and discounted gaps from the targets as z = z0 + N v, where v holds the departures from the rule, and
let the rate be r = r0 + M v. With B the discount factors and m the multipliers on the lower bound, the best policy has

    v = (N'N)^-1 (M' B m - N' z0).

When a shock arrives the same holds for the revisions of v, m and z0, so earlier promises are kept. The multipliers then
act just as departures from a rule do: they raise the rate, and are positive only at the bound. Their effects on the
rate form a P-matrix, so the path is unique. See Hebden and Winkler (2021), "Impulse-based computation of policy
counterfactuals". The first axis of every array is the draw.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, floats
from ...base.errors import OptionError
from .effects import Effects
from .question import Loss

_FLAT = 1e-9  # the share of the largest pivot of N below which the loss does not tell paths apart


class Commitment(NamedTuple):
    """The best departures from the rule, over (draw, period, ...)."""

    on_past: Floats
    on_shocks: Floats
    on_multipliers: Floats

    def applied(self, effects: Effects) -> Effects:
        """The effects when policy responds in this way, with the multipliers in the place of news."""
        draws, periods, variables, news = effects.of_news.shape
        stacked = floats(effects.of_news).reshape(draws, periods * variables, news)
        shape = (draws, periods, variables)
        past, shocks, multipliers = ((stacked @ floats(part)).reshape(*shape, part.shape[2]) for part in self)
        return Effects(effects.of_past + past, effects.of_shocks + shocks, multipliers)


def best_commitment(loss: Loss, on_gaps: Effects, on_rate: Effects, last_rate: Floats, foresight: int) -> Commitment:
    """`on_gaps` are the effects on the weighted variables less their targets. `last_rate` is (draw, case)."""
    periods, news = on_rate.of_news.shape[1], on_rate.of_news.shape[3]
    weights = list(loss.weights.values())
    parts = [np.concatenate(on_gaps, axis=3)]
    if loss.smoothing:
        changes = np.diff(np.concatenate(on_rate, axis=3), axis=1, prepend=0.0)
        changes[:, 0, 0, : last_rate.shape[1]] -= last_rate
        parts.append(changes)
        weights.append(loss.smoothing)
    discounts = loss.discount ** np.arange(periods)
    weighted = np.concatenate(parts, axis=2) * np.sqrt(np.outer(discounts, weights))[..., None]
    given, N = np.split(weighted.reshape(len(weighted), -1, weighted.shape[3]), [-news], axis=2)

    # By QR, since N'N squares a condition number that is large when the rate itself has no weight.
    upper = floats(np.linalg.qr(np.concatenate([N, given], axis=2), mode="r"))[:, :news]
    root = upper[:, :, :news]
    pivots = abs(root.diagonal(0, 1, 2)) / np.sqrt(discounts[:news])
    if (pivots.min(axis=1) <= _FLAT * pivots.max(axis=1)).any():
        cause = "the loss does not pin down the rate: several paths of it are equally good"
        raise OptionError(cause, "Put a weight on the rate, or on its changes with --smoothing 0.1.")
    pushes = np.linalg.solve(root.mT, on_rate.of_news[:, :foresight, 0].mT * discounts[:foresight])
    best = np.linalg.solve(root, np.concatenate([-upper[:, :, news:], pushes], axis=2))
    cases = last_rate.shape[1]
    return Commitment(*np.split(best, [cases, given.shape[2]], axis=2))
