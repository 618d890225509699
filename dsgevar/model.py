"""A model file, read and compiled."""

import math
import os
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .bundled import find_model
from .compiler.build import compile_model
from .modelspec.files import Files
from .modelspec.macros import expand_file
from .modelspec.reader import read_spec
from .modelspec.source import Source
from .modelspec.spec import Settings
from .runtime.base.arguments import named
from .runtime.base.arrays import Vector
from .runtime.base.errors import notify
from .runtime.solving.diagnosis import check_coefficients
from .runtime.solving.gensys import Gensys, canonical_form
from .runtime.solving.steady import settled_coefficients
from .setup.approximation import flag_approximation
from .setup.steady import settled_inputs, steady_values
from .setup.values import flag_stale_values, input_name, read_changes
from .solution import Solution

if TYPE_CHECKING:
    import pandas as pd

    from .estimation.setup import Request
    from .posterior import Posterior


def load(
    model: str | os.PathLike[str],
    *,
    defines: Mapping[str, Any] | None = None,
    include_paths: Sequence[str | os.PathLike[str]] = (),
) -> "Model":
    """Read and compile a `.mod` file, or a bundled model such as "ds2008".

    defines: macro variables, as Dynare's -D gives them: numbers, truth values, text or lists.
    include_paths: further folders in which @#include looks, as Dynare's -I gives them.
    """
    path = find_model(model)
    folders = [include_paths] if isinstance(include_paths, str | os.PathLike) else include_paths
    source = expand_file(path, named("defines", defines), [Path(folder).expanduser() for folder in folders])
    return Model(source, path.stem, path.parent.absolute())


