"""What a rule gives at one draw, in plain NumPy, which waits for no compilation and allows unit roots."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base import causes
from ...base.arrays import Floats, Matrix, Vector
from ...solving.compiled import CompiledModel
from ...solving.gensys import canonical_form, solve_qz
from ...solving.reference import LinearSolution
from ..target_moments import TargetMoments
from ..targets import Combination

SHOCKS = ("policy", "fiscal")
_LARGEST_FOR_QZ = 60  # rows. Beyond them an ordinary Schur form is several times quicker.
_ROUNDING = 1e-12  # in an eigenvalue of the shocks' correlations


class Moments(NamedTuple):
    """NaN stands where there is nothing to give."""

    variance: Vector  # (target)
    autocorrelation: Matrix  # (target, lag)
    response: Floats  # (shock, target, horizon)


def no_moments(targets: int, horizon: int) -> Moments:
    return Moments(
        *(np.full(shape, np.nan) for shape in (targets, (targets, horizon), (len(SHOCKS), targets, horizon)))
    )


def exact_moments(
    model: CompiledModel,
    coefficients: Vector,
    targets: Sequence[Combination],
    impulses: Mapping[str, tuple[str, float]],
    horizon: int,
) -> tuple[int, Moments]:
    """The cause, and the moments. `impulses` gives the model's shock and its size for each of SHOCKS that it has."""
    form, blank = canonical_form(model, coefficients), no_moments(len(targets), horizon)
    found = solve_qz(form, _LARGEST_FOR_QZ)
    if found.cause != causes.OK:
        return found.cause, blank

    n, covariances = len(model.variables), np.zeros((len(targets), horizon + 1))
    for sign, factor in _signed_factors(form.Sigma):
        solution = LinearSolution(
            model.states, found.transition[:n, model.states], found.impact[:n], factor, found.moduli
        )
        moments = TargetMoments(solution, model.variables, targets)
        covariances += sign * moments.autocovariances(horizon)
    for i, label in enumerate(SHOCKS):
        if label in impulses:
            shock, size = impulses[label]
            blank.response[i] = size * moments.responses(model.shocks.index(shock), horizon)
    with np.errstate(divide="ignore", invalid="ignore"):
        return causes.OK, Moments(covariances[:, 0], covariances[:, 1:] / covariances[:, :1], blank.response)


def _signed_factors(covariance: Matrix) -> list[tuple[int, Matrix]]:
    """Factors F with the covariance as the sum of sign F F'.

    A few of the base's files give correlations that no distribution has, and the base uses them as they are.
    """
    sd = np.sqrt(abs(covariance.diagonal()))
    units = np.where(sd > 0, sd, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(units, units))
    factor = units[:, None] * vectors * np.sqrt(abs(eigenvalues))
    is_negative = eigenvalues < -_ROUNDING
    positive = [(1, factor * (eigenvalues > _ROUNDING))]
    return [*positive, (-1, factor * is_negative)] if is_negative.any() else positive
