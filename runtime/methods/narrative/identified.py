"""What can be computed from the draws of a VAR whose shocks are identified by instruments."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...base.arguments import whole_number
from ...base.arrays import Floats, Indices, Vector
from ...base.errors import DataError, listing
from ...base.memory import check_fits
from ...base.parallel import Workers
from ...samplers.convergence import convergence_doubts
from ...samplers.sample import CHAINS
from ..draws import evenly_spaced
from ..dsge_var.structural import var_responses
from . import proxy
from .flat import is_proper, least_squares_covariance, sample_flat
from .labels import Labels, label_var, var_matrices
from .regression import Regression

WEAK_BELOW = 10.0  # a first-stage F statistic
_REJECTED_BELOW = 0.01  # a p-value


class Thinned(NamedTuple):
    numbers: Indices  # of the draws, across all chains
    B: Floats
    V: Floats
    identified: proxy.Identified


class IdentifiedVar:
    """By itself it has a flat prior. `ProxySvar` describes the results."""

    def __init__(self, data: Regression, labels: Labels, draws: xr.Dataset) -> None:
        self.data = data
        self.labels = labels
        self.draws = draws

    def describe(self) -> str:
        data, periods = self.data, self.labels.periods
        instruments = "1 instrument" if data.mz == 1 else f"{data.mz} instruments"
        return (
            f"{data.m} series, {instruments}, {data.lags} lags, {data.periods} observations, {periods[0]}:{periods[-1]}"
        )

    @cached_property
    def matrices(self) -> tuple[Floats, Floats]:
        return var_matrices(self.draws)

    @cached_property
    def first_stage(self) -> tuple[Vector, float]:
        """Each instrument's F statistic, and Cragg and Donald's for all."""
        return proxy.first_stage(self.data, self.labels.positions)

    def thinned(self, count: int) -> Thinned:
        B, V = (array.reshape(-1, *array.shape[2:]) for array in self.matrices)
        rows = evenly_spaced(count, len(B))
        return Thinned(rows, B[rows], V[rows], proxy.identify(V[rows], self.labels.positions))

    def irf(self, horizon: int, draws: int, unit: bool = False) -> xr.Dataset:
        horizon = whole_number("horizon", horizon, 1, 2000)
        thinned, labels = self.thinned(draws), self.labels
        count = len(thinned.B)
        check_fits(f"{count:,} draws of responses over {horizon:,} periods", count, horizon, self.data.q**2, 2)
        found = self.responses_of(thinned, horizon)
        if unit:
            own_impact = (..., slice(1), proxy.distinct(labels.positions), np.arange(len(labels.rules)))
            found = {name: paths / paths[own_impact][..., None, :] for name, paths in found.items()}
        if "approximation" in found:
            found["discrepancy"] = found["var"] - found["approximation"]
        coords = {"horizon": np.arange(horizon), "variable": labels.variables, "shock": labels.shocks}
        return _labelled(found, {"draw": thinned.numbers, **coords})

    def rules(self, draws: int) -> xr.Dataset:
        thinned, labels = self.thinned(draws), self.labels
        others = [name for name in labels.variables if name not in labels.policy]
        return _labelled(self.rules_of(thinned), {"draw": thinned.numbers, "rule": labels.rules, "variable": others})

    def shocks(self, draws: int) -> xr.Dataset:
        thinned, labels = self.thinned(draws), self.labels
        coords = {"draw": thinned.numbers, "period": labels.periods, "shock": labels.shocks}
        return _labelled(self.shocks_of(thinned), coords)

    def reliability(self, draws: int) -> xr.DataArray:
        numbers, _, V, _ = self.thinned(draws)
        m = self.data.m
        whitened = np.linalg.solve(np.linalg.cholesky(V[:, m:, m:]), V[:, m:, :m])
        values = np.linalg.eigvalsh(whitened @ np.linalg.solve(V[:, :m, :m], whitened.mT))
        return xr.DataArray(values, {"draw": numbers, "eigenvalue": np.arange(values.shape[1])}, name="reliability")

    def correlations(self, draws: int) -> xr.DataArray:
        numbers, _, V, identified = self.thinned(draws)
        coords = {"draw": numbers, "instrument": self.labels.instruments, "shock": self.labels.shocks}
        return xr.DataArray(proxy.shock_correlations(V, identified.impact), coords, name="correlation")

    def strength(self) -> pd.DataFrame:
        thinned = self.thinned(2000)
        with_all = proxy.shock_correlations(thinned.V, thinned.identified.impact)
        correlations = with_all[:, np.arange(self.data.mz), self.labels.owners]
        median, low, high = np.quantile(correlations, [0.5, 0.05, 0.95], axis=0)
        columns = {
            "variable": self.labels.policy,
            "values": (~self.data.gaps).sum(axis=0),
            "first_stage_F": self.first_stage[0],
            "correlation": median,
            "q05": low,
            "q95": high,
        }
        return pd.DataFrame(columns, pd.Index(self.labels.instruments, name="instrument"))

    def doubts(self) -> list[str]:
        data = self.data
        with_policy = self.draws["instrument_with_errors"].values[:, :, np.arange(data.mz), self.labels.positions]
        doubts = self.weakness() + self.disagreement() + convergence_doubts(with_policy, self.labels.instruments)
        if not is_proper(data):
            doubts.append(
                "Too few periods have every instrument for a flat prior to give a posterior, so the prior gives each "
                "instrument one period's worth of noise."
            )
        return doubts

    def weakness(self) -> list[str]:
        """Judged on the data alone, because a prior can make a useless instrument look good."""
        own, joint = self.first_stage
        consequence = "What they identify rests on the prior, or is very uncertain."
        # A weak instrument beside a strong one for the same shock does no harm.
        is_covered = np.isin(self.labels.owners, self.labels.owners[own >= WEAK_BELOW])
        statistics = {self.labels.instruments[j]: own[j] for j in np.flatnonzero(~is_covered)}
        if weak := [f"{name} (F = {F:.1f})" for name, F in statistics.items() if F < WEAK_BELOW]:
            return [f"Weak instruments, with a first-stage F below {WEAK_BELOW:g}: {listing(weak)}. {consequence}"]
        if unknown := [name for name, F in statistics.items() if np.isnan(F)]:
            return [f"There are too few values to judge the strength of {listing(unknown)}. {consequence}"]
        if joint < WEAK_BELOW:
            return [f"The instruments are weak together (Cragg-Donald F = {joint:.1f}). {consequence}"]
        return []

    def disagreement(self) -> list[str]:
        chance = proxy.overidentification(self.data, self.labels.positions)
        if not chance < _REJECTED_BELOW:
            return []
        return [
            f"The instruments do not agree on the shocks' impact (Anderson's test has a p-value of {chance:.1g}), so "
            "at least one measures some other shock too. Try them one at a time."
        ]

    def responses_of(self, thinned: Thinned, horizon: int) -> dict[str, Floats]:
        data = self.data
        impact = proxy.identify(least_squares_covariance(data)[None], self.labels.positions).impact
        return {
            "var": var_responses(thinned.B[:, 1:, : data.m], thinned.identified.impact, horizon),
            "least_squares": var_responses(data.least_squares[None, 1:], impact, horizon)[0],
        }

    def rules_of(self, thinned: Thinned) -> dict[str, Floats]:
        return {"var": thinned.identified.eta}

    def shocks_of(self, thinned: Thinned) -> dict[str, Floats]:
        return {"var": proxy.structural_shocks(self.data, thinned.B, thinned.V, thinned.identified.impact)}


def estimate_flat(
    data: Regression, labels: Labels, draws: int, thin: int, seed: int, workers: Workers
) -> IdentifiedVar:
    if data.periods < data.k + data.q:
        raise DataError(
            f"a flat prior needs at least {data.k + data.q} observations for this VAR, and there are {data.periods}",
            "Lengthen the sample, or use fewer lags or series.",
        )
    counts = (~data.gaps).sum(axis=0)
    if counts.min() < data.m + 3:
        cause = f"{labels.instruments[counts.argmin()]} has {counts.min()} values, and a flat prior needs {data.m + 3}"
        raise DataError(cause, "Lengthen the sample, or drop that instrument.")
    draws = whole_number("draws", draws, 16)
    check_fits(f"{draws:,} draws", draws, data.k + data.q, data.q, 3)
    whole_number("draws", draws, 16, 1_000_000)
    thin = whole_number("thin", thin, 1, 100_000)
    return IdentifiedVar(data, labels, label_var(sample_flat(data, draws, CHAINS, thin, seed, workers), labels, CHAINS))


def _labelled(arrays: dict[str, Floats], coords: dict[str, Any]) -> xr.Dataset:
    """An array with one axis fewer has no draws."""
    return xr.Dataset({name: (tuple(coords)[-values.ndim :], values) for name, values in arrays.items()}, coords)
