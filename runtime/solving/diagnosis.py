"""Saying why a model does not solve, in the user's own names.

A unique stable solution needs as many roots outside the unit circle as there are forward-looking variables, and
expectations that can offset each (Blanchard and Kahn 1980). For a root at fault, with G1 v = root G0 v, the largest
entries of v name the variables that it moves.
"""

import numpy as np
import scipy.linalg

from ..base import causes
from ..base.arrays import Floats, Vector
from ..base.errors import SolutionError, listing
from .compiled import Block, CompiledModel, Entry
from .gensys import STABLE_BELOW, Gensys, QZSolution, balance
from .steady_faults import check_steady_function, check_steady_state


def check_coefficients(model: CompiledModel, values: Vector, coefficients: Vector) -> None:
    """Raise SolutionError if a parameter has no value, the steady state fails, or a coefficient is undefined."""
    undefined = np.flatnonzero(~np.isfinite(coefficients)).tolist()
    check_steady_function(model, values, coefficients)
    _check_values(model, values, undefined)
    if not model.is_linear:
        check_steady_state(model, coefficients)
    for position in undefined:
        entry = model.entries[position]
        if entry.block >= Block.RULE:
            continue
        culprits = [i for i in entry.inputs if _cures(model, values, i, position)] or entry.inputs
        at = listing(f"{model.inputs[i]} = {values[i]:g}" for i in culprits)
        raise SolutionError(
            f"a coefficient of {_owner(model, entry)} is {coefficients[position]}" + (f" at {at}" if at else ""),
            "It divides by zero, or takes a root or logarithm out of range. Change the value or the equation.",
        )


def _owner(model: CompiledModel, entry: Entry) -> str:
    if entry.block == Block.LEVEL:
        return f"the steady state of {model.variables[entry.row]}"
    is_size = entry.block in (Block.SHOCK_COVARIANCE, Block.ERROR_COVARIANCE)
    return "the shocks block" if is_size else model.equations[entry.row]


def _check_values(model: CompiledModel, values: Vector, undefined: list[int]) -> None:
    needed = (Block.RESIDUAL, *([] if model.is_linear else [Block.LEVEL]))
    for entry in (model.entries[position] for position in undefined):
        if entry.block >= Block.RULE and entry.block not in needed:
            continue
        where = _owner(model, entry)
        if unset := [model.inputs[i] for i in entry.inputs if np.isnan(values[i])]:
            raise SolutionError(
                f"{where} needs {listing(unset)}, which has no value",
                "Give it one before the first command. If the file does, that expression is undefined or uses "
                "a parameter that is set only later.",
            )


def _cures(model: CompiledModel, values: Vector, changed: int, position: int) -> bool:
    """Whether another value of this one input makes the coefficient finite."""
    trials = np.tile(values, (3, 1))
    trials[:, changed] = values[changed] + 1e-3, values[changed] - 1e-3, 0.5
    return any(np.isfinite(model.at_guess(trial)[position]) for trial in trials)


def explain_failure(model: CompiledModel, form: Gensys, solution: QZSolution) -> SolutionError:
    """The error that says why QZ found no unique stable solution."""
    G0, G1, _, columns = balance(form)
    if solution.cause == causes.DEPENDENT_EQUATIONS:
        left, _, right = np.linalg.svd(0.7318 * G0 - G1)  # singular at every number, so any will do
        return SolutionError(
            f"these equations are dependent: {_largest(form.equations, left[:, -1], len(model.variables), 1e-6)}",
            "One of them follows from the others. Replace it with one that determines "
            f"{_largest(model.variables, right[-1] * columns, model.n_declared, 0.05)}.",
        )

    n_unstable = int((solution.moduli >= STABLE_BELOW).sum())
    counts = f"{n_unstable} roots lie outside the unit circle for {len(model.forwards)} forward-looking variables"
    roots, left, right = scipy.linalg.eig(G1, G0, left=True)
    moduli = np.nan_to_num(abs(roots), nan=np.inf, posinf=np.inf)
    # Whether expectations can move the combination of variables that follows each root.
    steerable = abs(left.conj().T @ form.Pi).max(axis=1, initial=0) > 1e-8

    def loading(root: int) -> str:
        return _largest(model.variables, right[:, root] * columns, model.n_declared, 0.05)

    if solution.cause == causes.INDETERMINATE:
        extra = int(np.argmax(np.where(moduli < STABLE_BELOW, moduli + 2 * steerable, -1)))
        return SolutionError(
            f"indeterminate: {counts}. The extra stable root, {moduli[extra]:.4g}, moves {loading(extra)}",
            _timing_hint(model, form)
            or "Many stable solutions exist. Check that policy responds strongly enough "
            "(an interest rate must rise more than one for one with inflation), and check the timing.",
        )
    unstable = (moduli >= STABLE_BELOW) & np.isfinite(moduli)
    worst = int(np.argmax(np.where(unstable, 1 / np.maximum(moduli, 1) + 2 * ~steerable, -1)))
    root = f"The root {moduli[worst]:.4g} drives {loading(worst)} away" if unstable.any() else "No path is stable"
    cure = "Check the signs, sizes and timing of the equations that hold these variables."
    if solution.cause == causes.RANK_FAILURE:
        cause = f"the rank condition fails, although {counts}. {root}, and no expectation can offset it"
        return SolutionError(cause, cure)
    return SolutionError(f"no stable solution: {counts}. {root}", cure)


def _largest(names: tuple[str, ...], vector: Floats, count: int, share: float) -> str:
    sizes = abs(vector[:count])
    return listing((names[i] for i in np.argsort(-sizes.round(9), kind="stable") if sizes[i] > share * sizes.max()), 8)


def _timing_hint(model: CompiledModel, form: Gensys) -> str:
    """A stock written as `k(+1) = rho*k + ...` is taken for a forward-looking variable."""
    n = len(model.variables)
    for row in form.G0[:n]:
        (led,) = np.nonzero(row[n:])
        if len(led) != 1 or (variable := model.forwards[led[0]]) in model.states:
            continue
        if 0 < -row[variable] / row[n + led[0]] < 1:
            name = model.variables[variable]
            return (
                f"Check the timing of {name}. If it is a stock chosen a period ahead, write {name} and {name}(-1) "
                f"in place of {name}(+1) and {name}, or add 'predetermined_variables {name};'."
            )
    return ""
