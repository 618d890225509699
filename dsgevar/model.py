"""A model file, read and compiled."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .bundled import find_model
from .compiler.build import compile_model
from .modelspec.macros import expand_file
from .modelspec.reader import read_spec
from .modelspec.source import Source
from .modelspec.spec import Settings
from .runtime.arrays import Vector
from .runtime.solving.diagnosis import check_coefficients
from .runtime.solving.gensys import Gensys, canonical_form
from .solution import Solution
from .values import flag_stale_values, input_values, read_changes

if TYPE_CHECKING:
    from .posterior import Posterior


def load(model: str | os.PathLike[str]) -> "Model":
    """Read and compile a `.mod` file, or a bundled model such as "ds2008"."""
    path = find_model(model)
    return Model(expand_file(path), path.stem, path.parent.absolute())


class Model:
    """Made by `load`. Its values are those in force at the file's first `stoch_simul` or `estimation`."""

    def __init__(self, source: Source, name: str, folder: Path) -> None:
        self.name = name
        self._folder = folder
        self._spec = read_spec(source)
        self._compiled = compile_model(self._spec)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.variables)} variables, {len(self.shocks)} shocks>"

    @property
    def variables(self) -> list[str]:
        return list(self._spec.variables)

    @property
    def shocks(self) -> list[str]:
        return list(self._spec.shocks)

    @property
    def observables(self) -> list[str]:
        return list(self._spec.observables)

    @property
    def parameters(self) -> dict[str, float]:
        """Each parameter's value, or NaN if the file gives it none."""
        values = self._spec.own_settings.values
        return {name: values.get(name, math.nan) for name in self._spec.parameters}

    @property
    def long_names(self) -> dict[str, str]:
        """For every declared name, its `long_name`, or else the name itself."""
        declared = self._spec.variables | self._spec.shocks | self._spec.parameters
        return {
            name: next((str(a.value) for a in d.attributes if a.name == "long_name"), name)
            for name, d in declared.items()
        }

    @property
    def source(self) -> str:
        """The generated function that fills the model's coefficients."""
        return self._compiled.source

    def solve(self, values: Mapping[str, float] | None = None) -> Solution:
        """The unique stable solution, with `values` in place of the file's. Raises SolutionError if there is none."""
        settings = self._spec.own_settings
        return Solution(self._spec, self._compiled, settings, self._inputs(settings, values))

    def gensys(self, values: Mapping[str, float] | None = None) -> Gensys:
        """Sims's matrices and the measurement equation, with the names of their rows and columns."""
        inputs = self._inputs(self._spec.own_settings, values)
        coefficients = self._compiled.coefficients(inputs)
        check_coefficients(self._compiled, inputs, coefficients)
        return canonical_form(self._compiled, coefficients)

    def posterior(
        self,
        data: Any = None,
        *,
        method: str | None = None,
        weight: float | None = None,
        lags: int | None = None,
        sample: str | None = None,
        presample: int | None = None,
        values: Mapping[str, float] | None = None,
    ) -> "Posterior":
        """The prior and the likelihood on some data. Every argument defaults to the file's `estimation`.

        data: the path of a CSV file, or a DataFrame, with a column for each observable.
        method: "dsge" (Kalman filter), "var" (DSGE-VAR) or "policy-var" (DSGE-VAR with an exact policy rule).
        weight: the DSGE prior's artificial observations as a multiple of the sample's; it may be infinite.
        sample: dates ("1982Q4:2005Q4") or rows counted from 1 ("71:230"). A VAR's lags come from before it.
        presample: how many of the sample's first rows are conditioned on and not scored.
        values: changes to fixed parameters, and to the starting values of estimated ones.
        """
        from .estimation_setup import Request, resolve_setup
        from .posterior import Posterior

        request = Request(data, method, weight, lags, sample, presample, read_changes(self._spec, values))
        return Posterior(self, resolve_setup(self._spec, self._folder, request))

    def _inputs(self, settings: Settings, values: Mapping[str, float] | None) -> Vector:
        from .priors import starting_values

        changes = read_changes(self._spec, values)
        flag_stale_values(self._compiled, settings, changes)
        # Many files give what they estimate no value but its start. A shock that a shocks block leaves out is zero.
        sizes_shocks = bool(settings.values.keys() - self._spec.parameters.keys())
        unset = [row for row in settings.estimated if row.name not in (*settings.values, *changes)]
        unset = [row for row in unset if row.name in self._spec.parameters or not sizes_shocks]
        return input_values(self._spec, self._compiled, settings, starting_values(self._spec, unset, {}) | changes)
