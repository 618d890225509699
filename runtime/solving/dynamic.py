"""A model's own equations along a path, with no approximation. The compiler fills this record."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base.arrays import Matrix, Vector


@dataclass(frozen=True)
class DynamicModel:
    """A path has a column for each variable and then for each exogenous variable.

    Its rows are the `lags` periods before the first, the periods that are solved for, and `leads` more.
    """

    names: tuple[str, ...]  # of a path's columns
    equations: tuple[str, ...]  # a label for each; there are as many as variables
    terms: tuple[tuple[int, int], ...]  # each column that the equations hold, with its lead or minus its lag
    slopes: tuple[tuple[int, int], ...]  # the equation and the term of each derivative that can differ from zero
    source: str

    @cached_property
    def lags(self) -> int:
        """At least one, so that a path always shows where it starts."""
        return max([1, *(-shift for _, shift in self.terms)])

    @cached_property
    def leads(self) -> int:
        """At least one, so that a path always shows where it ends."""
        return max([1, *(shift for _, shift in self.terms)])

    @cached_property
    def forwards(self) -> list[int]:
        """The variables that appear with a lead."""
        return sorted({column for column, shift in self.terms if shift > 0 and column < len(self.equations)})

    def inside(self, path: Matrix) -> Matrix:
        """A view of the periods that are solved for."""
        return path[self.lags : len(path) - self.leads]

    def term_values(self, path: Matrix) -> Matrix:
        """Shaped (term, period)."""
        last = len(path) - self.leads
        return np.array([path[self.lags + shift : last + shift, column] for column, shift in self.terms])

    def evaluate(self, parameters: Vector, steady: Vector, terms: Matrix) -> tuple[Matrix, Matrix]:
        """The residuals (equation, period) and the derivatives (slope, period). `steady` is a row of a path."""
        out = np.empty((len(self.equations) + len(self.slopes), terms.shape[1]))
        with np.errstate(all="ignore"):
            self._fill(parameters, steady, terms, out)
        return out[: len(self.equations)], out[len(self.equations) :]

    @cached_property
    def _fill(self) -> Callable[[Vector, Vector, Matrix, Matrix], None]:
        namespace: dict[str, Any] = {}
        # The source is the compiler's own: users' text reaches it only inside comments.
        exec(compile(self.source, "<generated model>", "exec"), namespace)
        return namespace["fill"]
