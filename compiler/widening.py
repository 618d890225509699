"""Widening AR(1) shock processes to a VAR whose prior is centred on them (Del Negro and Schorfheide 2008, 2.2).

The VAR's coefficients and covariance have the conjugate prior that `weight` observations of the AR(1)s would give.
They are written here as functions of independent normal and chi-square variates, which are what is sampled. So the
joint prior stays a product of marginals, and no sampler or likelihood needs to know.
"""

import itertools
from dataclasses import replace
from typing import NamedTuple

import sympy

from ..modelspec.spec import ModelSpec, Widening
from ..modelspec.tree import dated
from ..runtime.base.names import stderr_name
from .derivatives import Derivatives, Term
from .functions import Expr, is_zero, number


class _Process(NamedTuple):
    equation: int
    shock: str
    persistence: Expr
    innovation_sd: Expr


def widen(spec: ModelSpec, derivatives: Derivatives) -> tuple[Derivatives, dict[str, Expr]]:
    """The model with each widening applied, and the VARs' own parameters by name."""
    derivatives = replace(derivatives, locals=dict(derivatives.locals), equations=list(derivatives.equations))
    derived: dict[str, Expr] = {}
    for widening in spec.widenings:
        derived |= _apply(widening, spec, derivatives)
    return derivatives, derived


def _apply(widening: Widening, spec: ModelSpec, derivatives: Derivatives) -> dict[str, Expr]:
    names, lags, inputs = widening.variables, widening.lags, derivatives.inputs
    processes = [_find_process(name, widening, spec, derivatives) for name in names]
    m, root_weight = len(names), sympy.sqrt(number(widening.weight))

    def local(name: str, value: Expr) -> Expr:
        derivatives.locals[name] = (sympy.Symbol(f"m{len(derivatives.locals)}"), value)
        return derivatives.locals[name][0]

    # K is the upper Cholesky factor of the covariance: an upper Bartlett factor times K is the prior's scale.
    K: dict[tuple[int, int], Expr] = {}
    for i in range(m):
        for j in range(i, -1, -1):
            scale = root_weight * processes[i].innovation_sd if j == i else 0
            later = sum(inputs[widening.bartlett(j, r)] * K[r, i] for r in range(j + 1, i + 1))
            K[j, i] = local(
                f"{names[i]} on shock {j + 1}", (scale - later) / sympy.sqrt(inputs[widening.bartlett(j, j)])
            )

    derived = {}
    for i, (name, process) in enumerate(zip(names, processes, strict=True)):
        equation = {Term(name, 0): sympy.S.One}
        for (j, source), lag in itertools.product(enumerate(processes), range(1, lags + 1)):
            now, before = (
                sum(inputs[widening.normal(r, j, at)] * K[r, i] for r in range(i + 1)) if at else 0
                for at in (lag, lag - 1)
            )
            # The inverse of an AR(1)'s autocovariance matrix has a bidiagonal factor.
            edge = sympy.sqrt(1 - source.persistence**2) if lag == lags else 1
            slope = (edge * now - source.persistence * before) / (source.innovation_sd * root_weight)
            label = f"{name} on {dated(names[j], -lag)}"
            derived[label] = local(label, slope + (process.persistence if (j, lag) == (i, 1) else 0))
            equation[Term(names[j], -lag)] = -derived[label]
        for j in range(i + 1):
            equation[Term(processes[j].shock, 0)] = -K[j, i] / inputs[stderr_name(processes[j].shock)]
        derivatives.equations[process.equation] = derivatives.equations[process.equation].with_dynamics(equation)
        derived[f"{name} innovation sd"] = sympy.sqrt(sum(K[j, i] ** 2 for j in range(i + 1)))

    for a, b in itertools.combinations(range(m), 2):
        sds = derived[f"{names[a]} innovation sd"] * derived[f"{names[b]} innovation sd"]
        derived[f"{names[a]}, {names[b]} innovation corr"] = sum(K[j, a] * K[j, b] for j in range(a + 1)) / sds
    if m == 1:
        slopes = list(derived.values())[:lags]
        derived |= {f"{names[0]} partial corr {lag}": r for lag, r in enumerate(_partial(slopes), 1)}
    return derived


def _partial(slopes: list[Expr]) -> list[Expr]:
    """Partial autocorrelations, by running the Levinson recursion backwards."""
    *rest, last = slopes
    shorter = [(a + last * b) / (1 - last**2) for a, b in zip(rest, reversed(rest), strict=True)]
    return [*(_partial(shorter) if rest else []), last]


def _find_process(name: str, widening: Widening, spec: ModelSpec, derivatives: Derivatives) -> _Process:
    for index, equation in enumerate(derivatives.equations):
        terms = equation.coefficients
        shocks = [term for term in terms if term.name in spec.shocks and term.shift == 0]
        if len(shocks) == 1 and terms.keys() == {Term(name, 0), Term(name, -1), *shocks} and is_zero(equation.constant):
            shock, own = shocks[0].name, terms[Term(name, 0)]
            if any(shock in pair for pair in spec.pairs):
                cause = f"the shock {shock} of {name} is correlated with another"
                raise spec.source.error(widening.at, cause, "Remove the correlation: widening estimates its own.")
            sd = -terms[shocks[0]] / own * derivatives.inputs[stderr_name(shock)]
            return _Process(index, shock, -terms[Term(name, -1)] / own, sd)
    cure = f"Only a process written as {name} = rho*{name}(-1) + shock, with no constant, can be widened."
    raise spec.source.error(widening.at, f"{name} is not an AR(1) process", cure)
