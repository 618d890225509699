"""Building the compiled likelihood that a posterior's setup asks for."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..modelspec.spec import ModelSpec, Regime
from ..runtime.base.arrays import Vector, floats, indices
from ..runtime.base.errors import SolutionError, listing, notify
from ..runtime.data.dataset import Dataset
from ..runtime.methods.dsge_var.likelihood import NO_INSTRUMENT, dsge_var_likelihood
from ..runtime.methods.dsge_var.minnesota import minnesota_dummies
from ..runtime.methods.kalman.regimes import Regimes
from ..runtime.methods.kalman.stationary import kalman_likelihood
from ..runtime.samplers.target import Likelihood
from ..runtime.solving.compiled import Block
from ..runtime.solving.moments import unit_root_basis
from ..runtime.solving.reference import solve_model
from .setup import DEFAULT_TAU, Setup

if TYPE_CHECKING:
    from ..posterior import Posterior


def settle_start(posterior: "Posterior") -> Setup:
    """The setup with its choices for unit roots made, and said."""
    setup, compiled = posterior._setup, posterior.model._compiled
    if setup.lags:
        if setup.tau is None and _unit_basis(posterior).size:
            notify(f"the model has a unit root, so its moments are started {DEFAULT_TAU} periods back (--tau)")
            return replace(setup, tau=DEFAULT_TAU)
        return replace(setup, tau=setup.tau or 0)
    if setup.start:
        return setup
    basis = _unit_basis(posterior)
    if not basis.shape[1]:
        return replace(setup, start="stationary")
    given = np.isin(compiled.states, compiled.select(Block.INITIAL)[1])
    if given.any() and np.linalg.matrix_rank(basis[given], 1e-8) == basis.shape[1]:
        return replace(setup, start="anchored")
    unused = ". filter_initial_state does not fix every unit root" * bool(given.any())
    notify(f"the model has a unit root, so the filter starts from a diffuse state, as with diffuse_filter{unused}")
    return replace(setup, start="diffuse")


def _unit_basis(posterior: "Posterior") -> np.ndarray:
    """Of the unit roots that the model has at its starting values, and not only by the chance of those."""
    compiled = posterior.model._compiled
    try:
        basis = unit_root_basis(solve_model(compiled, posterior._values_at(posterior.start)))
        if basis.size:
            basis = unit_root_basis(solve_model(compiled, posterior._values_at(0.999 * posterior.start)))
    except SolutionError:
        return np.empty((0, 0))
    return basis


def build_likelihood(posterior: "Posterior") -> Likelihood:
    setup, spec, compiled = posterior._setup, posterior.model._spec, posterior.model._compiled
    model, parameters, data, window = posterior._native, posterior._parameters, posterior._data, setup.window
    if setup.lags:
        instrument = compiled.observables.index(compiled.instrument) if setup.method == "policy-var" else NO_INSTRUMENT
        prior, names = setup.minnesota, compiled.observables
        dummies = minnesota_dummies(data[: setup.lags], prior, names=names) if prior else None
        return dsge_var_likelihood(model, parameters, data, setup.lags, instrument, dummies)
    if setup.start == "stationary" and not (spec.observation_trends or spec.initial_state or setup.has_regimes):
        return kalman_likelihood(model, parameters, data, window.unscored)
    from ..runtime.methods.kalman.general import general_likelihood

    times = trend_times(setup, range(len(data)))
    return general_likelihood(model, parameters, data, window.unscored, setup.start, times, regimes_of(posterior))


def trend_times(setup: Setup, rows: range) -> Vector:
    """As in Dynare, a trend counts the rows of the whole data file, and prefilter takes its mean out too."""
    data = setup.window.data
    return floats(rows) + (-(len(data.values) - 1) / 2 if setup.prefilter else data.first_row)


def regimes_of(posterior: "Posterior") -> Regimes:
    spec, data = posterior.model._spec, posterior._setup.window.data
    regimes = spec.regimes if posterior._setup.has_regimes else []
    table, shocks = np.full((len(data.values) + 1, len(spec.shocks)), -1), list(spec.shocks)
    for entry, regime in enumerate(regimes):
        first, last = (_row(spec, regime, period, data) for period in (regime.first, regime.last))
        rows = table[1:][max(first, 0) : max(last + 1, 0), shocks.index(regime.shock)]
        if (rows >= 0).any() or first > last:
            cause = f"these periods of {regime.shock} run backwards, or have been given a size already"
            raise spec.source.error(regime.at, cause, "Give each period one size.")
        rows[:] = entry
    if idle := [f"{r.first}:{r.last}" for entry, r in enumerate(regimes) if entry not in table]:
        notify(f"heteroskedastic_shocks names the periods {listing(idle)}, which lie outside the sample")
    sizes, of_row = np.unique(table, axis=0, return_inverse=True)
    return Regimes(indices(of_row.ravel()[1:]), floats(sizes))


def _row(spec: ModelSpec, regime: Regime, period: str, data: Dataset) -> int:
    """A number counts the rows of the whole data file, as in Dynare."""
    if period.isdigit():
        return int(period[:12]) - data.first_row
    row = data.calendar.row_of(period) if data.calendar else None
    if row is None:
        cause = f"the date {period} cannot be found in {data.origin}"
        raise spec.source.error(regime.at, cause, "Give the data a date column, or write the periods as row numbers.")
    return row
