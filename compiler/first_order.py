"""Bringing the equations to one lead and one lag, and laying out every coefficient."""

from dataclasses import dataclass, field

import sympy

from ..modelspec.spec import ModelSpec, pair_names, stderr_name
from ..modelspec.tree import dated
from ..runtime.compiled import Block
from .derivatives import Derivatives, Expr, Term, is_zero

_BY_SHIFT = {1: Block.LEAD, 0: Block.CURRENT, -1: Block.LAG}


@dataclass
class System:
    variables: dict[str, int]
    equations: list[str]
    # For each block, row and column: the coefficient and a description of it.
    coefficients: dict[tuple[int, int, int], tuple[Expr, str]] = field(default_factory=dict)

    def put(self, block: Block, row: int, column: int, value: Expr, description: str) -> None:
        if not is_zero(value):
            self.coefficients[int(block), row, column] = (value, description)


def first_order_system(spec: ModelSpec, derivatives: Derivatives) -> System:
    labels = [spec.label(index) for index in range(len(spec.equations))]
    system = System({name: i for i, name in enumerate(spec.variables)}, labels)
    shocks = {name: i for i, name in enumerate(spec.shocks)}
    auxiliaries: list[Term] = []

    def place(row: int, term: Term, value: Expr) -> None:
        description = f"{system.equations[row]}: {term}"
        if term.name in shocks and term.shift >= 0:
            if term.shift == 0:  # a future shock is expected to be zero
                system.put(Block.SHOCK, row, shocks[term.name], value, description)
            return
        step = max(-1, min(1, term.shift))
        carrier = Term(term.name, term.shift - step)
        if str(carrier) not in system.variables:
            system.variables[str(carrier)] = len(system.variables)
            system.equations.append(f"definition of {carrier}")
            auxiliaries.append(carrier)
        system.put(_BY_SHIFT[step], row, system.variables[str(carrier)], value, description)

    for row, equation in enumerate(derivatives.equations):
        for term, value in equation.coefficients.items():
            place(row, term, value)
        system.put(Block.CONSTANT, row, 0, equation.constant, f"{labels[row]}: constant")
    for term in auxiliaries:  # grows while it is walked: each link of a chain asks for the next
        row = system.variables[str(term)]
        system.put(Block.CURRENT, row, row, sympy.S.One, f"definition of {dated(*term)}")
        place(row, term, sympy.S.NegativeOne)

    _put_covariance(system, Block.SHOCK_COVARIANCE, list(spec.shocks), spec, derivatives)
    _put_covariance(system, Block.ERROR_COVARIANCE, spec.observables, spec, derivatives)
    return system


def _put_covariance(system: System, block: Block, names: list[str], spec: ModelSpec, derivatives: Derivatives) -> None:
    kind = "shock" if block == Block.SHOCK_COVARIANCE else "measurement error"
    sd = {name: derivatives.inputs[stderr_name(name)] for name in names}
    for i, name in enumerate(names):
        system.put(block, i, i, sd[name] ** 2, f"variance of {kind} {name}")
    for first, second in spec.pairs:
        if first in sd and second in sd:
            covariance, correlation = (derivatives.inputs[name] for name in pair_names((first, second)))
            value = covariance + correlation * sympy.Abs(sd[first] * sd[second], evaluate=False)
            for a, b in ((first, second), (second, first)):
                system.put(block, names.index(a), names.index(b), value, f"covariance of {a} and {b}")
