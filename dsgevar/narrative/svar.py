"""A VAR whose shocks are identified by instruments, and what can be computed from its draws."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..runtime.base.arguments import whole_number
from ..runtime.base.arrays import Floats, Indices
from ..runtime.base.errors import listing
from ..runtime.methods.dsge_var.structural import var_responses
from ..runtime.methods.narrative import proxy
from ..runtime.methods.narrative.flat import least_squares_covariance
from ..runtime.methods.narrative.regression import Regression
from .draws import Labels, var_matrices

if TYPE_CHECKING:
    from ..report import Report

WEAK_BELOW = 10.0  # a first-stage F statistic


class Thinned(NamedTuple):
    rows: Indices  # the draws' numbers across all chains
    B: Floats
    V: Floats
    identified: proxy.Identified


class ProxySvar:
    """Made by `proxy_svar`, and by `Fit.narrative`, where each result also holds the model's counterpart.

    draws: the VAR's coefficients and covariances, over chain and draw, and the mean and sd of the imputed instruments.
    doubts: sentences that give reasons to distrust the result.
    evidence_map: after a grid of weights, the log evidence at each pair with its standard error; otherwise None.

    The methods' argument `draws` is the most to use, evenly spaced.
    """

    def __init__(self, data: Regression, labels: Labels, draws: xr.Dataset, seed: int) -> None:
        self.draws, self.seed = draws, seed
        self.doubts: list[str] = []
        self.evidence_map: pd.DataFrame | None = None
        self._data, self._labels = data, labels
        self._titles = {name: name for name in (*labels.variables, *labels.shocks)}

    def __repr__(self) -> str:
        return f"<ProxySvar: {self._description}>"

    def irf(self, horizon: int = 20, draws: int = 1000, *, unit: bool = False) -> xr.Dataset:
        """Responses over (draw, horizon, variable, shock), to one standard deviation of each identified shock.

        With `unit`, each shock raises its policy variable by one on impact instead. `var` holds the VAR's responses.
        The flat prior adds `least_squares`, which has no draws. A DSGE prior adds `dsge`, the model's own;
        `approximation`, from the model's VAR identified in the same way; and `discrepancy`, which is `var` less that.
        """
        thinned, labels = self._thinned(draws), self._labels
        found = self._responses(thinned, whole_number("horizon", horizon, 1, 2000))
        if unit:
            own = (..., slice(1), labels.positions, np.arange(len(labels.policy)))
            found = {name: paths / paths[own][..., None, :] for name, paths in found.items()}
        if "approximation" in found:
            found["discrepancy"] = found["var"] - found["approximation"]
        horizons = np.arange(found["var"].shape[1])
        return _labelled(found, draw=thinned.rows, horizon=horizons, variable=labels.variables, shock=labels.shocks)

    def rules(self, draws: int = 1000) -> xr.Dataset:
        """Each policy variable's reaction within the period to the other variables, over (draw, rule, variable).

        `var` holds the VAR's, and `dsge` those that the same identification finds in the model.
        """
        thinned, labels = self._thinned(draws), self._labels
        others = [name for name in labels.variables if name not in labels.policy]
        return _labelled(self._rules(thinned), draw=thinned.rows, rule=labels.policy, variable=others)

    def shocks(self, draws: int = 500) -> xr.Dataset:
        """The identified shocks over (draw, period, shock), in standard deviations, also where instruments are missing.

        `var` holds the VAR's, and `dsge` the model's, from the Kalman smoother.
        """
        thinned, labels = self._thinned(draws), self._labels
        return _labelled(self._shocks(thinned), draw=thinned.rows, period=labels.periods, shock=labels.shocks)

    def reliability(self, draws: int = 1000) -> xr.DataArray:
        """The eigenvalues of the reliability matrix, smallest first, over (draw, eigenvalue).

        They are the squared canonical correlations between the instruments and the shocks, so 0 is useless.
        """
        rows, _, V, _ = self._thinned(draws)
        m = self._data.m
        whitened = np.linalg.solve(np.linalg.cholesky(V[:, m:, m:]), V[:, m:, :m])
        values = np.linalg.eigvalsh(whitened @ np.linalg.solve(V[:, :m, :m], whitened.mT))
        return xr.DataArray(values, {"draw": rows, "eigenvalue": np.arange(values.shape[1])}, name="reliability")

    def strength(self) -> pd.DataFrame:
        """For each instrument: its policy variable, how many values it has, its first-stage F statistic on the data
        alone, and the median and 90% interval of its correlation with its shock.
        """
        thinned, data, labels = self._thinned(2000), self._data, self._labels
        correlations = proxy.shock_correlations(thinned.V, thinned.identified.impact).diagonal(0, 1, 2)
        columns = {
            "variable": labels.policy,
            "values": (~data.gaps).sum(axis=0),
            "first_stage_F": self._first_stage[0],
            **dict(zip(("correlation", "q05", "q95"), np.quantile(correlations, [0.5, 0.05, 0.95], 0), strict=True)),
        }
        return pd.DataFrame(columns, pd.Index(labels.instruments, name="instrument"))

    def report(self) -> "Report":
        """Findings, doubts, figures and tables."""
        from ..report.of_narrative import report_on_svar

        return report_on_svar(self)

    @property
    def _description(self) -> str:
        data, periods = self._data, self._labels.periods
        sizes = f"{data.m} series, {data.mz} instrument{'s' * (data.mz > 1)}, {data.lags} lags"
        return f"{sizes}, {data.periods} observations, {periods[0]}:{periods[-1]}"

    @cached_property
    def _matrices(self) -> tuple[Floats, Floats]:
        return var_matrices(self.draws)

    @cached_property
    def _first_stage(self) -> tuple[Floats, float]:
        return proxy.first_stage(self._data, self._labels.positions)

    def _thinned(self, count: int) -> Thinned:
        B, V = (x.reshape(-1, *x.shape[2:]) for x in self._matrices)
        count = min(whole_number("draws", count, 1), len(B))
        rows = np.arange(count) * len(B) // count
        return Thinned(rows, B[rows], V[rows], proxy.identify(V[rows], self._labels.positions))

    def _responses(self, thinned: Thinned, horizon: int) -> dict[str, Floats]:
        data = self._data
        impact = proxy.identify(least_squares_covariance(data)[None], self._labels.positions).impact
        return {
            "var": var_responses(thinned.B[:, 1:, : data.m], thinned.identified.impact, horizon),
            "least_squares": var_responses(data.least_squares[None, 1:], impact, horizon)[0],
        }

    def _rules(self, thinned: Thinned) -> dict[str, Floats]:
        return {"var": thinned.identified.eta}

    def _shocks(self, thinned: Thinned) -> dict[str, Floats]:
        return {"var": proxy.structural_shocks(self._data, thinned.B, thinned.V, thinned.identified.impact)}

    def _weakness(self) -> list[str]:
        """Judged on the data alone, because a prior can make a useless instrument look good."""
        (own, joint), names = self._first_stage, self._labels.instruments
        consequence = "What they identify rests on the prior, or is very uncertain."
        if weak := [f"{name} (F = {F:.1f})" for name, F in zip(names, own, strict=True) if F < WEAK_BELOW]:
            return [f"Weak instruments, with a first-stage F below {WEAK_BELOW:g}: {listing(weak)}. {consequence}"]
        if unknown := [name for name, F in zip(names, own, strict=True) if np.isnan(F)]:
            return [f"There are too few values to judge the strength of {listing(unknown)}. {consequence}"]
        if joint < WEAK_BELOW:
            return [f"The instruments are weak together (Cragg-Donald F = {joint:.1f}). {consequence}"]
        return []


def _labelled(arrays: dict[str, Floats], **coords: object) -> xr.Dataset:
    """An array with one axis fewer has no draws."""
    return xr.Dataset({name: (tuple(coords)[-values.ndim :], values) for name, values in arrays.items()}, coords)
