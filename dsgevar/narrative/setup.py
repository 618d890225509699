"""Settling the instruments and the two weights of a narrative DSGE-VAR."""

from dataclasses import dataclass, replace

import numpy as np

from ..modelspec.spec import ModelSpec, Settings
from ..runtime.base.arrays import Matrix
from ..runtime.base.errors import ModelError
from ..runtime.data.dataset import Dataset
from ..runtime.data.sample import Window
from .data import rows_in_window, standardised

METHOD = "narrative-var"


@dataclass(frozen=True)
class NarrativeSetup:
    table: Dataset  # the window's rows, as read, with the instruments after the observables
    instruments: Matrix  # in the scored rows, as the likelihood sees them
    identification_weight: float
    # The file's grid, along each axis for which the caller gave no weight.
    weights: list[float]
    identification_weights: list[float]  # if there is none, it follows the weight on dynamics


def instrument_columns(spec: ModelSpec, method: str) -> list[str]:
    """Those that the method reads."""
    if method == METHOD and not spec.instruments:
        cure = "Link a column of the data to a shock: instrument(shock=SHOCK, variable=OBSERVABLE) COLUMN;"
        raise ModelError(f"{METHOD} needs an instrument, and {spec.source.file} has none", cure)
    return [instrument.column for instrument in spec.instruments if method == METHOD]


def narrative_setup(
    spec: ModelSpec, table: Dataset, window: Window, weights: list[float], identification: list[float]
) -> NarrativeSetup:
    table = rows_in_window(table, window)
    given = table.values[window.unscored :, len(spec.observables) :]
    used = np.where([instrument.raw for instrument in spec.instruments], given, standardised(given))
    return NarrativeSetup(table, used, (identification or weights)[0], weights, identification)


def with_instrument_priors(spec: ModelSpec, settings: Settings, is_narrative: bool) -> Settings:
    """Loadings and noises are estimated only by the method that uses them, with the file's priors or else ours."""
    if not is_narrative:
        unused = {name for instrument in spec.instruments for name in instrument.parameters}
        return replace(settings, estimated=tuple(row for row in settings.estimated if row.name not in unused))
    stated = {row.name for row in settings.estimated}
    defaults = [
        replace(row, start=settings.values[row.name])
        for instrument in spec.instruments
        for row in instrument.priors
        if row.name not in stated
    ]
    return replace(settings, estimated=(*settings.estimated, *defaults))
