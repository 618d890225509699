"""Sims's (2002) canonical form and its solution by QZ: the reference for every faster path.

    G0 s_t = G1 s_{t-1} + C + Psi eps_t + Pi eta_t,        E_{t-1} eta_t = 0.

QZ finds orthogonal Q and Z that make Q' G0 Z = S and Q' G1 Z triangular, with the stable roots first. Split Q' into the
rows Q1 of the stable roots and Q2 of the others. The solution exists and is unique if Q2 Pi is square and regular. Then

    s_t = Z1 S11^-1 (Q1 - Q1 Pi (Q2 Pi)^-1 Q2) (G1 s_{t-1} + Psi eps_t),        in deviations.

G0 and G1 are square, with a row for each variable and each expectation. Pi has a column for each expectation.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from ..base import causes
from ..base.arrays import Floats, Vector
from .compiled import Block, CompiledModel, shifted
from .discretion import discretionary_rules, planner_problem

STABLE_BELOW = 1 + 1e-6
_NEGLIGIBLE = 1e-10
_LARGEST_FOR_QZ = 800


@dataclass(frozen=True)
class Gensys:
    """A model in Sims's canonical form, which `Model.gensys` makes.

    The form is ``G0 s_t = G1 s_{t-1} + C + Psi eps_t + Pi eta_t``, and it is observed as ``y_t = Z s_t + u_t``. The
    state holds the model's variables in levels, any auxiliaries, and one expectation for each variable that appears
    with a lead.

    Attributes
    ----------
    G0, G1, C, Psi, Pi, Z : numpy.ndarray
        The coefficients.
    Sigma, H : numpy.ndarray
        The covariances of the shocks eps and of the measurement errors u.
    equations, variables, shocks, expectation_errors, observables : tuple of str
        The names of the rows and columns.

    Examples
    --------
    >>> import dsgevar
    >>> dsgevar.load("nk3").gensys().variables
    """

    G0: Floats
    G1: Floats
    C: Floats
    Psi: Floats
    Pi: Floats
    Z: Floats
    Sigma: Floats
    H: Floats
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]
    expectation_errors: tuple[str, ...]
    observables: tuple[str, ...]


@dataclass(frozen=True)
class QZSolution:
    """Deviations follow s_t = transition s_{t-1} + impact eps_t. Both are empty unless `cause` is OK."""

    cause: int
    exists: bool
    unique: bool
    moduli: Vector  # of all roots, ascending
    transition: Floats
    impact: Floats


def canonical_form(model: CompiledModel, coefficients: Vector) -> Gensys:
    """Sims's matrices, from the model's coefficients.

    Under discretion they are those of the equilibrium itself, since equations alone may leave it indeterminate.
    """
    form = form_of_equations(model, coefficients)
    if not model.is_discretionary:
        return form
    n, states = len(model.variables), model.states
    weights, discount = model.matrix(Block.LOSS, coefficients), model.matrix(Block.DISCOUNT, coefficients).item()
    rules = discretionary_rules(planner_problem(model, coefficients, model.choices, weights, discount), states)
    G1 = np.zeros((n, n))
    G1[:, states] = rules[:, : len(states)]
    steady = np.linalg.lstsq(form.G0 - form.G1, form.C, rcond=None)[0][:n]
    return replace(
        form,
        G0=np.eye(n),
        G1=G1,
        C=steady - G1 @ steady,
        Psi=rules[:, len(states) :],
        Pi=np.empty((n, 0)),
        Z=form.Z[:, :n],
        equations=tuple(f"{name} under discretion" for name in model.variables),
        variables=model.variables,
        expectation_errors=(),
    )


def form_of_equations(model: CompiledModel, coefficients: Vector) -> Gensys:
    """The coefficients may also be an object array of symbols."""
    lead, current, lag, shock, constant, Sigma, H = (
        model.matrix(block, coefficients) for block in Block if block <= Block.ERROR_COVARIANCE
    )
    if not model.is_linear:
        constant = 0 - (lead + current + lag) @ model.levels(coefficients)[:, None]
    n, n_forward = len(model.variables), len(model.forwards)
    unit = np.eye(n + n_forward, dtype=coefficients.dtype)
    forwards = [model.variables[i] for i in model.forwards]

    def pad(top: Floats) -> Floats:
        return np.vstack([0 - top, np.zeros((n_forward, top.shape[1]), dtype=top.dtype)])

    return Gensys(
        G0=np.vstack([np.hstack([current, lead[:, model.forwards]]), unit[model.forwards]]),
        G1=np.hstack([pad(lag), unit[:, n:]]),
        C=pad(constant)[:, 0],
        Psi=pad(shock),
        Pi=unit[:, n:].copy(),
        Z=unit[model.observed],
        Sigma=Sigma,
        H=H,
        equations=(*model.equations, *(f"expectation of {name}" for name in forwards)),
        variables=(*model.variables, *(f"E[{shifted(name, 1)}]" for name in forwards)),
        shocks=model.shocks,
        expectation_errors=tuple(f"eta[{name}]" for name in forwards),
        observables=model.observables,
    )


def balance(form: Gensys) -> tuple[Floats, Floats, Vector, Vector]:
    """G0 and G1 with rows and columns scaled by powers of 2, so that units do not sway tests of rank."""
    size = np.maximum(abs(form.G0), abs(form.G1))
    rows, columns = np.ones(len(size)), np.ones(len(size))
    for _ in range(8):
        for scale, axis in ((rows, 1), (columns, 0)):
            largest = (rows[:, None] * size * columns).max(axis=axis)
            scale *= 2.0 ** np.round(-0.5 * np.log2(np.where(largest > 0, largest, 1)))
    return rows[:, None] * form.G0 * columns, rows[:, None] * form.G1 * columns, rows, columns


def solve_qz(form: Gensys, largest_for_qz: int | None = None) -> QZSolution:
    """A solution exists if the expectation errors can offset every unstable root, from any starting point.

    It is unique if that uses them all up. A form with more rows than `largest_for_qz` tries a quicker way first.
    """
    G0, G1, rows, columns = balance(form)
    nothing = np.empty((0, 0))
    try:
        quickly = _by_schur(G0, G1) if len(G0) > (largest_for_qz or _LARGEST_FOR_QZ) else None
        S, alpha, beta, Q, Z = quickly or scipy.linalg.ordqz(G1, G0, sort=_is_stable, output="real")[1:]
    except (ValueError, np.linalg.LinAlgError):  # the roots cannot be ordered when some are 0/0
        return QZSolution(causes.DEPENDENT_EQUATIONS, False, False, np.empty(0), nothing, nothing)
    with np.errstate(divide="ignore", invalid="ignore"):
        moduli = np.sort(abs(alpha) / abs(beta))
    if np.any((abs(alpha) < _NEGLIGIBLE) & (abs(beta) < _NEGLIGIBLE)):
        return QZSolution(causes.DEPENDENT_EQUATIONS, False, False, moduli, nothing, nothing)

    n_stable = int(_is_stable(alpha, beta).sum())
    n_unstable = len(alpha) - n_stable
    n_errors = form.Pi.shape[1]
    errors = Q.T @ form.Pi  # scaling the rows of Pi only rescales the errors
    rank = int((np.linalg.svd(errors[n_stable:], compute_uv=False) > _NEGLIGIBLE).sum())
    exists = rank == n_unstable
    unique = rank == n_errors
    if not (exists and unique):
        by_count = causes.INDETERMINATE if n_unstable < n_errors else causes.EXPLOSIVE
        cause = causes.RANK_FAILURE if n_unstable == n_errors else by_count
        return QZSolution(cause, exists, unique, moduli, nothing, nothing)

    # Combine the stable rows with the unstable ones so that the expectation errors drop out.
    offset = np.linalg.solve(errors[n_stable:].T, errors[:n_stable].T).T
    free_of_errors = Q.T[:n_stable] - offset @ Q.T[n_stable:]
    response = columns[:, None] * Z[:, :n_stable] @ np.linalg.solve(S[:n_stable, :n_stable], free_of_errors) * rows
    return QZSolution(causes.OK, True, True, moduli, response @ form.G1, response @ form.Psi)


def _by_schur(G0: Floats, G1: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats] | None:
    """For a large model: QZ's result from an ordinary Schur form, many times sooner. None unless it checks out.

    The roots of (G0 + G1)^-1 G0 are 1 / (1 + root), and its stable subspace is the pencil's.
    """
    try:
        form, Z, n_stable = scipy.linalg.schur(
            np.linalg.solve(G0 + G1, G0), sort=lambda re, im: np.hypot(1 - re, im) < STABLE_BELOW * np.hypot(re, im)
        )
    except (ValueError, np.linalg.LinAlgError):
        return None
    Q = scipy.linalg.qr((G0 + G1) @ Z)[0]
    S = Q.T @ G0 @ Z
    beta = form.diagonal().astype(complex)
    for i in np.flatnonzero(form.diagonal(-1)):
        beta[i : i + 2] = np.linalg.eigvals(form[i : i + 2, i : i + 2])
    is_sound = abs(form).max() < 1e8 and abs(S[n_stable:, :n_stable]).max(initial=0) < 1e-12
    return (S, 1 - beta, beta, Q, Z) if is_sound and _is_stable(1 - beta, beta).sum() == n_stable else None


def _is_stable(alpha: Floats, beta: Floats) -> NDArray[np.bool_]:
    return abs(alpha) < STABLE_BELOW * abs(beta)
