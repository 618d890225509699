"""Grids of a method's options: their points, and what is kept and said of the estimates on them.

Where the method has one axis every estimate is kept. Where it has more there are too many, and only the best is.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import OptionError, listing
from ..methods.density import Density
from ..methods.registry import METHODS, method_options
from ..samplers.sampler import Sampler
from .estimate import EVIDENCE_MAP, Estimate, place_of


def grid_arguments() -> list[str]:
    """The arguments of `Posterior.estimate` that give a grid, such as `weights`."""
    return [declared.plural for declared in method_options().values() if declared.is_axis]


def densities_on_grid(density: Density, arguments: Mapping[str, Any]) -> list[Density]:
    """One for each combination of the values that `arguments` give to the axes."""
    method = density.method
    axes = {axis.plural: axis for axis in method.axes}
    values: dict[str, list[float]] = {}
    for argument, given in arguments.items():
        if given is not None and argument not in axes:
            what = argument.removesuffix("s").replace("_", " ")
            raise OptionError(f"the method {method.name} has no {what} to make a grid of", _who_has(argument))
    for argument, axis in axes.items():
        if (given := arguments.get(argument)) is not None:
            values[axis.field] = sorted({axis.checked(x) for x in np.ravel(np.array(given, dtype=object))})
            if not values[axis.field]:
                raise OptionError(f"a grid needs at least one of its {argument}", "Give some, or leave them out.")
    points = itertools.product(*values.values())
    return [density.with_options(**dict(zip(values, point, strict=True))) for point in points]


def _who_has(argument: str) -> str:
    names = [name for name, method in METHODS.items() if any(axis.plural == argument for axis in method().axes)]
    return f"Use the method {' or '.join(names)}."


def describe_place(density: Density) -> str:
    """Such as "weight 2" or "weights 1 and 0.5"."""
    axes, place = density.method.axes, place_of(density.method)
    return f"{axes[0].argument if len(axes) == 1 else axes[0].plural} {_numbers(place)}"


def _numbers(place: tuple[float, ...]) -> str:
    return " and ".join(f"{value:g}" for value in place)


class GridResults:
    """Takes a grid's estimates as they are made."""

    def __init__(self, sampler: Sampler) -> None:
        self.kept: list[Estimate] = []
        self._checks = sampler.evidence_checks
        self._rows: list[dict[str, float]] = []
        self._doubts: dict[tuple[float, ...], list[str]] = {}
        self._seconds = 0.0

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def best(self) -> Estimate:
        """The first of those with the highest evidence."""
        return max(self.kept, key=lambda estimate: np.nan_to_num(estimate.outcome.log_evidence, nan=-np.inf))

    def add(self, estimate: Estimate) -> None:
        outcome, axes = estimate.outcome, estimate.method.axes
        row = {axis.argument: value for axis, value in zip(axes, estimate.place, strict=True)}
        row |= {"log_evidence": outcome.log_evidence, "se": outcome.log_evidence_se}
        self._rows.append(row | {column: outcome.details[entry] for column, entry in self._checks.items()})
        self._doubts[estimate.place] = list(outcome.doubts)
        self._seconds += outcome.details["seconds"]
        self.kept.append(estimate)
        if len(axes) > 1:
            self.kept = [self.best]

    def link(self) -> None:
        """Give the estimates that are kept what is known of the others."""
        if len(self) == 1:
            return
        best = self.best
        if len(best.method.axes) == 1:
            neighbours = {estimate.place[0]: estimate for estimate in self.kept}
            for estimate in self.kept:
                estimate.neighbours = neighbours
                estimate.outcome.evidence_curve = self._rows
        else:
            best.draws[EVIDENCE_MAP] = pd.DataFrame(self._rows).rename_axis("pair").to_xarray()
            best.outcome.doubts += self._doubts_of_the_rest()
            best.outcome.details["seconds"] = round(self._seconds, 2)
        best.outcome.doubts += self._doubts_on_the_choice()

    def _doubts_of_the_rest(self) -> list[str]:
        best = self.best
        others = {place: doubts for place, doubts in self._doubts.items() if place != best.place}
        sentences = []
        for doubt in dict.fromkeys(itertools.chain(*others.values())):
            places = listing(_numbers(place) for place, doubts in others.items() if doubt in doubts)
            sentences.append(f"At {best.method.axes[0].plural} {places}: {doubt}")
        return sentences

    def _doubts_on_the_choice(self) -> list[str]:
        best = self.best
        axis = best.method.axes[0]
        places = zip(self._doubts, self._rows, strict=True)
        lacking = [_numbers(place) for place, row in places if math.isnan(row["log_evidence"])]
        cure = "Ask for more draws, or use a sampler that gives the evidence."
        if len(lacking) == len(self):
            return [
                f"There is no evidence anywhere on the grid, so the {axis.plural} were not chosen by it: this is "
                f"merely the first fit, at {describe_place(best.density)}. {cure}"
            ]
        if lacking:
            return [f"There is no evidence at {axis.plural} {listing(lacking)}, so a better fit may lie there. {cure}"]
        return []
