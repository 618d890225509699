"""How a rule's losses over the draws become one number: their mean, a quantile, or the mean beyond a quantile.

Each is written as the mean of scores, one for each draw, so that one theory of errors serves all three. With q the
quantile at the level a, and f the density there, the score of a loss L is

    L,        q + (a - [L <= q]) / f,        or        q + max(L - q, 0) / (1 - a).

The second is Bahadur's (1966) linear form of a quantile, and the third is from Rockafellar and Uryasev (2000).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arguments import one_of, real_number
from ..base.arrays import Floats
from ..base.errors import OptionError

_KINDS = ("mean", "quantile", "tail")
_USUAL_LEVEL = 0.9


@dataclass(frozen=True)
class Risk:
    kind: str = "mean"
    level: float = _USUAL_LEVEL

    def scores(self, losses: Floats) -> Floats:
        """The draws run along the first axis."""
        if self.kind == "mean":
            return losses
        quantile = np.quantile(losses, self.level, axis=0, method="inverted_cdf")
        if self.kind == "tail":
            return quantile + np.maximum(losses - quantile, 0) / (1 - self.level)
        step = min(0.5 * len(losses) ** (-1 / 3), self.level / 2, (1 - self.level) / 2)
        lower, upper = np.quantile(losses, [self.level - step, self.level + step], axis=0)
        is_below = losses <= quantile
        return quantile + (is_below.mean(axis=0) - is_below) * (upper - lower) / (2 * step)

    def of(self, losses: Floats) -> Floats:
        return self.scores(losses).mean(axis=0)

    def describe(self) -> str:
        if self.kind == "quantile":
            return f"{100 * self.level:g}% quantile of the loss"
        if self.kind == "tail":
            return f"mean loss in the worst {100 - 100 * self.level:g}% of draws"
        return "expected loss"


def read_risk(kind: Any, level: Any) -> Risk:
    """Either may be None."""
    kind = one_of("risk", "mean" if kind is None else kind, _KINDS)
    if level is None:
        return Risk(kind)
    if kind == "mean":
        raise OptionError("the mean loss has no level", "Choose the risk 'quantile' or 'tail', or give no level.")
    if not 0 < real_number("level", level) < 1:
        raise OptionError(f"the level cannot be {level}", "Give a share between 0 and 1, such as 0.9.")
    return Risk(kind, float(level))
