"""The VAR's draws as labelled arrays, and back."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..estimation.setup import Setup
from ..modelspec.spec import ModelSpec
from ..modelspec.tree import dated
from ..runtime.base.arrays import Floats, Indices, indices
from ..runtime.data.sample import Window
from ..runtime.methods.narrative.gibbs import VarSample


class Labels(NamedTuple):
    variables: list[str]
    periods: list[str]
    instruments: list[str]
    policy: list[str]  # the variable that each instrument belongs to
    shocks: list[str]

    @property
    def positions(self) -> Indices:
        return indices([self.variables.index(name) for name in self.policy])


def scored_periods(window: Window) -> list[str]:
    return [window.data.label(t) for t in range(window.unscored, len(window.data.values))]


def model_labels(spec: ModelSpec, setup: Setup) -> Labels:
    links = zip(*((x.column, x.variable, x.shock) for x in spec.instruments), strict=True)
    return Labels(list(spec.observables), scored_periods(setup.window), *map(list, links))


def label_var(var: VarSample, labels: Labels, chains: int) -> xr.Dataset:
    """As for any DSGE-VAR, the constant is the last regressor."""
    m, names = len(labels.variables), labels.variables
    B, V = (x.reshape(chains, -1, *x.shape[1:]) for x in (var.coefficients, var.covariance))
    lags = (B.shape[2] - 1) // m
    by_draw = {
        "coefficients": (("regressor", "equation"), np.roll(B[..., :m], -1, axis=2)),
        "covariance": (("equation", "other_equation"), V[..., :m, :m]),
        "instrument_mean": (("instrument",), B[..., 0, m:]),
        "instrument_with_errors": (("instrument", "equation"), V[..., m:, :m]),
        "instrument_covariance": (("instrument", "other_instrument"), V[..., m:, m:]),
    }
    variables = {name: (("chain", "draw", *dims), values) for name, (dims, values) in by_draw.items()}
    variables["imputed_mean"] = (("period", "instrument"), var.imputed_mean)
    variables["imputed_sd"] = (("period", "instrument"), var.imputed_sd)
    coords = {
        "chain": np.arange(chains),
        "draw": np.arange(B.shape[1]),
        "regressor": [*(dated(name, -lag) for lag in range(1, lags + 1) for name in names), "(constant)"],
        "period": labels.periods,
        **dict.fromkeys(("equation", "other_equation"), names),
        **dict.fromkeys(("instrument", "other_instrument"), labels.instruments),
    }
    return xr.Dataset(variables, coords)


def var_matrices(draws: xr.Dataset) -> tuple[Floats, Floats]:
    """B, with the constant first, and V, shaped (chain, draw, ...)."""
    of_series = np.roll(draws["coefficients"].values, 1, axis=2)
    of_instruments = np.zeros((*of_series.shape[:3], draws.sizes["instrument"]))
    of_instruments[:, :, 0] = draws["instrument_mean"].values
    Gamma = draws["instrument_with_errors"].values
    V = np.block([[draws["covariance"].values, Gamma.mT], [Gamma, draws["instrument_covariance"].values]])
    return np.concatenate([of_series, of_instruments], axis=3), V
