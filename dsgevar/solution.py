"""A model's solution at one set of parameter values."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .arguments import whole_number
from .modelspec.spec import ModelSpec, Settings
from .modelspec.steady_guess import stated_steady_state
from .runtime.arrays import Floats, Vector, floats
from .runtime.compiled import CompiledModel, shifted
from .runtime.errors import listing, notify
from .runtime.solving import moments
from .runtime.solving.reference import solve_model, steady_state

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Solution:
    """Made by `Model.solve`. A moment is NaN for a variable that has a unit root."""

    def __init__(self, spec: ModelSpec, compiled: CompiledModel, settings: Settings, inputs: Vector) -> None:
        self._compiled = compiled
        self._variables = list(spec.variables)
        self._linear = solve_model(compiled, inputs)
        self.parameters: dict[str, float] = dict(zip(spec.parameters, inputs.tolist(), strict=False))

        stated = stated_steady_state(spec, self.parameters)
        guesses = stated if spec.steady_state_model else settings.guesses
        guess = np.nan_to_num(floats([guesses.get(name.partition("(")[0], 0.0) for name in compiled.variables]))
        levels = steady_state(compiled, inputs, guess)
        self.steady_state: dict[str, float] = dict(zip(self._variables, levels.tolist(), strict=False))
        if wrong := [
            n for n, x in stated.items() if not math.isclose(x, self.steady_state[n], rel_tol=1e-5, abs_tol=1e-5)
        ]:
            notify(
                f"steady_state_model does not solve the equations for {listing(wrong)}; the true steady state is used"
            )

    def __repr__(self) -> str:
        return f"<Solution: {len(self._variables)} variables, {len(self._compiled.states)} states>"

    @property
    def roots(self) -> Vector:
        """The moduli of the model's roots, ascending, without those at zero and at infinity."""
        moduli = self._linear.moduli
        return moduli[(moduli > 1e-7) & (moduli < 1e7)]

    def decision_rules(self) -> "pd.DataFrame":
        """Each variable's deviation from steady state (rows) per unit of a lagged state or a shock (columns)."""
        states = [shifted(self._compiled.variables[i], -1) for i in self._compiled.states]
        return self._frame(
            np.hstack([self._linear.on_states, self._linear.on_shocks]), [*states, *self._compiled.shocks]
        )

    def irf(self, horizon: int = 40) -> "xr.DataArray":
        """Responses to shocks of one standard deviation, for `horizon` periods; period 0 is the impact.

        Correlated shocks are made orthogonal by a Cholesky factor, in the order of their declaration.
        """
        import xarray as xr

        paths = self._linear.responses(whole_number("horizon", horizon, 1, 100_000))[:, : len(self._variables)]
        coords = {"horizon": np.arange(len(paths)), "variable": self._variables, "shock": list(self._compiled.shocks)}
        return xr.DataArray(paths, coords, name="response")

    def moments(self) -> "pd.DataFrame":
        """Each variable's unconditional mean, sd and variance."""
        variances = np.maximum(self._covariance.diagonal(), 0)
        means = np.where(np.isnan(variances), np.nan, list(self.steady_state.values()))
        return self._frame(np.column_stack([means, np.sqrt(variances), variances]), ["mean", "sd", "variance"])

    def correlations(self) -> "pd.DataFrame":
        return self._frame(self._covariance / np.sqrt(np.outer(self._variances, self._variances)), self._variables)

    def autocorrelations(self, lags: int = 5) -> "pd.DataFrame":
        found = moments.autocovariances(self._linear, whole_number("lags", lags, 1, 10_000))[1:].diagonal(0, 1, 2).T
        return self._frame(found[: len(self._variables)] / self._variances[:, None], list(range(1, lags + 1)))

    def variance_decomposition(self) -> "pd.DataFrame":
        """The percent of each variable's variance that each shock causes."""
        parts = moments.variance_by_shock(self._linear)[: len(self._variables)]
        return self._frame(100 * parts / self._variances[:, None], list(self._compiled.shocks))

    @cached_property
    def _covariance(self) -> Floats:
        n = len(self._variables)
        return moments.autocovariances(self._linear, 0)[0, :n, :n]

    @cached_property
    def _variances(self) -> Floats:
        """NaN for a constant, whose correlations would be rounding noise."""
        variances = self._covariance.diagonal()
        return np.where(variances > 1e-24 * np.nan_to_num(variances).max(), variances, np.nan)

    def _frame(self, values: Floats, columns: list[str] | list[int]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(values[: len(self._variables)], pd.Index(self._variables, name="variable"), columns)
