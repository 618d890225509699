"""Posterior draws as methods and analyses take them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.arguments import whole_number
from ..base.arrays import Floats, Indices, Matrix

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class PosteriorDraws:
    chains: Floats  # every theta, shaped (chain, draw, parameter)
    groups: Mapping[str, "xr.Dataset"]  # what the method's `complete` has added
    numbers: Indices  # of the draws that are in use, counted across all chains

    @classmethod
    def of(cls, chains: Floats, groups: Mapping[str, "xr.Dataset"] | None = None) -> "PosteriorDraws":
        return cls(chains, groups or {}, np.arange(chains.shape[0] * chains.shape[1]))

    @property
    def theta(self) -> Matrix:
        return self._in_use(self.chains)

    def take(self, group: str, name: str) -> Floats:
        """One of the further arrays, with a row for each draw in use."""
        return self._in_use(np.asarray(self.groups[group][name]))

    def thinned(self, count: int) -> "PosteriorDraws":
        return self.select(evenly_spaced(count, len(self.numbers)))

    def select(self, rows: Indices) -> "PosteriorDraws":
        return replace(self, numbers=self.numbers[rows])

    def _in_use(self, array: Floats) -> Floats:
        return array[np.unravel_index(self.numbers, array.shape[:2])]


def evenly_spaced(count: int, total: int) -> Indices:
    """At most `count` of the numbers below `total`."""
    count = min(whole_number("draws", count, 1), total)
    return np.arange(count) * total // count
