"""Volatility by date: the scale s(t) that multiplies all of a VAR's errors in period t.

Each span of periods has one scale, which is given or estimated. After the last span the scale may fall back as

    s(last + j) = 1 + (s(last) - 1) decay^j.

An estimated scale has a Pareto(1, 1) prior, and the decay a beta prior with mode 0.8 and standard deviation 0.2, as in
Lenza and Primiceri (2022), "How to estimate a vector autoregression after March 2020".
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.errors import OptionError
from ...data.dataset import Dataset
from ...data.sample import period_row
from ...priors.shapes import Marginal
from ..problem import Hyperparameter
from .hyperparameters import DECAY, VOLATILITY_FORM, volatility_items
from .observations import Scales, unit_scales

_DECAY_NAME = "volatility_decay"
_EARLY_DECAY = 4  # periods
_SCALE_PRIOR = Marginal("pareto", 1.0, shift=1.0)
_DECAY_PRIOR = Marginal("beta", 3.0357, 1.5089)


class Span(NamedTuple):
    name: str  # of its scale, if that is estimated
    rows: range
    scale: float | None


@dataclass(frozen=True)
class Volatility:
    spans: list[Span]  # in order of time
    decay: float | None  # 0 if there is none, and None if it is estimated
    end: int  # the row after the data

    @classmethod
    def of(cls, text: str | None, data: Dataset) -> "Volatility":
        items = volatility_items(text) if text else {}
        decay = items.pop(DECAY, 0.0)
        spans = sorted((_span(periods, scale, data) for periods, scale in items.items()), key=lambda x: x.rows.start)
        for earlier, later in itertools.pairwise(spans):
            if later.rows.start < earlier.rows.stop:
                cause = f"{data.label(later.rows.start)} has two scales of volatility"
                raise OptionError(cause, "Give each period one.")
        return cls(spans, decay, len(data.values))

    def hyperparameters(self) -> list[Hyperparameter]:
        found = [Hyperparameter(x.name, 3.0, _SCALE_PRIOR, "pareto(1, 1)") for x in self.spans if x.scale is None]
        if self.decay is None:
            found.append(Hyperparameter(_DECAY_NAME, 0.5, _DECAY_PRIOR, "beta(0.668, 0.2)"))
        return found

    def covers(self, row: int) -> bool:
        """Whether a span holds the row, or a decay has only just begun there."""
        if self.decay != 0 and 0 <= row - self.spans[-1].rows.stop < _EARLY_DECAY:
            return True
        return any(row in span.rows for span in self.spans)

    def scales(self, rows: range, slots: Mapping[str, int]) -> Scales:
        """The rows may lie past the data. A span that begins there is unforeseen, and so is left out."""
        found, numbers = unit_scales(len(rows)), np.array(rows)
        for span in self.spans:
            if span.rows.start >= self.end:
                break
            decays = span is self.spans[-1] and self.decay != 0
            chosen = (numbers >= span.rows.start) & (decays | (numbers < span.rows.stop))
            found.steps[chosen] = np.maximum(numbers[chosen] - span.rows[-1], 0)
            if span.scale is None:
                found.slots[chosen] = slots[span.name]
            else:
                found.sizes[chosen] = span.scale
        if self.decay is None:
            return found._replace(decay_slot=slots[_DECAY_NAME])
        return found._replace(decay=np.array([self.decay]))


def _span(periods: str, scale: float | None, data: Dataset) -> Span:
    first, _, last = periods.partition(":")
    start, end = period_row(first, data, is_last=False), period_row(last or first, data, is_last=True)
    if start is None or end is None or start > end:
        dates = "" if data.calendar else f" {data.origin} has no dates, so give the numbers of rows."
        raise OptionError(f"cannot find the periods {periods} of the volatility", VOLATILITY_FORM + dates)
    return Span(f"volatility_{data.label(start)}", range(start, end + 1), scale)
