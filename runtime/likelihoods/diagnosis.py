"""Saying why a model that solves has no likelihood."""

import numpy as np

from .. import causes
from ..arrays import Vector
from ..compiled import Block, CompiledModel
from ..errors import SolutionError, listing
from ..solving.moments import UNIT_ROOT_ABOVE
from ..solving.reference import LinearSolution, lower_factor, solve_model


def explain_rejection(model: CompiledModel, values: Vector, cause: int) -> SolutionError:
    H = model.matrix(Block.ERROR_COVARIANCE, model.coefficients(values))
    try:
        solution = solve_model(model, values)
        errors = lower_factor(H, model.observables)
    except SolutionError as failure:
        return failure
    if cause == causes.NOT_STATIONARY:
        roots, vectors = np.linalg.eig(solution.on_states[model.states])
        sizes = abs(vectors[:, abs(roots) >= min(UNIT_ROOT_ABOVE, abs(roots).max(initial=0))]).max(
            axis=1, initial=0
        )
        return SolutionError(
            f"the model has a unit root, in {listing(model.variables[i] for i in model.states[sizes > 0.01])}",
            "The likelihoods need a stationary model. Write these variables as growth rates or as ratios.",
        )
    if cause == causes.SINGULAR:
        sources = int(solution.shock_factor.any(axis=0).sum() + errors.any(axis=0).sum())
        return SolutionError(
            f"stochastic singularity: the model ties {listing(_dependent(model, solution, errors))} together exactly "
            f"({len(model.observables)} observables, {sources} shocks and measurement errors with a variance)",
            "Drop one of these series from varobs, give it a measurement error, or add a shock.",
        )
    return SolutionError(f"the likelihood is zero: {causes.NAMES[cause]}", "Try other parameter values.")


def _dependent(model: CompiledModel, solution: LinearSolution, errors: Vector) -> list[str]:
    """A smallest set of observables whose spectral density is singular."""
    T, impact = solution.on_states[model.states], solution.impact
    carried = np.linalg.solve(np.exp(0.7j) * np.eye(len(T)) - T, impact[model.states])
    transfer = np.hstack([(solution.on_states @ carried + impact)[model.observed], errors])
    sizes = np.linalg.norm(transfer, axis=1)
    transfer /= np.where(sizes > 1e-12 * sizes.max(), sizes, np.inf)[:, None]
    kept = list(range(len(transfer)))
    for i in reversed(range(len(transfer))):
        others = [j for j in kept if j != i]
        if others and np.linalg.matrix_rank(transfer[others], tol=1e-5) < len(others):
            kept = others
    return [model.observables[i] for i in kept]
