"""The draws of a VAR with instruments as labelled arrays, and back."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ...base.arrays import Floats, Indices, indices
from ...data.sample import Window
from ...solving.program import Program
from ..dsge_var.completion import VAR_GROUP, labelled_var
from ..instruments import instruments_by_row
from ..problem import Problem
from .gibbs import VarSample
from .setup import leading_instruments


class Labels(NamedTuple):
    variables: list[str]
    periods: list[str]
    instruments: list[str]
    policy: list[str]  # the variable that each instrument belongs to
    shocks: list[str]  # one for each of the `rules`

    @property
    def positions(self) -> Indices:
        """That of each instrument's policy variable."""
        return indices([self.variables.index(name) for name in self.policy])

    @property
    def rules(self) -> list[str]:
        """Each policy variable once."""
        return list(dict.fromkeys(self.policy))

    @property
    def owners(self) -> Indices:
        """The position of each instrument's own shock among the identified ones."""
        return indices([self.rules.index(name) for name in self.policy])


def scored_periods(window: Window) -> list[str]:
    return [window.data.label(t) for t in range(window.unscored, len(window.data.values))]


def model_labels(program: Program, window: Window) -> Labels:
    instruments = program.instruments
    return Labels(
        variables=program.observables,
        periods=scored_periods(window),
        instruments=[instrument.column for instrument in instruments],
        policy=[instrument.variable for instrument in instruments],
        shocks=[first.shocks[0] for first in leading_instruments(program)],
    )


def labelled_groups(problem: Problem, var: VarSample, chains: int) -> dict[str, xr.Dataset]:
    labels = model_labels(problem.program, problem.window)
    instruments = instruments_by_row(problem)
    observed = xr.Dataset({"instruments": (("period", "instrument"), instruments)}, {"instrument": labels.instruments})
    return {VAR_GROUP: label_var(var, labels, chains), "observed_data": observed}


def label_var(var: VarSample, labels: Labels, chains: int) -> xr.Dataset:
    m = len(labels.variables)
    B = var.coefficients.reshape(chains, -1, *var.coefficients.shape[1:])
    V = var.covariance.reshape(chains, -1, *var.covariance.shape[1:])
    of_series = labelled_var(np.roll(B[..., :m], -1, axis=2), V[..., :m, :m], labels.variables)
    return of_series.assign(
        instrument_mean=(("chain", "draw", "instrument"), B[..., 0, m:]),
        instrument_with_errors=(("chain", "draw", "instrument", "equation"), V[..., m:, :m]),
        instrument_covariance=(("chain", "draw", "instrument", "other_instrument"), V[..., m:, m:]),
        imputed_mean=(("period", "instrument"), var.imputed_mean),
        imputed_sd=(("period", "instrument"), var.imputed_sd),
    ).assign_coords(period=labels.periods, instrument=labels.instruments, other_instrument=labels.instruments)


def var_matrices(draws: xr.Dataset) -> tuple[Floats, Floats]:
    """B, with the constant first, and V, shaped (chain, draw, ...)."""
    of_series = np.roll(draws["coefficients"].values, 1, axis=2)
    of_instruments = np.zeros((*of_series.shape[:3], draws.sizes["instrument"]))
    of_instruments[:, :, 0] = draws["instrument_mean"].values
    Gamma = draws["instrument_with_errors"].values
    V = np.block([[draws["covariance"].values, Gamma.mT], [Gamma, draws["instrument_covariance"].values]])
    return np.concatenate([of_series, of_instruments], axis=3), V
