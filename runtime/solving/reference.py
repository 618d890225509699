"""One solution of a model in plain NumPy, by QZ. It waits for no compilation and explains its failures."""

from dataclasses import dataclass

import numpy as np

from ..base import causes
from ..base.arrays import Indices, Matrix, Vector
from ..base.errors import SolutionError, listing, notify
from .compiled import Block, CompiledModel
from .deflation import solve_deflated
from .diagnosis import check_coefficients, explain_failure
from .gensys import canonical_form, solve_qz
from .steady import settled_coefficients

_ROUNDING = 1e-4  # how far below zero rounded entries may put an eigenvalue of the correlation matrix
_LARGEST_UNDEFLATED = 120  # rows of the canonical form, for which QZ takes a few milliseconds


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

    def simulate(self, noise: Matrix, state: Vector | None = None) -> Matrix:
        """Deviations shaped (period, variable), given standard normal shocks, from `state` or the steady state."""
        paths = noise @ self.impact.T
        if state is not None:
            paths[0] += self.on_states @ state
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
    is_large = len(form.G0) > _LARGEST_UNDEFLATED and not model.is_discretionary
    if is_large and (rules := solve_deflated(model, coefficients, form)):
        factor = lower_factor(form.Sigma, model.shocks)
        return LinearSolution(model.states, rules.on_states, rules.on_shocks, factor, rules.moduli)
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
    factor, fault = _cholesky(covariance)
    if fault is None:
        return factor
    involved = listing(name for i, name in enumerate(names) if i == fault or covariance[i, fault])
    mended = _without_rounding(covariance)
    if mended is None:
        raise SolutionError(
            f"the variances and correlations of {involved} are not those of any distribution",
            "Reduce the covariances or correlations.",
        )
    notify(
        f"the correlations of {involved} miss being those of a distribution by no more than rounding, "
        "so the nearest ones that are valid stand in for them"
    )
    return _cholesky(mended)[0]


def _cholesky(covariance: Matrix) -> tuple[Matrix, int | None]:
    """The factor, and the first row at which the matrix proves not to be positive semi-definite, if there is one."""
    rest = covariance.copy()
    factor = np.zeros_like(covariance)
    floor = 1e-12 * covariance.diagonal()
    for j in range(len(rest)):
        if rest[j, j] > floor[j]:
            factor[j:, j] = rest[j:, j] / np.sqrt(rest[j, j])
            rest -= np.outer(factor[:, j], factor[:, j])
        elif rest[j, j] < -floor[j] or np.any(rest[j + 1 :, j] ** 2 > floor[j] * covariance.diagonal()[j + 1 :]):
            return factor, j
    return factor, None


def _without_rounding(covariance: Matrix) -> Matrix | None:
    """The same variances, with the negative eigenvalues of the correlations raised; or None if they are too large."""
    sd = np.sqrt(abs(covariance.diagonal()))
    if covariance[sd == 0].any():
        return None
    units = np.where(sd > 0, sd, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(units, units))
    if eigenvalues[0] < -_ROUNDING:
        return None
    correlations = vectors * np.maximum(eigenvalues, 1e-9) @ vectors.T
    scale = sd / np.sqrt(correlations.diagonal())
    return correlations * np.outer(scale, scale)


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
