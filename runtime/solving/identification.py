"""Local identification: whether every small change of the parameters changes the observables' distribution.

That distribution is described by the means and the spectral density (Qu and Tkachenko 2012), which also exists when
the model has unit roots.

    f(w) = A(w) A(w)* + H,        A(w) = D + Z (exp(i w) I - T)^-1 R.

The derivatives of the means, and of f at 24 frequencies, form a matrix with a column for each parameter. The parameters
are identified if its columns are independent. A parameter's strength is the length of what is left of its column,
scaled to length 1, after a regression on the others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Indices, Matrix, Vector, floats
from .compiled import Block, CompiledModel
from .reference import solve_model, steady_state
from .steady import settled_coefficients

_FREQUENCIES = np.geomspace(0.02, 3.0, 24)
_STEP = 1e-5
_NO_EFFECT, _DEPENDENT = 1e-8, 1e-7


class Identification(NamedTuple):
    strength: Vector  # the part of each parameter's effect that no others can copy, from 0 to 1
    without_effect: list[int]
    groups: list[list[int]]  # each has a joint change that leaves the distribution as it is


def identify(model: CompiledModel, values: Vector, slots: Indices, direct: Sequence[Block]) -> Identification:
    """Test the inputs in `slots`. The blocks `direct` also reach the likelihood, and are taken to be identified.

    Raises SolutionError if the model does not solve at or next to `values`.
    """
    centre, sizes = _description(model, values, direct)
    effects = np.empty((len(centre), len(slots)))
    for column, slot in enumerate(slots):
        step = np.eye(1, len(values), slot)[0] * _STEP * max(abs(values[slot]), 0.01)
        up, down = (_description(model, values + sign * step, direct)[0] for sign in (1, -1))
        effects[:, column] = (up - down) / (2 * _STEP * sizes)
    norms = np.linalg.norm(effects, axis=0)
    active = np.flatnonzero(norms > _NO_EFFECT * np.sqrt(len(centre)))
    unit = effects[:, active] / norms[active]
    strength = np.zeros(len(slots))
    groups: list[list[int]] = []
    for j in range(len(active)):
        strength[active[j]] = _regress(unit, j, [i for i in range(len(active)) if i != j])[0]
        free = [i for i in range(j) if all(active[i] != group[-1] for group in groups)]
        left, weights = _regress(unit, j, free)
        if left < _DEPENDENT * max(1.0, float(np.linalg.norm(weights))):
            partners = [int(active[i]) for i, weight in zip(free, weights, strict=True) if abs(weight) > 1e-4]
            groups.append([*partners, int(active[j])])
    return Identification(strength, sorted(set(range(len(slots))) - set(active.tolist())), groups)


def _regress(effects: Matrix, column: int, others: list[int]) -> tuple[float, Vector]:
    """What is left of one column after the best combination of some others, and that combination."""
    weights = floats(np.linalg.lstsq(effects[:, others], effects[:, column], rcond=_DEPENDENT)[0])
    return float(np.linalg.norm(effects[:, column] - effects[:, others] @ weights)), weights


def _description(model: CompiledModel, values: Vector, direct: Sequence[Block]) -> tuple[Vector, Vector]:
    """The numbers that describe the distribution, and a natural size for each."""
    solution = solve_model(model, values)
    coefficients = settled_coefficients(model, values)
    T, impact = solution.on_states[model.states], solution.impact
    carried = np.linalg.solve(np.exp(1j * _FREQUENCIES)[:, None, None] * np.eye(len(T)) - T, impact[model.states])
    transfer = solution.on_states[model.observed] @ carried + impact[model.observed]
    spectrum = transfer @ transfer.conj().mT + model.matrix(Block.ERROR_COVARIANCE, coefficients)
    sd = np.sqrt(np.maximum(spectrum.real.diagonal(0, 1, 2), 1e-300))
    scale = (sd[:, :, None] * sd[:, None]).ravel()
    means = steady_state(model, values)[model.observed]
    others = coefficients[model.select(*direct)[0]]
    return (
        np.concatenate([spectrum.real.ravel(), spectrum.imag.ravel(), means, others]),
        np.concatenate([scale, scale, np.maximum(abs(means), np.median(sd, axis=0)), np.maximum(abs(others), 1e-3)]),
    )
