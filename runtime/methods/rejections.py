"""Saying why a model that solves has no likelihood."""

from collections.abc import Sequence

import numpy as np

from ..base import causes
from ..base.arrays import Matrix, Vector
from ..base.errors import SolutionError, listing
from ..solving.compiled import Block, CompiledModel
from ..solving.reference import LinearSolution, lower_factor, solve_model, steady_state
from ..solving.steady import settled_coefficients


def explain_rejection(model: CompiledModel, values: Vector, cause: int) -> SolutionError:
    try:
        solution, errors = _solve(model, values)
    except SolutionError as failure:
        return failure
    if cause == causes.NOT_STATIONARY:
        roots, vectors = np.linalg.eig(solution.on_states[model.states])
        largest = abs(roots) >= min(causes.UNIT_ROOT_ABOVE, abs(roots).max(initial=0))
        drifting = model.states[abs(vectors[:, largest]).max(axis=1, initial=0) > 0.01]
        return SolutionError(
            f"the model has a unit root, in {listing(model.variables[i] for i in drifting)}",
            "Add diffuse_filter to the estimation command, or write these variables as growth rates or as ratios.",
        )
    if cause == causes.SINGULAR:
        return _singular(model, solution, errors, _dependent(model, solution, errors) or model.observables)
    return SolutionError(f"the likelihood is zero: {causes.NAMES[cause]}", "Try other parameter values.")


def singularity(model: CompiledModel, values: Vector) -> SolutionError | None:
    """The fault that a likelihood would meet on complete data, if the model solves and there is one."""
    try:
        solution, errors = _solve(model, values)
    except SolutionError:
        return None
    tied = _dependent(model, solution, errors)
    return _singular(model, solution, errors, tied) if tied else None


def _solve(model: CompiledModel, values: Vector) -> tuple[LinearSolution, Matrix]:
    H = model.matrix(Block.ERROR_COVARIANCE, settled_coefficients(model, values))
    steady_state(model, values)
    return solve_model(model, values), lower_factor(H, model.observables)


def _singular(model: CompiledModel, solution: LinearSolution, errors: Matrix, tied: Sequence[str]) -> SolutionError:
    sources = int(solution.shock_factor.any(axis=0).sum() + errors.any(axis=0).sum())
    fault = f"ties {listing(tied)} together exactly" if len(tied) > 1 else f"has no shock that moves {tied[0]}"
    return SolutionError(
        f"stochastic singularity: the model {fault} "
        f"({len(model.observables)} observables, {sources} shocks and measurement errors with a variance)",
        "Drop one of these series from varobs, give it a measurement error, or add a shock.",
    )


def _dependent(model: CompiledModel, solution: LinearSolution, errors: Matrix) -> list[str]:
    """A smallest set of observables whose spectral density is singular, which may be empty."""
    T, impact = solution.on_states[model.states], solution.impact
    carried = np.linalg.solve(np.exp(0.7j) * np.eye(len(T)) - T, impact[model.states])
    transfer = np.hstack([(solution.on_states @ carried + impact)[model.observed], errors])
    sizes = np.linalg.norm(transfer, axis=1)
    transfer /= np.where(sizes > 1e-12 * sizes.max(), sizes, np.inf)[:, None]

    def is_singular(rows: list[int]) -> bool:
        return bool(rows) and np.linalg.matrix_rank(transfer[rows], tol=1e-6) < len(rows)

    kept = list(range(len(transfer)))
    for i in reversed(range(len(transfer))):
        if is_singular(others := [j for j in kept if j != i]):
            kept = others
    return [model.observables[i] for i in kept] if is_singular(kept) else []