class Model:
    """Made by `load`. Its values are those in force at the file's first `stoch_simul` or `estimation`."""

    def __init__(self, source: Source, name: str, folder: Path, files: Files | None = None) -> None:
        self.name = name
        self._folder = folder
        self._spec = read_spec(source, files or Files(folder), steady_values)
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

    def solve(self, values: Mapping[str, float] | None = None, *, loglinear: bool = False) -> Solution:
        """The unique stable solution, with `values` in place of the file's. Raises SolutionError if there is none.

        A nonlinear model is approximated to first order: in its variables, or with `loglinear` in their logarithms.
        """
        flag_approximation(self._spec, self._compiled, self._spec.own_command)
        return (self._in_logs if loglinear else self)._solve(self._spec.own_settings, values)

    def gensys(self, values: Mapping[str, float] | None = None) -> Gensys:
        """Sims's matrices and the measurement equation, with the names of their rows and columns."""
        inputs = self._inputs(self._spec.own_settings, values)
        coefficients = settled_coefficients(self._compiled, inputs)
        check_coefficients(self._compiled, inputs, coefficients)
        return canonical_form(self._compiled, coefficients)

    def identification(
        self, values: Mapping[str, float] | None = None, parameters: Sequence[str] = ()
    ) -> "pd.DataFrame":
        """Whether the observables' distribution tells each parameter from the others, near these values.

        parameters: by default the estimated ones, or else all that the model uses.

        `strength` is the share of a parameter's effect that no others can copy. `confounded_with` names those that
        copy all of it.
        """
        from .estimation.identification import identification_table

        settings = self._spec.own_settings
        settings = replace(settings, estimated=settings.estimated or self._spec.commands[-1].settings.estimated)
        inputs, names = self._inputs(settings, values), [input_name(self._spec, name) for name in parameters]
        return identification_table(self, inputs, names or self._free_inputs(settings, inputs))

    def optimal_rule(
        self,
        parameters: Sequence[str],
        weights: Mapping[Any, float],
        bounds: Mapping[str, tuple[float, float]] | None = None,
        values: Mapping[str, float] | None = None,
    ) -> tuple[dict[str, float], float]:
        """The values of `parameters` that minimise a weighted sum of variances, and that loss, as Dynare's osr does.

        A pair of names among the weights stands for their covariance. The search is local.
        """
        from .policy.optimal_rule import optimal_rule

        return optimal_rule(
            self, self._spec.own_settings, read_changes(self._spec, values), parameters, weights, bounds
        )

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
        lik_init: int | None = None,
        xls_sheet: str | int | None = None,
        xls_range: str | None = None,
        minnesota: bool | Sequence[float] | Mapping[str, float] | None = None,
        tau: int | None = None,
        identification_weight: float | None = None,
    ) -> "Posterior":
        """The prior and the likelihood on some data. Every argument defaults to the file's `estimation`.

        data: a path (CSV, Excel, .mat or a .m script), a DataFrame or a mapping, with a series for each observable;
            or an array with a column for each, in the order of `observables`.
        method: "dsge" (Kalman filter), "var" (DSGE-VAR), "policy-var" (DSGE-VAR with an exact policy rule) or
            "narrative-var" (DSGE-VAR with the file's instruments, whose columns the data must hold too).
        weight: the DSGE prior's artificial observations as a multiple of the sample's; it may be infinite.
        identification_weight: for narrative-var, the same for the VAR's covariance, while `weight` is for its
            coefficients. Both must be finite. If neither the caller nor the file gives it, it equals `weight`.
        sample: dates ("1982Q4:2005Q4") or rows counted from 1 ("71:230"). A VAR's lags come from before it.
        presample: how many of the sample's first rows are conditioned on and not scored.
        values: changes to fixed parameters, and to the starting values of estimated ones.
        lik_init: the filter's first state, as in Dynare: 1 stationary, 2 with variance 10, 3 diffuse. A model with a
            unit root gets 3 unless another is asked for.
        xls_sheet, xls_range: the sheet, by name or number, and the cells ("B1:F200") of a workbook.
        minnesota: add the Minnesota prior's dummy observations to a DSGE-VAR's. True gives lambda1 to lambda5 the
            values (0.1, 3.1, 5, 1, 1). With weight 0 this is the plain Bayesian VAR.
        tau: how many periods back a DSGE-VAR's moments are started. A model with a unit root gets 40 unless
            another is asked for; 0 insists on stationary moments.
        """
        from .estimation.setup import Request

        changes = read_changes(self._spec, values)
        request = Request(data, method, weight, lags, sample, presample, changes, lik_init, xls_sheet, xls_range)
        return self._posterior(
            replace(request, minnesota=minnesota, tau=tau, identification_weight=identification_weight)
        )

    def _posterior(self, request: "Request") -> "Posterior":
        from .estimation.doubts import misfit_doubts
        from .estimation.setup import resolve_setup
        from .posterior import make_posterior

        posterior = make_posterior(self, resolve_setup(self._spec, self._folder, request))
        for doubt in misfit_doubts(posterior):
            notify(doubt)
        return posterior

    @cached_property
    def _in_logs(self) -> "Model":
        if self._spec.in_logs:
            return self
        logged = copy(self)
        logged._spec = replace(self._spec, in_logs=True)
        logged._compiled = compile_model(logged._spec)
        return logged

    def _free_inputs(self, settings: Settings, inputs: Vector) -> list[str]:
        """The estimated ones; or else the parameters that matter, and the shock sizes that are not zero."""
        compiled = self._compiled
        sizes = [name for name, x in zip(compiled.inputs, inputs, strict=True) if x and name.startswith("stderr ")]
        return [row.name for row in settings.estimated] or [
            *filter(compiled.used_inputs.__contains__, self._spec.parameters),
            *sizes,
        ]

    def _solve(self, settings: Settings, values: Mapping[str, float] | None) -> Solution:
        return Solution(self._spec, self._compiled, settings, self._inputs(settings, values))

    def _inputs(self, settings: Settings, values: Mapping[str, float] | None) -> Vector:
        return settled_inputs(self._spec, self._compiled, settings, self._changes(settings, values))

    def _changes(self, settings: Settings, values: Mapping[str, float] | None) -> dict[str, float]:
        from .setup.priors import starting_values

        changes = read_changes(self._spec, values)
        flag_stale_values(self._compiled, settings, changes)
        # Many files give what they estimate no value but its start. A shock that a shocks block leaves out is zero.
        sizes_shocks = bool(settings.values.keys() - self._spec.parameters.keys())
        unset = [row for row in settings.estimated if row.name not in (*settings.values, *changes)]
        unset = [row for row in unset if row.name in self._spec.parameters or not sizes_shocks]
        return starting_values(self._spec, unset, {}) | changes
