"""One solution of a model in plain NumPy, by QZ. It waits for no compilation and explains its failures."""

from dataclasses import dataclass

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..base.errors import SolutionError, listing
from .compiled import Block, CompiledModel
from .diagnosis import check_coefficients, explain_failure
from .gensys import canonical_form, solve_qz
from .steady import settled_coefficients


@dataclass(frozen=True)
class LinearSolution:
    """In deviations, y_t = on_states y_{t-1}[states] + on_shocks e_t, with e_t = shock_factor @ N(0, I)."""

    states: Indices
    on_states: Matrix
    on_shocks: Matrix
    shock_factor: Matrix
    moduli: Vector

    @property
    def impact(self) -> Matrix:
        return self.on_shocks @ self.shock_factor

    def responses(self, horizon: int) -> Matrix:
        """Shaped (horizon, variable, shock)."""
        paths = np.empty((horizon, *self.on_shocks.shape))
        paths[:1] = self.impact
        for h in range(1, horizon):
            paths[h] = self.on_states @ paths[h - 1, self.states]
        return paths

    def simulate(self, noise: Matrix) -> Matrix:
        """Deviations shaped (period, variable), from the steady state, given standard normal shocks."""
        paths = noise @ self.impact.T
        for t in range(1, len(paths)):
            paths[t] += self.on_states @ paths[t - 1, self.states]
        return paths

    @property
    def has_unit_root(self) -> bool:
        return bool((abs(self.moduli - 1) < 1 - causes.UNIT_ROOT_ABOVE).any())


def solve_model(model: CompiledModel, values: Vector) -> LinearSolution:
    coefficients = settled_coefficients(model, values)
    check_coefficients(model, values, coefficients)
    form = canonical_form(model, coefficients)
    solution = solve_qz(form)
    if solution.cause != causes.OK:
        raise explain_failure(model, form, solution)
    n = len(model.variables)
    factor = lower_factor(form.Sigma, model.shocks)
    return LinearSolution(
        model.states, solution.transition[:n, model.states], solution.impact[:n], factor, solution.moduli
    )


def lower_factor(covariance: Matrix, names: tuple[str, ...]) -> Matrix:
    """The Cholesky factor, with a column of zeros for each shock that has no variance of its own."""
    rest, factor = covariance.copy(), np.zeros_like(covariance)
    floor = 1e-12 * covariance.diagonal()
    for j in range(len(rest)):
        if rest[j, j] > floor[j]:
            factor[j:, j] = rest[j:, j] / np.sqrt(rest[j, j])
            rest -= np.outer(factor[:, j], factor[:, j])
        elif rest[j, j] < -floor[j] or np.any(rest[j + 1 :, j] ** 2 > floor[j] * covariance.diagonal()[j + 1 :]):
            involved = [names[i] for i in range(len(rest)) if i == j or covariance[i, j]]
            raise SolutionError(
                f"the variances and correlations of {listing(involved)} are not those of any distribution",
                "Reduce the covariances or correlations.",
            )
    return factor


def steady_state(model: CompiledModel, values: Vector) -> Vector:
    """With a unit root there are many, and this is the one nearest to the file's guess."""
    coefficients = settled_coefficients(model, values)
    check_coefficients(model, values, coefficients)
    guess = np.nan_to_num(model.levels(coefficients), posinf=0, neginf=0)
    if not model.is_linear or not (guess.any() or model.matrix(Block.CONSTANT, coefficients).any()):
        return guess + 0.0
    parts = [model.matrix(block, coefficients) for block in (Block.LEAD, Block.CURRENT, Block.LAG)]
    scale = np.maximum(np.abs(parts).max(axis=(0, 2)), 1e-300)
    static, constant = sum(parts) / scale[:, None], model.matrix(Block.CONSTANT, coefficients)[:, 0] / scale
    left, singular, right = np.linalg.svd(static)
    kept = singular > 1e-14 * len(static)
    if kept.all():
        return np.linalg.solve(static, -constant) + 0.0
    levels = guess - right[kept].T @ (left[:, kept].T @ (static @ guess + constant) / singular[kept])
    residuals = abs(static @ levels + constant)
    if residuals.max() > 1e-8 * max(1, abs(constant).max()):
        worst = [model.equations[i] for i in np.flatnonzero(residuals > 0.1 * residuals.max())]
        raise SolutionError(
            f"the model has no steady state: no constant values satisfy {listing(worst)}",
            "A unit root with a constant drifts for ever. Remove the constant, or use the variable's growth rate.",
        )
    return levels
